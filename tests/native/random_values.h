// SPDX-License-Identifier: GPL-3.0-or-later
// Inputs for the tests of vector functions.
#pragma once

#include "simd/planar.h"

#include <random>

namespace gr::phaselock {

using Exact = std::complex<double>;

inline Planar random_values(std::size_t count) {
    std::mt19937 random(count);
    std::normal_distribution<float> normal;
    Planar values;
    values.resize(count + 8); // what lies past the end must not matter
    for (std::size_t n = 0; n < values.size; ++n)
        values.set(n, {normal(random), normal(random)});
    values.resize(count);
    return values;
}

inline std::vector<Complex> interleaved(const Planar& values) {
    std::vector<Complex> pairs(values.size + vector_slack, {3, 4});
    for (std::size_t n = 0; n < values.size; ++n)
        pairs[n] = values[n];
    return pairs;
}

constexpr std::size_t lengths[] = {1, 3, 4, 5, 8, 13, 48, 1000};

} // namespace gr::phaselock
