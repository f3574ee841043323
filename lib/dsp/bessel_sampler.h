// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_window.h"

namespace gr::phaselock {

/// The output of an analogue six-pole Bessel low-pass at any instant, with its delay taken out.
///
/// Filter and interpolator are one table of taps, so only the wanted instants cost anything and
/// the response is the same at every sample rate. It works in double: the result is quantised, and
/// in float a last-place difference would now and then set kernel and prototype on different paths.
class BesselSampler {
public:
    /// The response is 3 dB down at `cutoff` turns per sample.
    explicit BesselSampler(double cutoff);

    /// `time` is in samples, and not negative.
    double at(const SampleWindow& window, double time) const {
        const auto point = static_cast<std::int64_t>(time * (1 << fraction_bits_) + 0.5);
        const float* input = window.at((point >> fraction_bits_) - before_);
        const double* taps = &taps_[(point & ((1 << fraction_bits_) - 1)) * length_];
        double sums[lanes] = {};
        for (int i = 0; i < length_; i += lanes)
            for (int lane = 0; lane < lanes; ++lane)
                sums[lane] += taps[i + lane] * input[i + lane];
        return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }

    /// How many samples it reads on either side of `time`.
    int before() const { return before_; }
    int after() const { return length_ - before_; }

private:
    static constexpr int lanes = 4;
    int fraction_bits_ = 0, before_, length_;
    std::vector<double> taps_; // a row for each fraction of a sample
};

} // namespace gr::phaselock
