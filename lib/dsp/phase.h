// SPDX-License-Identifier: GPL-3.0-or-later
// Phases, in turns.
#pragma once

#include "simd/vector_math.h"

#include <cmath>

namespace gr::phaselock {

/// exp(j 2 pi turns)
inline Complex phasor(double turns) {
    return std::polar(1.0f, static_cast<float>(2 * M_PI * (turns - std::floor(turns))));
}

/// Multiplies values[n] by exp(j 2 pi (phase + frequency n + rate n^2 / 2)).
inline void rotate(Complex* values, std::size_t count, double phase, double frequency,
                   double rate = 0) {
    vec::rotate(values, count, phase, frequency, rate);
}

/// The angle in turns.
inline double turns_of(std::complex<double> value) {
    return std::arg(value) / (2 * M_PI);
}

/// Into the range from -0.5 to 0.5.
inline double wrap(double turns) {
    return turns - std::floor(turns + 0.5);
}

} // namespace gr::phaselock
