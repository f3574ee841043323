// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/slicer.h"

namespace gr::phaselock::vec {

/// The SymbolSums of a row of short intervals, but for their errors. Each lane of a vector takes an
/// interval, so short ones cost no more a symbol than long ones.
struct IntervalSums {
    static constexpr std::size_t most = 128;
    /// Symbols that are read past the last interval, where each has `count`.
    static constexpr std::size_t slack(std::size_t count) { return 8 * count; }

    /// What an uneventful interval stays within, for each of its symbols.
    struct Bounds {
        float least_alignment, most_power;
        /// From `fewest` symbols on, the running total of the power may be off `usual_power` by so
        /// much a symbol, for up to `most` symbols.
        float usual_power, below, above;
        int fewest, most;
    };
    /// Running sums, added up in the order of the intervals.
    struct Total {
        float power, power2, alignment;
        int count;
    };

    /// Whether every interval kept within its bounds.
    struct Within {
        bool alignment, power;
    };
    /// Adds to `total`.
    using Measure = Within (*)(const Complex* symbols, std::size_t count, std::size_t intervals,
                               int phases, const Bounds& bounds, Total& total, IntervalSums& sums);

    SymbolSums operator[](std::size_t k) const {
        return {0, alignment[k], power[k], power2[k], {square_re[k], square_im[k]}};
    }

    using Row = std::array<float, most + vector_slack>;
    alignas(64) Row alignment, power, power2, square_re, square_im, running_power;
};

/// The squares, for two phases, are summed only if asked for.
extern IntervalSums::Measure (*const interval_measure)(int phases, std::size_t count, bool squares);

} // namespace gr::phaselock::vec
