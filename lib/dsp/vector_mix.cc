// SPDX-License-Identifier: GPL-3.0-or-later
// Oscillators, and the way samples come in.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_mix.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

// Samples between fresh starts of an oscillator from its double-precision phase.
constexpr std::size_t run_length = 256;

HWY_INLINE double fraction_of(double turns) {
    return turns - static_cast<double>(static_cast<std::int64_t>(turns));
}

HWY_INLINE float fraction(double turns) {
    return static_cast<float>(fraction_of(turns));
}

const char* Path() {
    return hwy::TargetName(HWY_TARGET);
}

void CopyFinite(const float* input, std::size_t count, float* output) {
    constexpr float largest = 1e15f; // its square, summed over a symbol, still fits a float
    std::size_t n = 0;
    for (; n + lanes <= count; n += lanes) {
        const Floats values = LoadU(tag, input + n);
        StoreU(IfThenElseZero(Abs(values) < all(largest), values), tag, output + n);
    }
    for (; n < count; ++n)
        output[n] = std::abs(input[n]) < largest ? input[n] : 0;
}

void Mix(const float* input, std::size_t count, double phase, double frequency, Planar& output) {
    frequency = fraction_of(frequency);
    output.resize(count);
    float* const re = output.re.data();
    float* const im = output.im.data();
    const Pair step = count > lanes ? phasor(all(fraction(-frequency * lanes))) : Pair{};
    for (std::size_t start = 0; start < count; start += run_length) {
        Pair rotor = phasor(MulAdd(lane_numbers(), all(static_cast<float>(-frequency)),
                                   all(fraction(-phase - frequency * start))));
        for (std::size_t n = start; n < std::min(count, start + run_length); n += lanes) {
            Pair sample;
            LoadInterleaved2(tag, input + 2 * n, sample.re, sample.im);
            sample = times(sample, rotor);
            StoreU(sample.re, tag, re + n);
            StoreU(sample.im, tag, im + n);
            rotor = times(rotor, step);
        }
    }
}

template <bool square>
HWY_INLINE void wave(std::size_t count, double phase, double frequency, float* output) {
    const Floats step = all(static_cast<float>(frequency));
    const Floats edge_slope = all(static_cast<float>(2 / (edge_width * frequency)));
    for (std::size_t start = 0; start < count; start += run_length) {
        const Floats origin = all(fraction(phase + frequency * start));
        Floats index = lane_numbers();
        for (std::size_t n = start; n < std::min(count, start + run_length); n += lanes) {
            const Floats turns = MulAdd(index, step, origin);
            StoreU(square ? limit(fold(turns) * edge_slope, -1, 1) : sine(turns) * all(M_SQRT2),
                   tag, output + n);
            index = index + all(lanes);
        }
    }
}

void SquareWave(std::size_t count, double phase, double frequency, float* output) {
    wave<true>(count, phase, frequency, output);
}

void Multiply(const float* factors, std::size_t count, float* values) {
    for (std::size_t n = 0; n < count; n += lanes)
        StoreU(first(count - n, LoadU(tag, factors + n) * LoadU(tag, values + n)), tag, values + n);
}

void SineWave(std::size_t count, double phase, double frequency, float* output) {
    wave<false>(count, phase, frequency, output);
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <cstdlib>

namespace gr::phaselock::vec {

HWY_EXPORT(Path);
HWY_EXPORT(CopyFinite);
HWY_EXPORT(Mix);
HWY_EXPORT(SquareWave);
HWY_EXPORT(SineWave);
HWY_EXPORT(Multiply);

[[maybe_unused]] static const bool path_chosen = [] {
    const char* portable = std::getenv("PHASELOCK_PORTABLE");
    if (portable && portable[0] == '1')
        hwy::SetSupportedTargetsForTest(HWY_SCALAR | HWY_EMU128);
    return true;
}();

const char* path() {
    return HWY_DYNAMIC_DISPATCH(Path)();
}

void copy_finite(const float* input, std::size_t count, float* output) {
    HWY_DYNAMIC_DISPATCH(CopyFinite)(input, count, output);
}

void mix(const float* input, std::size_t count, double phase, double frequency, Planar& output) {
    HWY_DYNAMIC_DISPATCH(Mix)(input, count, phase, frequency, output);
}

void square_wave(std::size_t count, double phase, double frequency, float* output) {
    HWY_DYNAMIC_DISPATCH(SquareWave)(count, phase, frequency, output);
}

void multiply(const float* factors, std::size_t count, float* values) {
    HWY_DYNAMIC_DISPATCH(Multiply)(factors, count, values);
}

void sine_wave(std::size_t count, double phase, double frequency, float* output) {
    HWY_DYNAMIC_DISPATCH(SineWave)(count, phase, frequency, output);
}

} // namespace gr::phaselock::vec
#endif
