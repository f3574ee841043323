// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/link.h"

namespace gr::phaselock {

/// The most input samples that a receiver keeps. They must hold at least 512 symbols.
constexpr double longest_look_back = 1 << 22;
constexpr double most_samples_per_searched_symbol = longest_look_back / 512;

/// Half-widths that a real signal keeps from the edges of the band. Any closer, it overlaps its own
/// image, and noise looks like BPSK.
constexpr double real_margin = 0.8;

/// Where the carrier is looked for, in Hz; empty (low > high) if the signal does not fit.
Band search_band(const ReceiverConfig& config, const Link::Shape& shape);

std::unique_ptr<Kernel> make_receiver(Layout layout, const ReceiverConfig& config,
                                      std::unique_ptr<Link> link);

} // namespace gr::phaselock
