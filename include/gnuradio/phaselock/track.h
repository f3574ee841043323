// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::phaselock {

using Complex = std::complex<float>;

/// A run of symbols over which the loop held its clock and its oscillator.
struct Segment {
    std::size_t count; ///< symbols in the run
    double time;       ///< centre of the first, in input samples since the start
    double time_step;  ///< input samples from one symbol to the next
    double phase;      ///< unwrapped phase applied at `time`, in radians
    double phase_step; ///< radians from one symbol to the next
    double frequency;  ///< Hz
    float snr;         ///< Es/N0 as a ratio
    bool locked;
};

/// An event on a symbol, such as word sync. A block turns it into a stream tag.
struct Mark {
    std::size_t symbol; ///< index into Track::symbols
    const char* key;    ///< a string that outlives the track
};

/// What a kernel puts out. Time, phase, frequency and lock are kept per segment rather than per
/// symbol, so they cost nothing until somebody expands them.
struct Track {
    std::vector<Complex> symbols;
    std::vector<Segment> segments; ///< their counts add up to symbols.size()
    std::vector<Mark> marks;
    /// The first extras.size() of Layout::extras. Leave it empty and none is computed.
    std::vector<std::vector<float>> extras;

    /// Empties the track but keeps its memory and its number of extras.
    void clear() {
        symbols.clear();
        segments.clear();
        marks.clear();
        for (auto& extra : extras)
            extra.clear();
    }
};

} // namespace gr::phaselock
