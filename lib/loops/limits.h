// SPDX-License-Identifier: GPL-3.0-or-later
// Sizes past which a kernel refuses, rather than allocate without bound.
#pragma once

#include "loops/checks.h"

namespace gr::phaselock {

constexpr double most_samples_per_symbol = 1e6;
constexpr double most_samples_per_shaped_symbol = 1e4; // the matched filter spans many symbols
constexpr std::size_t most_channels = 4;

inline void require_symbol_rate(double symbol_rate, double samp_rate, double fewest_samples,
                                double most_samples = most_samples_per_symbol) {
    require_range("symbol_rate", symbol_rate, samp_rate / most_samples, samp_rate / fewest_samples,
                  "Hz (" + show(fewest_samples) + " to " + show(most_samples) +
                      " samples a symbol at this samp_rate)");
}

} // namespace gr::phaselock
