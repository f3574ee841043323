// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "search/line_fit.h"

#include <algorithm>

namespace gr::phaselock {

/// Closer to a carrier than this share of the symbol rate, a tone's estimate takes up the carrier.
constexpr double tone_on_carrier = 0.02;

/// A steady tone to be subtracted: the receiver's DC spike, or an interferer.
class Tone {
public:
    /// The line within `range` of `frequency` in samples that begin at time `first`. A range of 0
    /// fixes the frequency for good.
    Tone(std::vector<Complex> samples, double first, double frequency, double range, Fft& fft)
        : frequency_(frequency), drifts_(range > 0), time_(first + (samples.size() - 1) / 2.0),
          memory_(4.0 * samples.size()) {
        if (drifts_) {
            std::vector<Complex> centred = samples;
            rotate(centred.data(), centred.size(), 0, -frequency);
            const auto block = static_cast<std::size_t>(std::max(0.1 / range, 1.0));
            frequency_ +=
                fit_line(block_sums(centred.data(), centred.size(), block), range, {}, fft)
                    .fit.frequency;
        }
        // A burst's own carrier or preamble comes and goes; an interferer is there throughout.
        constexpr std::size_t parts = 4;
        const std::size_t length = std::max<std::size_t>(samples.size() / parts, 1);
        std::vector<Complex> amplitudes;
        for (std::size_t n = 0; n + length <= samples.size(); n += length)
            amplitudes.push_back(subtract(samples.data() + n, length, first + n));
        for (const Complex part : amplitudes)
            amplitude_ += part / static_cast<float>(amplitudes.size());
        steady_ = std::all_of(amplitudes.begin(), amplitudes.end(), [this](Complex part) {
            return std::abs(part - amplitude_) < 0.5f * std::abs(amplitude_);
        });
    }

    double frequency() const { return frequency_; }
    bool steady() const { return steady_; }
    bool drifts() const { return drifts_; }

    /// Returns what is left of the tone in the samples afterwards.
    Complex subtract(Complex* samples, std::size_t count, double first) const {
        std::complex<double> rotor = std::polar(1.0, 2 * M_PI * wrap(frequency_ * (first - time_))),
                             left;
        const std::complex<double> step = std::polar(1.0, 2 * M_PI * frequency_);
        for (std::size_t n = 0; n < count; ++n, rotor *= step) {
            samples[n] -= amplitude_ * Complex(rotor);
            left += std::complex<double>(samples[n]) * std::conj(rotor);
        }
        return Complex(left / static_cast<double>(count));
    }

    /// Subtracts it and follows its slow changes. Successive calls may go either way in time.
    void follow(Complex* samples, std::size_t count, double first) {
        const Complex left = subtract(samples, count, first);
        const double middle = first + (count - 1) / 2.0;
        const double gain = std::min(count / memory_ * (drifts_ ? 8 : 1), 0.5);
        const Complex before = amplitude_, after = before + left * static_cast<float>(gain);
        amplitude_ = after * phasor(frequency_ * (middle - time_));
        if (drifts_) // the second integrator of a well-damped loop
            frequency_ += turns_of(after * std::conj(before)) * gain / 3 /
                          std::copysign(count, middle - time_);
        time_ = middle;
    }

private:
    double frequency_;
    bool drifts_, steady_;
    double time_, memory_;
    Complex amplitude_; // at time_
};

} // namespace gr::phaselock
