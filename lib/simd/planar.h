// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned_vector.h"

#include <gnuradio/phaselock/track.h>

#include <algorithm>

namespace gr::phaselock {

/// Floats that vector code may read and write past the end of an array.
constexpr std::size_t vector_slack = 16;

/// Makes room for `count` values and the slack. It never shrinks, so steady state is free.
template <class Type, class Allocator>
Type* fit(std::vector<Type, Allocator>& values, std::size_t count) {
    if (values.size() < count + vector_slack)
        values.resize(count + count / 4 + 2 * vector_slack);
    return values.data();
}

/// Complex values with their real and imaginary parts apart, as vector code wants them.
struct Planar {
    AlignedVector<float> re, im;
    std::size_t size = 0;

    void resize(std::size_t count) {
        if (re.size() < count + vector_slack) {
            fit(re, count);
            fit(im, count);
        }
        size = count;
    }
    Complex operator[](std::size_t i) const { return {re[i], im[i]}; }
    void set(std::size_t i, Complex value) {
        re[i] = value.real();
        im[i] = value.imag();
    }
};

/// Appends zeros. resize() stores them one by one, where this becomes a memset.
inline void grow(std::vector<Complex>& values, std::size_t count) {
    struct Zero {
        operator Complex() const { return {0.0f, 0.0f}; }
    };
    static constexpr Zero zeros[1024]{};
    for (std::size_t part; count; count -= part)
        values.insert(values.end(), zeros, zeros + (part = std::min(count, std::size(zeros))));
}

/// Several times quicker than vector::insert, which copies complex values one by one.
inline void append(std::vector<Complex>& to, const Complex* values, std::size_t count) {
    grow(to, count);
    std::copy_n(values, count, to.end() - count);
}

/// Re(a conj(b))
inline float dot(Complex a, Complex b) {
    return a.real() * b.real() + a.imag() * b.imag();
}

inline float power_of(Complex a) {
    return dot(a, a);
}

} // namespace gr::phaselock
