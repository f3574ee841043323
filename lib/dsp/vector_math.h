// SPDX-License-Identifier: GPL-3.0-or-later
// The per-sample and per-symbol work, on the best vector unit that the processor has.
// Phases are in turns, frequencies in turns per sample. Arrays need vector_slack (planar.h).
#pragma once

#include "dsp/planar.h"

namespace gr::phaselock::vec {

/// The vector unit in use. PHASELOCK_PORTABLE=1 in the environment forces the portable one.
const char* path();

/// Copies floats, with zero for each that is NaN, infinite or beyond 1e15. Needs no slack.
void copy_finite(const float* input, std::size_t count, float* output);

/// output[n] = input[n] exp(-j 2 pi (phase + n frequency)), from interleaved pairs.
void mix(const float* input, std::size_t count, double phase, double frequency, Planar& output);

/// Samples over which the edge of a local square pulse changes. A width of 1 matches an input that
/// was averaged over each sample, and 0 one that was sampled at instants. This serves both.
constexpr double edge_width = 0.5;

/// A square wave, +1 in its first half cycle.
void square_wave(std::size_t count, double phase, double frequency, float* output);

/// A sine of unit power.
void sine_wave(std::size_t count, double phase, double frequency, float* output);

/// values[n] *= factors[n]
void multiply(const float* factors, std::size_t count, float* values);

/// output[k] = the integral of input (times `wave`, if given) from edges[k] to edges[k + 1], where
/// sample n covers [n, n + 1). A sample on an edge is shared between the two sides.
void integrate(const Planar& input, const float* wave, const float* edges, std::size_t cells,
               Planar& output);

/// A filter as a set of tap rows, one for each fraction of a sample.
struct FilterBank {
    std::vector<float> taps;
    std::size_t length;    ///< of a row; a multiple of 8
    std::size_t fractions; ///< rows
};

/// output[k] = the filter laid on the input from sample first + k step on.
void filter_at(const Planar& input, const FilterBank& bank, double first, double step,
               std::size_t count, Planar& output);

struct Moments {
    float power;    ///< sum of |y|^2
    float power2;   ///< sum of |y|^4
    Complex square; ///< sum of y^2
};

/// Moments of y = scale * values. They overflow if |y| passes 1e9.
Moments moments(const Planar& values, float scale);

struct Decided {
    float error;     ///< sum of Im(y conj(decision))
    float alignment; ///< sum of cos(N (angle from the nearest point))
};

/// Decides y = scale * values among N points, and writes y to `symbols`. A soft decision is the
/// mean of the nearest points, weighted by likelihood, with `confidence` = 2 Es/N0.
/// `decisions` may be null.
Decided decide(const Planar& values, float scale, int phases, bool soft, float confidence,
               Planar* decisions, Complex* symbols);

/// Sums over k, with "." the dot product and zeros before the arrays.
struct ClockSums {
    float lateness; ///< across[k] . (on[k] - on[k - 1])
    float contrast; ///< |on[k]|^2 - |before[k]|^2
    float likeness; ///< on[k] . on[k - 1]
};

ClockSums clock_sums(const Planar& on, const Planar& before, const Planar& across);

/// The sum of a[k - 1] . b[k] - a[k] . b[k - 1], likewise.
float cross_lag(const Planar& a, const Planar& b);

/// A channel's share of the transmitted signal: 1 + j weight wave[n].
struct Modulation {
    const float* wave;
    float weight;
};

struct Correlation {
    Complex plain; ///< sum of the input
    float error;   ///< sum of Im(input conj(replica))
};

/// The replica is the product of the shares, or with no `products` only its first-order terms. The
/// products are then taken out of the input, for a carrier of this amplitude, lest they act as
/// noise.
Correlation correlate(const Planar& input, const Modulation* channels, std::size_t count,
                      bool products, float carrier);

} // namespace gr::phaselock::vec
