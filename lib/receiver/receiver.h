// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/link.h"

namespace gr::phaselock {

/// Input samples that a receiver keeps, and the samples a symbol for which that is still 512
/// symbols.
constexpr double longest_look_back = 1 << 22;
constexpr double most_samples_per_searched_symbol = longest_look_back / 512;

/// Where the carrier is looked for, in Hz; empty (low > high) if the signal does not fit.
Band search_band(const ReceiverConfig& config, const Link::Shape& shape);

std::unique_ptr<Kernel> make_receiver(Layout layout, const ReceiverConfig& config,
                                      std::unique_ptr<Link> link);

} // namespace gr::phaselock
