// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detector_curve.h"
#include "dsp/fft.h"
#include "dsp/level_watch.h"
#include "dsp/vector_math.h"

namespace gr::phaselock {

/// A symbol with its modulation removed and its length made 1: +1 on every point.
inline Complex alignment_of(Complex symbol, int phases) {
    const float power = power_of(symbol);
    if (!(power > 1e-30f))
        return 0;
    Complex turned = symbol * symbol / power;
    for (int order = 2; order < phases; order *= 2)
        turned *= turned;
    return phases == 2 ? turned : -turned; // from N = 4 on, a point's Nth power is -1
}

/// Measures the signal and noise levels of N-PSK symbols, decides them, and gives the phase error
/// in true units. Dividing by the detector's slope is what keeps B_L at any level and SNR.
///
/// The levels come from the second and fourth moments, which need no lock. For weak binary
/// symbols in lock, the products of neighbours' squares are far less noisy and take over. They are
/// taken with the carrier loop's corrections undone: jitter would otherwise shrink the level, which
/// raises the loop's gain, and so the jitter.
class Decider {
public:
    Decider(int phases, bool soft, bool keeps_decisions = true);

    /// `received` must not be empty.
    void decide(const Planar& received, bool locked);

    /// Of the last symbols: scaled to amplitude 1, and what was decided.
    const Complex* symbols() const { return symbols_.data(); }
    const Planar& decisions() const { return decisions_; }
    /// Their mean phase error, in turns.
    double phase_error() const { return decided_.error * (error_scale_ / count_); }
    /// Their lock statistic's sum, and its mean in lock (see LockDetector).
    double alignment() const { return decided_.alignment * M_SQRT2; }
    double expected_alignment() const { return expected_alignment_; }
    /// A symbol with its modulation removed, for the line search.
    Complex unmodulated(std::size_t index) const {
        return alignment_of(symbols_[index], phases_) * power_of(symbols_[index]);
    }

    /// The carrier loop has moved its phase by so many turns.
    void follow(double step) {
        if (weak_binary())
            recent_squares_ *= phasor(-2 * step);
    }
    /// The loops before this one have moved, so the levels so far count for little.
    void forget() { watch_.forget(16); }

    double power() const { return watch_.power(); }
    bool silent() const { return watch_.silent(); }
    /// The levels that the detector works with. Below some SNR its slope nears zero, and they stop.
    double amplitude() const { return amplitude_; }
    double snr() const { return snr_; }
    double measured_snr() const { return measured_snr_; }
    /// Fewer than one decision in 1e4 is wrong.
    bool eye_open() const { return detector_.slope > 0.998; }
    const DetectorCurve& curve() const { return curve_; }
    const DetectorCurve::Point& detector() const { return detector_; }

private:
    bool weak_binary() const { return phases_ == 2 && measured_snr_ < 5; }
    void pair_squares(const vec::Moments& moments, std::size_t symbols);
    void estimate(bool locked);

    int phases_, count_ = 0;
    bool soft_, keeps_decisions_;
    const DetectorCurve& curve_;
    double lowest_snr_[2]; // out of lock and in lock
    LevelWatch watch_;
    double memory_, power2_ = 0, product_ = 0;
    std::complex<double> recent_squares_; // a sum that decays, like its count
    double recent_count_ = 0, pending_products_ = 0;
    vec::Moments pending_{};
    std::size_t pending_count_ = 0, settled_count_ = 0;
    double amplitude_ = 1, snr_ = 1, measured_snr_ = 0, error_scale_ = 0, expected_alignment_ = 0;
    float scale_ = 1, usual_power_ = 2; // the latter of scaled symbols
    DetectorCurve::Point detector_{};
    vec::Decided decided_{};
    Planar decisions_;
    std::vector<Complex> symbols_;
};

} // namespace gr::phaselock
