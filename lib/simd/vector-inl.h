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

// A wide loop brings four symbols or fewer at a time, for which half a vector is quicker.
using Floats = Vec<CappedTag<float, 8>>;
using FewFloats = Vec<CappedTag<float, 4>>;

template <class V>
constexpr DFromV<V> tag_of;
template <class V = Floats>
constexpr std::size_t lanes = MaxLanes(DFromV<V>());

template <class V = Floats>
HWY_INLINE V all(float value) {
    return Set(tag_of<V>, value);
}

template <class V = Floats>
HWY_INLINE V load(const float* values) {
    return LoadU(tag_of<V>, values);
}

template <class V>
HWY_INLINE void store(V values, float* to) {
    StoreU(values, tag_of<V>, to);
}

template <class V = Floats>
HWY_INLINE V lane_numbers() {
    static constexpr float numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load<V>(numbers);
}

/// Zero in every lane from `count` on.
template <class V>
HWY_INLINE V first(std::size_t count, V values) {
    static constexpr std::int32_t masks[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
    if (count >= lanes<V>)
        return values;
    return And(values, BitCast(tag_of<V>, LoadU(RebindToSigned<DFromV<V>>(), masks + 8 - count)));
}

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE std::array<float, 4> totals(Floats a, Floats b, Floats c, Floats d) {
    return {GetLane(a), GetLane(b), GetLane(c), GetLane(d)};
}

HWY_INLINE Complex totals(Floats a, Floats b) {
    return {GetLane(a), GetLane(b)};
}
#else
template <class V>
HWY_INLINE FewFloats halved(V values) {
    if constexpr (lanes<V> == 4)
        return values;
    else
        return LowerHalf(values) + UpperHalf(tag_of<FewFloats>, values);
}

/// Partial sums of a, b, a, b.
template <class V>
HWY_INLINE FewFloats paired(V a, V b) {
    constexpr auto tag = tag_of<FewFloats>;
    const FewFloats x = halved(a), y = halved(b);
    return InterleaveLower(tag, x, y) + InterleaveUpper(tag, x, y);
}

/// The sum of each vector's lanes. Taken together they share the shuffles.
template <class V>
HWY_INLINE std::array<float, 4> totals(V a, V b, V c, V d) {
    constexpr auto tag = tag_of<FewFloats>;
    const FewFloats low = paired(a, b), high = paired(c, d);
    std::array<float, 4> sums;
    store(ConcatLowerLower(tag, high, low) + ConcatUpperUpper(tag, high, low), sums.data());
    return sums;
}

template <class V>
HWY_INLINE Complex totals(V a, V b) {
    const FewFloats half = paired(a, b), sums = half + Shuffle1032(half);
    return {GetLane(sums), GetLane(Broadcast<1>(sums))};
}
#endif

template <class V>
HWY_INLINE V limit(V values, float low, float high) {
    return Min(Max(values, all<V>(low)), all<V>(high));
}

/// c0 + x (c1 + x (c2 + ...))
template <class V, class... Rest>
HWY_INLINE V polynomial(V x, float c0, Rest... rest) {
    if constexpr (sizeof...(rest) == 0)
        return all<V>(c0);
    else
        return MulAdd(polynomial(x, rest...), x, all<V>(c0));
}

/// A triangle wave with the cosine of `turns`: the signed distance to the nearest zero crossing.
template <class V>
HWY_INLINE V fold(V turns) {
    return all<V>(0.25f) - Abs(turns - Round(turns));
}

/// cos(2 pi turns), by the sine's Taylor series to the 11th power; good to 2e-7.
template <class V>
HWY_INLINE V cosine(V turns) {
    const V x = fold(turns), x2 = x * x, x4 = x2 * x2;
    const V low = polynomial(x2, 6.28318531f, -41.3417022f);
    const V middle = polynomial(x2, 81.6052493f, -76.7058598f);
    const V high = polynomial(x2, 42.0586939f, -15.0946426f);
    return MulAdd(MulAdd(high, x4, middle), x * x4, x * low);
}

constexpr float tanh_saturates = 5.284f;

/// By a minimax [5/4] rational function, up to where that reaches 1; good to 6e-5.
template <class V>
HWY_INLINE V tanh(V values) {
    const V x = limit(values, -tanh_saturates, tanh_saturates), x2 = x * x;
    return x * polynomial(x2, 81.016143f, 8.1604491f, 0.050735087f) /
           MulAdd(x2 + all<V>(35.114184f), x2, all<V>(81.037136f));
}

/// A vector of complex values. Give it both parts: GCC cannot build an empty one for NEON.
template <class V = Floats>
struct Pair {
    V re, im;
};

template <class V>
HWY_INLINE Pair<V> times(Pair<V> a, Pair<V> b) {
    return {NegMulAdd(a.im, b.im, a.re * b.re), MulAdd(a.im, b.re, a.re * b.im)};
}

template <class V>
HWY_INLINE Pair<V> plus(Pair<V> a, Pair<V> b) {
    return {a.re + b.re, a.im + b.im};
}

/// Re(a conj(b)) + sum
template <class V>
HWY_INLINE V add_dot(Pair<V> a, Pair<V> b, V sum) {
    return MulAdd(a.re, b.re, MulAdd(a.im, b.im, sum));
}

template <class V>
HWY_INLINE Pair<V> scaled(Pair<V> values, V scale) {
    return {values.re * scale, values.im * scale};
}

/// Zero in every lane from `count` on.
template <class V>
HWY_INLINE Pair<V> first(std::size_t count, Pair<V> values) {
    return {first(count, values.re), first(count, values.im)};
}

/// Samples between fresh starts of an oscillator from its double-precision phase.
constexpr std::size_t run_length = 256;

/// Less whole turns, so that it fits a float.
HWY_INLINE float fraction(double turns) {
    if (HWY_UNLIKELY(std::abs(turns) >= 2))
        turns -= static_cast<double>(static_cast<std::int64_t>(turns));
    return static_cast<float>(turns);
}

/// exp(-j 2 pi (phase + n frequency)) in lane n.
template <class V>
HWY_INLINE Pair<V> rotor_at(double phase, double frequency) {
    const V turns = MulAdd(lane_numbers<V>(), all<V>(fraction(frequency)), all<V>(fraction(phase)));
    return {cosine(turns), cosine(turns + all<V>(0.25f))};
}

/// What moves such a rotor on by one whole vector.
HWY_INLINE Pair<> rotor_step(double frequency) {
    const float turns = fraction(frequency * lanes<>);
#if HWY_TARGET == HWY_SCALAR
    return rotor_at<Floats>(turns, 0);
#else
    const Floats both = cosine(OddEven(all(0.25f), all(0)) + all(turns));
    return {Broadcast<0>(both), Broadcast<1>(both)};
#endif
}

// Shuffles across the halves of an AVX register are slow on many processors, so what follows goes
// by halves in memory instead.
#if HWY_TARGET != HWY_SCALAR
/// Four floats from `low` and, where the vector has room, four from `high`.
template <class V>
HWY_INLINE V load_halves(const float* low, [[maybe_unused]] const float* high) {
    if constexpr (lanes<V> == 8)
        return Combine(tag_of<V>, load<FewFloats>(high), load<FewFloats>(low));
    else
        return load<V>(low);
}

/// Four floats of each in turn.
template <class V>
HWY_INLINE void store_in_turn(V a, V b, float* to) {
    if constexpr (lanes<V> == 8) {
        store_in_turn(LowerHalf(a), LowerHalf(b), to);
        store_in_turn(UpperHalf(tag_of<FewFloats>, a), UpperHalf(tag_of<FewFloats>, b), to + 8);
    } else {
        store(a, to);
        store(b, to + 4);
    }
}
#endif

/// Lane i of vector j is row(i)[j].
template <class Row>
HWY_INLINE std::array<Floats, 4> columns(Row row) {
#if HWY_TARGET == HWY_SCALAR
    return {load(row(0)), load(row(0) + 1), load(row(0) + 2), load(row(0) + 3)};
#else
    constexpr auto tag = tag_of<Floats>;
    Floats rows[4];
    for (std::size_t i = 0; i < 4; ++i)
        rows[i] = load_halves<Floats>(row(i), row(i + lanes<> - 4));
    const Floats a = InterleaveLower(tag, rows[0], rows[2]),
                 b = InterleaveLower(tag, rows[1], rows[3]);
    const Floats c = InterleaveUpper(tag, rows[0], rows[2]),
                 d = InterleaveUpper(tag, rows[1], rows[3]);
    return {InterleaveLower(tag, a, b), InterleaveUpper(tag, a, b), InterleaveLower(tag, c, d),
            InterleaveUpper(tag, c, d)};
#endif
}

template <class V>
HWY_INLINE Pair<V> load_interleaved(const float* pairs) {
    Pair<V> values{all<V>(0), all<V>(0)};
#if HWY_TARGET == HWY_AVX2
    if constexpr (lanes<V> == 8) {
        const V a = load_halves<V>(pairs, pairs + 8), b = load_halves<V>(pairs + 4, pairs + 12);
        return {V{_mm256_shuffle_ps(a.raw, b.raw, 0x88)}, V{_mm256_shuffle_ps(a.raw, b.raw, 0xdd)}};
    }
#endif
    LoadInterleaved2(tag_of<V>, pairs, values.re, values.im);
    return values;
}

template <class V>
HWY_INLINE void store_interleaved(Pair<V> values, float* pairs) {
    constexpr auto tag = tag_of<V>;
#if HWY_TARGET == HWY_AVX2
    store_in_turn(InterleaveLower(tag, values.re, values.im),
                  InterleaveUpper(tag, values.re, values.im), pairs);
#else
    StoreInterleaved2(values.re, values.im, tag, pairs);
#endif
}

/// A Planar's arrays, in a form that the compiler keeps in registers across stores.
struct View {
    HWY_INLINE View(const Planar& values)
        : re(values.re.data()), im(values.im.data()), size(values.size) {}

    template <class V = Floats>
    HWY_INLINE Pair<V> at(std::size_t index) const {
        return {load<V>(re + index), load<V>(im + index)};
    }
    /// With zeros past the end.
    template <class V = Floats>
    HWY_INLINE Pair<V> within(std::size_t index) const {
        return first(size - index, at<V>(index));
    }

    const float *re, *im;
    std::size_t size;
};

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
