// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planar.h"

namespace gr::phaselock::vec {

/// The sum of a[n] b[n]. Both need vector_slack.
extern float (*const dot)(const float* a, const float* b, std::size_t count);

/// The sum of re[n] + j im[n]. Both need vector_slack.
extern Complex (*const total)(const float* re, const float* im, std::size_t count);

/// The sum of a[n + lead] conj(b[n]), as far as `a` goes.
extern Complex (*const inner_product)(const Planar& a, const Planar& b, std::size_t lead);

/// The sum of Re(a[n] conj(b[n])) over all of `a`.
inline float dot_all(const Planar& a, const Planar& b) {
    return inner_product(a, b, 0).real();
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

/// output[n] = cos(N (the angle of values[n] from the nearest of N points)).
/// Below the power `faint`, it falls to 0 with the value.
extern void (*const alignments)(const Planar& values, int phases, float faint, float* output);

} // namespace gr::phaselock::vec

namespace gr::phaselock {

inline Complex sum_of(const Planar& values, std::size_t first = 0) {
    return vec::total(&values.re[first], &values.im[first], values.size - first);
}

} // namespace gr::phaselock
