// SPDX-License-Identifier: GPL-3.0-or-later
// Oscillators, and the way samples come in.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_mix.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

const char* Path() {
    return hwy::TargetName(HWY_TARGET);
}

void CopyFinite(const float* input, std::size_t count, float* output) {
    constexpr float largest = 1e15f; // its square, summed over a symbol, still fits a float
    std::size_t n = 0;
#pragma GCC unroll 4
    for (; n < count - count % lanes<>; n += lanes<>) {
        const Floats values = load(input + n);
        store(IfThenElseZero(Abs(values) < all(largest), values), output + n);
    }
    for (; n < count; ++n)
        output[n] = std::abs(input[n]) < largest ? input[n] : 0;
}

template <class V>
HWY_INLINE void turn(const float* input, Pair<V> rotor, float* re, float* im) {
    const Pair<V> sample = times(load_interleaved<V>(input), rotor);
    store(sample.re, re);
    store(sample.im, im);
}

void Mix(const float* input, std::size_t count, double phase, double frequency, Planar& output) {
    output.resize(count);
    float* const re = output.re.data();
    float* const im = output.im.data();

    // Two rotors take turns, so that neither waits for its own last product.
    const Pair<> step = rotor_step(frequency), stride = times(step, step);
    for (std::size_t start = 0; start < count; start += run_length) {
        Pair<> even =
            rotor_at<Floats>(phase + frequency * static_cast<std::int64_t>(start), frequency);
        Pair<> odd = times(even, step);
        const std::size_t end = std::min(count, start + run_length);
        for (std::size_t n = start; n < end; n += 2 * lanes<>) {
            turn(input + 2 * n, even, re + n, im + n);
            turn(input + 2 * (n + lanes<>), odd, re + n + lanes<>, im + n + lanes<>);
            even = times(even, stride);
            odd = times(odd, stride);
        }
    }
}

template <bool square>
HWY_INLINE void wave(std::size_t count, double phase, double frequency, float* output) {
    const Floats step = all(static_cast<float>(frequency));
    const Floats edge_slope = all(static_cast<float>(2 / (edge_width * frequency)));
    for (std::size_t start = 0; start < count; start += run_length) {
        const Floats origin =
            all(fraction(phase - 0.25 + frequency * static_cast<std::int64_t>(start)));
        Floats index = lane_numbers();
        const std::size_t end = std::min(count, start + run_length);
        for (std::size_t n = start; n < end; n += lanes<>) {
            const Floats turns = MulAdd(index, step, origin);
            store(square ? limit(fold(turns) * edge_slope, -1, 1) : cosine(turns) * all(M_SQRT2),
                  output + n);
            index = index + all(lanes<>);
        }
    }
}

void SquareWave(std::size_t count, double phase, double frequency, float* output) {
    wave<true>(count, phase, frequency, output);
}

void SineWave(std::size_t count, double phase, double frequency, float* output) {
    wave<false>(count, phase, frequency, output);
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

HWY_EXPORT(Path);
HWY_EXPORT(CopyFinite);
HWY_EXPORT(Mix);
HWY_EXPORT(SquareWave);
HWY_EXPORT(SineWave);

decltype(path) path = PHASELOCK_CHOSEN(Path);
decltype(copy_finite) copy_finite = PHASELOCK_CHOSEN(CopyFinite);
decltype(mix) mix = PHASELOCK_CHOSEN(Mix);
decltype(square_wave) square_wave = PHASELOCK_CHOSEN(SquareWave);
decltype(sine_wave) sine_wave = PHASELOCK_CHOSEN(SineWave);

} // namespace gr::phaselock::vec
#endif
