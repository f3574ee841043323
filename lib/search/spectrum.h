// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downconverter.h"
#include "dsp/fft.h"

#include <deque>

namespace gr::phaselock {

/// Frequencies from `low` to `high`, in turns per sample.
struct Band {
    double low, high;

    bool holds(double frequency) const {
        return std::abs(wrap(frequency - (low + high) / 2)) <= (high - low) / 2;
    }
};

/// Something that stands out of a spectrum.
struct Feature {
    double frequency;    ///< turns per sample
    double contrast;     ///< its power density over that around it
    double significance; ///< in standard deviations of noise
    double power;        ///< on the spectrum's own scale
};

/// An averaged power spectrum, taken apart into narrow lines and the broad rest.
class Spectrum {
public:
    /// `averages` is the number of independent spectra in `power`.
    Spectrum(std::vector<float> power, double averages);

    /// Strongest first.
    const std::vector<Feature>& lines() const { return lines_; }

    /// Where a signal this wide, in turns per sample, fits best; most significant first. It works
    /// on the logarithm, where a signal's edges count for more than the ripple that data puts on
    /// top.
    std::vector<Feature> humps(double width, Band band) const;

    /// Of a sample.
    double mean_power() const { return mean_power_; }
    double resolution() const { return 1.0 / broad_.size(); }

private:
    std::vector<float> broad_;
    double averages_, mean_power_;
    std::vector<Feature> lines_;
};

/// Keeps a spectrum for each of the last few hops of a stream, by Welch's method.
class Survey {
public:
    /// It resolves about 1/32 of the symbol rate; `period` is a symbol's length in samples.
    Survey(double period, std::size_t most_hops);

    void add(const Stretch& input, std::int64_t begin, std::int64_t end);
    void clear() { hops_.clear(); }
    Spectrum last(std::size_t hops) const;

private:
    std::size_t most_hops_;
    std::vector<float> window_;
    std::deque<std::vector<float>> hops_;
    double averages_per_hop_ = 0;
    Fft fft_;
};

} // namespace gr::phaselock
