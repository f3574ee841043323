// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/phase.h"
#include "simd/aligned_vector.h"

namespace gr::phaselock {

/// A buffer with an FFT. It calls FFTW with estimated plans: GNU Radio's wrapper measures its
/// plans, which stalls for seconds on a new size and makes results differ from run to run.
class Fft {
public:
    /// Room for `size` values, to be filled and transformed. All are zero but the first `filled`.
    Complex* clear(std::size_t size, std::size_t filled = 0);
    /// The transform, which holds until the next clear(). It does not scale.
    const Complex* forward();

    /// Allocates and plans ahead, for every power of two up to `size`.
    void prepare(std::size_t size);

private:
    Complex* input() { return reinterpret_cast<Complex*>(input_.data()); }
    Complex* output(std::size_t size);

    AlignedVector<float> input_, output_;
    std::size_t size_ = 0;
};

/// The smallest power of two that is at least `size`.
std::size_t power_of_two(double size);

/// The top of the parabola through three values, in bins from the middle one.
double vertex(double left, double middle, double right);

/// The strongest line in a spectrum.
struct Peak {
    double frequency; ///< turns per sample, between bins
    float power;
};

/// Looks from `low` to `high` turns per sample; the range may wrap.
Peak find_peak(const Complex* spectrum, std::size_t size, double low, double high);

} // namespace gr::phaselock
