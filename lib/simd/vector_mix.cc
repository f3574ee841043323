// SPDX-License-Identifier: GPL-3.0-or-later
// Oscillators, and the way samples come in.
#include "simd/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/vector_mix.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

std::int64_t TargetBit() {
    return HWY_TARGET;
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

void Mix(const float* input, std::size_t count, double phase, double frequency, float* re,
         float* im) {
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

void Rotate(Complex* values, std::size_t count, double phase, double frequency, double rate) {
    const auto wrapped = [](double turns) { return turns - std::rint(turns); };
    constexpr double width = lanes<>;
    const Floats numbers = lane_numbers(), bend = numbers * numbers * all(rate / 2);
    const auto turn = [&](float* pairs) HWY_ATTR __attribute__((always_inline)) {
        phase = wrapped(phase);
        frequency = wrapped(frequency);
        const Floats turns = MulAdd(numbers, all(frequency), bend + all(phase));
        const Pair<> rotor{cosine(turns), cosine(turns - all(0.25f))};
        store_interleaved(times(load_interleaved<Floats>(pairs), rotor), pairs);
        phase += width * (frequency + rate * (width / 2));
        frequency += width * rate;
    };
    std::size_t n = 0;
    for (; n + lanes<> <= count; n += lanes<>)
        turn(reinterpret_cast<float*>(values + n));
    if (n < count) {
        Complex rest[lanes<>];
        std::copy(values + n, values + count, rest);
        turn(reinterpret_cast<float*>(rest));
        std::copy_n(rest, count - n, values + n);
    }
}

template <bool square>
HWY_INLINE void waves(std::size_t count, double phase, double frequency, Planar& output) {
    output.resize(count);
    float *const re = output.re.data(), *const im = output.im.data();
    const Floats step = all(static_cast<float>(frequency));
    const Floats edge_slope = all(static_cast<float>(2 / (edge_width * frequency)));
    const auto shape = [&](Floats turns) HWY_ATTR { // with the cosine's sign
        return square ? limit(fold(turns) * edge_slope, -1, 1) : cosine(turns) * all(M_SQRT2);
    };
    for (std::size_t start = 0; start < count; start += run_length) {
        const Floats origin = all(fraction(phase + frequency * static_cast<std::int64_t>(start)));
        Floats index = lane_numbers();
        const std::size_t end = std::min(count, start + run_length);
        for (std::size_t n = start; n < end; n += lanes<>) {
            const Floats turns = MulAdd(index, step, origin);
            store(shape(turns - all(0.25f)), re + n);
            store(shape(turns), im + n);
            index = index + all(lanes<>);
        }
    }
}

void SquareWaves(std::size_t count, double phase, double frequency, Planar& output) {
    waves<true>(count, phase, frequency, output);
}

void SineWaves(std::size_t count, double phase, double frequency, Planar& output) {
    waves<false>(count, phase, frequency, output);
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

PHASELOCK_DEFINE(target_bit, TargetBit);
PHASELOCK_DEFINE(copy_finite, CopyFinite);
PHASELOCK_DEFINE(mix_into, Mix);
PHASELOCK_DEFINE(rotate, Rotate);
PHASELOCK_DEFINE(square_waves, SquareWaves);
PHASELOCK_DEFINE(sine_waves, SineWaves);

} // namespace gr::phaselock::vec
#endif
