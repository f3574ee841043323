// SPDX-License-Identifier: GPL-3.0-or-later
// Work on symbols: their moments, and decisions.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_decide.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

constexpr float tiny = 1e-18f; // keeps 0 / 0 away

template <class V>
HWY_INLINE Pair<V> scaled(Pair<V> y, V scale) {
    return {y.re * scale, y.im * scale};
}

/// The values one before those at `index`, with zero before the first.
HWY_INLINE Pair<> preceding(View values, std::size_t index) {
    if (index)
        return values.at(index - 1);
    float re[lanes<> + 1] = {}, im[lanes<> + 1] = {};
    store(load(values.re), re + 1);
    store(load(values.im), im + 1);
    return {load(re), load(im)};
}

template <class V>
HWY_INLINE Moments moments(View values, float scale) {
    V power = all<V>(0), power2 = power, re2 = power, half_square_im = power;
    for (std::size_t k = 0; k < values.size; k += lanes<V>) {
        const Pair<V> y = scaled(values.within<V>(k), all<V>(scale));
        const V along = y.re * y.re, sum = MulAdd(y.im, y.im, along);
        power = power + sum;
        power2 = MulAdd(sum, sum, power2);
        re2 = re2 + along;
        half_square_im = MulAdd(y.re, y.im, half_square_im);
    }
    const auto sums = totals(power, power2, re2, half_square_im);
    return {sums[0], sums[1], {2 * sums[2] - sums[0], 2 * sums[3]}};
}

Moments SumMoments(const Planar& values, float scale) {
    return values.size <= lanes<FewFloats> ? moments<FewFloats>(values, scale)
                                           : moments<Floats>(values, scale);
}

/// The expected value of a +-1 whose log-likelihood ratio is 2 x, or its sign.
template <bool soft, class V>
HWY_INLINE V weigh(V x) {
    return soft ? tanh(x) : CopySignToAbs(all<V>(1), x);
}

/// The angle in turns, by an odd polynomial for the arctangent over one octant; good to 2e-6.
template <class V>
HWY_INLINE V angle(Pair<V> y) {
    constexpr float turn = 2 * M_PI;
    const V re = Abs(y.re), im = Abs(y.im);
    const V ratio = Min(re, im) / (Max(re, im) + all<V>(tiny));
    V turns = ratio * polynomial(ratio * ratio, 0.9998660f / turn, -0.3302995f / turn,
                                 0.1801410f / turn, -0.0851330f / turn, 0.0208351f / turn);
    turns = IfThenElse(im > re, all<V>(0.25f) - turns, turns);
    turns = IfThenElse(y.re < all<V>(0), all<V>(0.5f) - turns, turns);
    return CopySignToAbs(turns, y.im);
}

template <class V>
struct Choice {
    Pair<V> decision;
    V error, alignment;
};

template <bool soft>
struct TwoPhases {
    template <class V>
    HWY_INLINE Choice<V> operator()(Pair<V> y, V confidence) const {
        const V re2 = y.re * y.re, data = weigh<soft>(y.re * confidence);
        return {{data, all<V>(0)},
                data * y.im,
                NegMulAdd(y.im, y.im, re2) / (MulAdd(y.im, y.im, re2) + all<V>(tiny))};
    }
};

template <bool soft>
struct FourPhases {
    template <class V>
    HWY_INLINE Choice<V> operator()(Pair<V> y, V confidence) const {
        const V arm = all<V>(M_SQRT1_2), along = arm * confidence;
        const Pair<V> point{arm * weigh<soft>(y.re * along), arm * weigh<soft>(y.im * along)};
        // 2 sin^2(2x) - 1, but 0 for silence
        const V power = MulAdd(y.re, y.re, y.im * y.im),
                half_sin2 = y.re * y.im / (power + all<V>(tiny));
        return {point, NegMulAdd(y.re, point.im, y.im * point.re),
                IfThenElseZero(power > all<V>(0), polynomial(half_sin2 * half_sin2, -1.0f, 8.0f))};
    }
};

/// Any N at one cost: turn the symbol back to its nearest boundary, and weigh the two points beside
/// that. The angle left is below pi / 8, so short series serve.
template <bool soft>
struct ManyPhases {
    float phases, sector; // the latter in radians
    float along, across;  // a point's coordinates, seen from the boundary

    template <class V>
    HWY_INLINE Choice<V> operator()(Pair<V> y, V confidence) const {
        const V sectors = angle(y) * all<V>(phases), part = sectors - Round(sectors);
        const V x = part * all<V>(sector), x2 = x * x,
                length = Sqrt(MulAdd(y.re, y.re, y.im * y.im));
        const V cos = polynomial(x2, 1.0f, -1.0f / 2, 1.0f / 24);
        const V sin = x * polynomial(x2, 1.0f, -1.0f / 6, 1.0f / 120);
        const V side = all<V>(across) * weigh<soft>(sin * (length * (all<V>(across) * confidence)));
        const Pair<V> turn =
            times<V>({cos, Neg(sin)}, {all<V>(along), side}); // from y to the decision
        // -cos(2 pi part), by a Chebyshev fit; good to 5e-5
        const V alignment =
            polynomial(part * part, -0.999959f, 19.73094f, -64.67129f, 82.38968f, -45.61849f);
        return {times(scaled(y, all<V>(1) / (length + all<V>(tiny))), turn), Neg(length) * turn.im,
                IfThenElseZero(length > all<V>(0), alignment)};
    }
};

struct Job {
    View values;
    float scale, confidence, *re, *im, *symbols;
};

template <class V, bool with_points, class Constellation>
HWY_INLINE Decided decide_with(Job job, Constellation choose) {
    V error = all<V>(0), alignment = error;
    const V scale = all<V>(job.scale), confidence = all<V>(job.confidence);
    const auto keep = [&](Pair<V> y, const Choice<V>& choice, std::size_t k) HWY_ATTR {
        error = error + choice.error;
        alignment = alignment + choice.alignment;
        if (with_points) {
            store(choice.decision.re, job.re + k);
            store(choice.decision.im, job.im + k);
        }
        store_interleaved(y, job.symbols + 2 * k);
    };
    std::size_t k = 0;
    // Each decision is one long chain of dependent steps, so two go side by side.
    for (; k + 2 * lanes<V> <= job.values.size; k += 2 * lanes<V>) {
        const Pair<V> a = scaled(job.values.at<V>(k), scale),
                      b = scaled(job.values.at<V>(k + lanes<V>), scale);
        const Choice<V> for_a = choose(a, confidence), for_b = choose(b, confidence);
        keep(a, for_a, k);
        keep(b, for_b, k + lanes<V>);
    }
    for (; k < job.values.size; k += lanes<V>) {
        const Pair<V> y = scaled(job.values.within<V>(k), scale);
        keep(y, choose(y, confidence), k);
    }
    const Complex sums = totals(error, alignment);
    return {sums.real(), sums.imag()};
}

template <class Constellation>
HWY_INLINE Decided decide_for(Job job, Constellation choose) {
    if (job.values.size <= lanes<FewFloats>)
        return job.re ? decide_with<FewFloats, true>(job, choose)
                      : decide_with<FewFloats, false>(job, choose);
    return job.re ? decide_with<Floats, true>(job, choose)
                  : decide_with<Floats, false>(job, choose);
}

template <bool soft>
HWY_INLINE Decided decide_among(Job job, int phases) {
    if (phases == 2)
        return decide_for(job, TwoPhases<soft>{});
    if (phases == 4)
        return decide_for(job, FourPhases<soft>{});
    const float half = static_cast<float>(M_PI) / phases, half2 = half * half;
    return decide_for(job,
                      ManyPhases<soft>{static_cast<float>(phases), 2 * half,
                                       1 - half2 * (0.5f - half2 * (1.0f / 24)),
                                       half * (1 - half2 * (1.0f / 6 - half2 * (1.0f / 120)))});
}

Decided Decide(const Planar& values, float scale, int phases, bool soft, float confidence,
               Planar* decisions, Complex* symbols) {
    Job job{values, scale, confidence, nullptr, nullptr, reinterpret_cast<float*>(symbols)};
    if (decisions) {
        decisions->resize(values.size);
        job.re = decisions->re.data();
        job.im = decisions->im.data();
    }
    return soft ? decide_among<true>(job, phases) : decide_among<false>(job, phases);
}

ClockSums SumForClock(const Planar& on_time, const Planar& half_before, const Planar& across_edge) {
    const View on(on_time), before(half_before), across(across_edge);
    Floats lateness = all(0), power = lateness, power_before = lateness, likeness = lateness;
    for (std::size_t k = 0; k < on.size; k += lanes<>) {
        const Pair<> now = on.within(k), early = before.within(k), previous = preceding(on, k);
        lateness =
            add_dot(across.within(k), {now.re - previous.re, now.im - previous.im}, lateness);
        power = add_dot(now, now, power);
        power_before = add_dot(early, early, power_before);
        likeness = add_dot(now, previous, likeness);
    }
    const auto sums = totals(lateness, power, power_before, likeness);
    return {sums[0], sums[1] - sums[2], sums[3]};
}

float CrossLag(const Planar& first_values, const Planar& second_values) {
    const View a(first_values), b(second_values);
    Floats forward = all(0), backward = forward;
    for (std::size_t k = 0; k < a.size; k += lanes<>) {
        forward = add_dot(preceding(a, k), b.within(k), forward);
        backward = add_dot(a.within(k), preceding(b, k), backward);
    }
    const Complex sums = totals(forward, backward);
    return sums.real() - sums.imag();
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

HWY_EXPORT(SumMoments);
HWY_EXPORT(Decide);
HWY_EXPORT(SumForClock);
HWY_EXPORT(CrossLag);

ClockSums clock_sums(const Planar& on, const Planar& before, const Planar& across) {
    return HWY_DYNAMIC_DISPATCH(SumForClock)(on, before, across);
}

float cross_lag(const Planar& a, const Planar& b) {
    return HWY_DYNAMIC_DISPATCH(CrossLag)(a, b);
}

Moments moments(const Planar& values, float scale) {
    return HWY_DYNAMIC_DISPATCH(SumMoments)(values, scale);
}

Decided decide(const Planar& values, float scale, int phases, bool soft, float confidence,
               Planar* decisions, Complex* symbols) {
    return HWY_DYNAMIC_DISPATCH(Decide)(values, scale, phases, soft, confidence, decisions,
                                        symbols);
}

} // namespace gr::phaselock::vec
#endif
