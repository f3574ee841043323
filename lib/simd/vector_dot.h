// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planar.h"

namespace gr::phaselock::vec {

/// The sum of a[n] b[n]. Both need vector_slack.
extern float (*const dot)(const float* a, const float* b, std::size_t count);

/// The sum of re[n] + j im[n]. Both need vector_slack.
extern Complex (*const total)(const float* re, const float* im, std::size_t count);

/// The sum of Re(a[n] conj(b[n])) over all of `a`.
inline float dot_all(const Planar& a, const Planar& b) {
    return dot(a.re.data(), b.re.data(), a.size) + dot(a.im.data(), b.im.data(), a.size);
}

/// What brings them to a mean power of 1, at any level that a float can hold.
inline double unit_scale(const Planar& values) {
    double power = 1e-60;
    for (std::size_t n = 0; n < values.size; ++n)
        power += 1.0 * values.re[n] * values.re[n] + 1.0 * values.im[n] * values.im[n];
    return std::sqrt(values.size / power);
}

inline void multiply(Planar& values, float factor) {
    for (float* axis : {values.re.data(), values.im.data()})
        for (std::size_t n = 0; n < values.size; ++n)
            axis[n] *= factor;
}

/// output[n] = a[n] b[n], and sums[n] += gain values[n]. All need vector_slack.
extern void (*const products)(const float* a, const float* b, std::size_t count, float* output);
extern void (*const add_scaled)(const float* values, float gain, std::size_t count, float* sums);

/// output[n] = values[n] weights[n]. The output may be the input, and neither needs slack.
extern void (*const weigh_values)(const Complex* values, const float* weights, std::size_t count,
                                  Complex* output);
/// values[n] *= factors[n]. All need vector_slack.
extern void (*const multiply_values)(Complex* values, const Complex* factors, std::size_t count);

/// Adds |values[n]|^2 to sums[n] and, if there is one, writes it to powers[n]. `count` is a
/// multiple of 8.
extern void (*const add_powers)(const Complex* values, std::size_t count, float* sums,
                                float* powers);

/// The greatest |values[n]|^2, or 0. It needs vector_slack.
extern float (*const greatest_power)(const Complex* values, std::size_t count);

/// output[n] = cos(N (the angle of values[n] from the nearest of N points)).
/// Below the power `faint`, it falls to 0 with the value.
extern void (*const alignments)(const Planar& values, int phases, float faint, float* output);

} // namespace gr::phaselock::vec
