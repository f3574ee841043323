// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/slicer.h"

#include <cstdint>

namespace gr::phaselock::vec {

/// Mixes and decides a row of short intervals, and closes the carrier loop between them itself.
///
/// Each interval has to wait for the one before, so the time goes in the length of that chain. Here
/// the oscillator is a vector of complex numbers, and symbols are mixed and decided before their
/// correction is known. That follows as a small rotation. Rounding adds up, so start() is due again
/// after a hundred intervals or so. All else is left to IntervalSums, since in this loop it would
/// crowd the processor's window and hold the chain up.
class TrackingSlicer {
public:
    static constexpr std::size_t longest = 32;         ///< symbols in an interval
    static constexpr std::size_t most_intervals = 128; ///< in a run()
    /// Radians by which an interval may differ from the last one advanced at the first frequency.
    /// Up to there the rotation is good to 2e-5.
    static constexpr float largest_turn = 0.3f;

    /// The oscillator for the next interval, and the loop filter's other states.
    struct Course {
        double time, phase; ///< at the first symbol; radians from Loop::first_phase
        double step, rate;  ///< radians a symbol, and what an interval adds to that
        double drift;       ///< Hz
    };
    /// How an interval moves the Course on, and what else its Segment needs.
    struct Loop {
        double phase_gain, step_gain, rate_gain, drift_gain; ///< on SymbolSums::error
        double drift_decay;
        double first_phase, hertz; ///< the Hz of a step of 1
        float snr;
    };

    TrackingSlicer(int phases, bool soft);

    void start(const Unmixed& first, Levels levels, const Course& course, const Loop& loop) {
        fixed_.loop = loop;
        states_[now_].course = course;
        run_ = start_(first, levels, fixed_, states_[now_]);
    }

    /// Goes on for so many intervals, and says how many it took. It stops for good before one that
    /// needs too large a correction. `symbols` needs vector_slack. It prefetches as much as it
    /// reads, from the address `upcoming`.
    std::size_t run(const float* input, std::uintptr_t upcoming, std::size_t intervals,
                    Complex* symbols, std::vector<Segment>& segments) {
        if (segments.capacity() < segments.size() + intervals)
            segments.reserve(2 * (segments.size() + intervals));
        now_ = !now_;
        return run_(fixed_, states_[!now_], states_[now_], input, upcoming, intervals, symbols,
                    segments, updates_);
    }
    /// Goes back to before the last run().
    void undo() { now_ = !now_; }

    const Course& course() const { return states_[now_].course; }
    /// Of the last run's intervals: SymbolSums::error, and the Course::rate that each left.
    double error(std::size_t k) const { return updates_.error[k] * fixed_.error_unit; }
    double rate(std::size_t k) const { return fixed_.ramp ? updates_.rate[k] : 0; }

    /// A Row has a value for each symbol of the next interval. Angles are in radians.
    using Row = std::array<float, longest>;
    struct alignas(64) Fixed {
        Row turn_gain, slip_gain;
        Row margin;           ///< from a boundary, beyond which a decision is hard
        Row step_re, step_im; ///< what the first frequency does in an interval
        Row rate_gain;
        Loop loop;
        std::size_t count;
        float confidence, error_unit;
        Slicer::Constellation points;
        bool soft, ramp;
    };
    struct alignas(64) State {
        Row rotor_re, rotor_im; ///< before `turn`; it carries the scale, and is 0 past `count`
        Row turn;               ///< the correction
        Row slip;               ///< the next correction, were there no error
        Row rate;
        Course course;
    };
    struct Updates {
        std::array<float, most_intervals> error;
        std::array<double, most_intervals> rate;
    };
    using Run = std::size_t (*)(const Fixed&, const State&, State&, const float*, std::uintptr_t,
                                std::size_t, Complex*, std::vector<Segment>&, Updates&);
    using Start = Run (*)(const Unmixed&, Levels, Fixed&, State&);

private:
    Fixed fixed_{};
    State states_[2]{};
    Updates updates_{};
    bool now_ = false;
    Start start_;
    Run run_ = nullptr;
};

} // namespace gr::phaselock::vec
