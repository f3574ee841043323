// SPDX-License-Identifier: GPL-3.0-or-later
// The per-sample and per-symbol work, on the best vector unit that the processor has.
// Phases are in turns, frequencies in turns per sample. Arrays need vector_slack (planar.h).
// Each function is a pointer, set to that unit's version when the library loads.
#pragma once

#include "simd/planar.h"

#include <cstdint>

namespace gr::phaselock::vec {

/// Highway's number for the target that these functions run on.
extern std::int64_t (*const target_bit)();

/// Copies floats, with zero for each that is NaN, infinite or beyond 1e15. Needs no slack.
extern void (*const copy_finite)(const float* input, std::size_t count, float* output);

/// output[n] = input[n] exp(-j 2 pi (phase + n frequency)), from interleaved pairs.
extern void (*const mix_into)(const float* input, std::size_t count, double phase, double frequency,
                              float* re, float* im);

inline void mix(const float* input, std::size_t count, double phase, double frequency,
                Planar& output) {
    output.resize(count);
    mix_into(input, count, phase, frequency, output.re.data(), output.im.data());
}

/// Multiplies values[n] by exp(j 2 pi (phase + frequency n + rate n^2 / 2)). Needs no slack.
extern void (*const rotate)(Complex* values, std::size_t count, double phase, double frequency,
                            double rate);

/// Samples over which the edge of a local square pulse changes. A width of 1 matches an input that
/// was averaged over each sample, and 0 one that was sampled at instants. This serves both.
constexpr double edge_width = 0.5;

/// A square wave, +1 in its first half cycle, and as the imaginary part the same a quarter cycle
/// ahead.
extern void (*const square_waves)(std::size_t count, double phase, double frequency,
                                  Planar& output);

/// Likewise sines of unit power.
extern void (*const sine_waves)(std::size_t count, double phase, double frequency, Planar& output);

/// A filter as a set of tap rows, one for each fraction of a sample.
struct FilterBank {
    AlignedVector<float> taps;
    std::size_t length;    ///< of a row; a multiple of 8
    std::size_t fractions; ///< rows
};

/// output[k] = the filter laid on the input from sample first + k step on.
extern void (*const filter_at)(const Planar& input, const FilterBank& bank, double first,
                               double step, std::size_t count, Planar& output);

/// The same for one axis. The output needs vector_slack.
extern void (*const filter_axis_at)(const float* input, const FilterBank& bank, double first,
                                    double step, std::size_t count, float* output);

/// Sums over k, with "." the dot product.
struct ClockSums {
    float lateness; ///< across[k] . (on[k] - on[k - 1])
    float contrast; ///< |on[k]|^2 - |before[k]|^2
    float likeness; ///< on[k] . on[k - 1]
};

/// `last` stands before on[0].
extern ClockSums (*const clock_sums)(const Planar& on, Complex last, const Planar& before,
                                     const Planar& across);

/// The sum of a[k - 1] . b[k] - a[k] . b[k - 1], likewise.
extern float (*const cross_lag)(const Planar& a, Complex last_a, const Planar& b, Complex last_b);

/// The sum of the values' complex squares.
extern Complex (*const sum_of_squares)(const Planar& values);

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
extern Correlation (*const correlate)(const Planar& input, const Modulation* channels,
                                      std::size_t count, bool products, float carrier);

} // namespace gr::phaselock::vec
