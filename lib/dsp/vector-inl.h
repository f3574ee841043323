// SPDX-License-Identifier: GPL-3.0-or-later
// Elementary functions on vectors. Highway includes this once for each vector unit.
#if defined(PHASELOCK_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef PHASELOCK_VECTOR_INL
#undef PHASELOCK_VECTOR_INL
#else
#define PHASELOCK_VECTOR_INL
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

using namespace hwy::HWY_NAMESPACE;
constexpr CappedTag<float, 8> tag;
using Floats = decltype(Zero(tag));
constexpr std::size_t lanes = MaxLanes(tag);

HWY_INLINE Floats all(float value) {
    return Set(tag, value);
}

HWY_INLINE Floats lane_numbers() {
    alignas(32) static constexpr float numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    return Load(tag, numbers);
}

HWY_INLINE float total(Floats values) {
    return GetLane(SumOfLanes(tag, values));
}

/// Zero in every lane from `count` on.
HWY_INLINE Floats first(std::size_t count, Floats values) {
    return count >= lanes ? values : IfThenElseZero(FirstN(tag, count), values);
}

HWY_INLINE Floats limit(Floats values, float low, float high) {
    return Min(Max(values, all(low)), all(high));
}

/// c0 + x (c1 + x (c2 + ...))
template <class... Rest>
HWY_INLINE Floats polynomial(Floats x, float c0, Rest... rest) {
    if constexpr (sizeof...(rest) == 0)
        return all(c0);
    else
        return MulAdd(polynomial(x, rest...), x, all(c0));
}

/// A triangle wave with the sine of `turns`: the signed distance to the nearest zero crossing.
HWY_INLINE Floats fold(Floats turns) {
    const Floats from_peak = turns - all(0.25f);
    return all(0.25f) - Abs(from_peak - Round(from_peak));
}

/// sin(2 pi turns), by the Taylor series to the 11th power; good to 2e-7.
HWY_INLINE Floats sine(Floats turns) {
    const Floats x = fold(turns), x2 = x * x, x4 = x2 * x2;
    const Floats low = polynomial(x2, 6.28318531f, -41.3417022f);
    const Floats middle = polynomial(x2, 81.6052493f, -76.7058598f);
    const Floats high = polynomial(x2, 42.0586939f, -15.0946426f);
    return x * MulAdd(MulAdd(high, x4, middle), x4, low);
}

/// By the [7/6] Pade approximant, which reaches 1 at 4.97; good to 1e-4.
HWY_INLINE Floats tanh(Floats values) {
    const Floats x = limit(values, -4.97f, 4.97f), x2 = x * x;
    return x * polynomial(x2, 135135.f, 17325.f, 378.f, 1.f) /
           polynomial(x2, 135135.f, 62370.f, 3150.f, 28.f);
}

/// A vector of complex values.
struct Pair {
    Floats re, im;
};

HWY_INLINE Pair times(Pair a, Pair b) {
    return {NegMulAdd(a.im, b.im, a.re * b.re), MulAdd(a.im, b.re, a.re * b.im)};
}

HWY_INLINE Pair phasor(Floats turns) {
    return {sine(turns + all(0.25f)), sine(turns)};
}

HWY_INLINE Pair load(const Planar& values, std::size_t at) {
    return {LoadU(tag, values.re.data() + at), LoadU(tag, values.im.data() + at)};
}

/// With zeros past the end.
HWY_INLINE Pair load_within(const Planar& values, std::size_t at) {
    const Pair all_lanes = load(values, at);
    return {first(values.size - at, all_lanes.re), first(values.size - at, all_lanes.im)};
}

HWY_INLINE void store(Pair value, Planar& values, std::size_t at) {
    StoreU(value.re, tag, values.re.data() + at);
    StoreU(value.im, tag, values.im.data() + at);
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
