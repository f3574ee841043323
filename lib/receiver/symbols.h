// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/phaselock/track.h>

#include <algorithm>

namespace gr::phaselock {

/// One symbol of the first channel, in the receiver's own terms: input samples and turns.
struct Symbol {
    Complex value;
    double time, period, phase, frequency;
    float snr, amplitude;
    bool locked;
};

/// Symbols on their way out, with those of the other channels over the same time.
struct Symbols {
    std::vector<Symbol> first;
    std::vector<std::vector<Complex>> others;

    /// Moves the oldest `count` to the end of `to`, or drops them, with the others in proportion.
    void hand_over(std::size_t count, Symbols* to) {
        if (count == 0)
            return;
        if (to) {
            to->first.insert(to->first.end(), first.begin(), first.begin() + count);
            to->others.resize(others.size());
        }
        for (std::size_t i = 0; i < others.size(); ++i) {
            const auto end = others[i].begin() + others[i].size() * count / first.size();
            if (to)
                to->others[i].insert(to->others[i].end(), others[i].begin(), end);
            others[i].erase(others[i].begin(), end);
        }
        first.erase(first.begin(), first.begin() + count);
    }

    /// How many come before `time`.
    std::size_t before(double time) const {
        return std::partition_point(first.begin(), first.end(),
                                    [&](auto& symbol) { return symbol.time < time; }) -
               first.begin();
    }

    void reverse() {
        std::reverse(first.begin(), first.end());
        for (auto& values : others)
            std::reverse(values.begin(), values.end());
    }
};

} // namespace gr::phaselock
