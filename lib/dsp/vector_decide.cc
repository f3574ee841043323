// SPDX-License-Identifier: GPL-3.0-or-later
// Work on symbols: their moments, and decisions.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_decide.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

// Scaled symbols stop here, so that fourth powers fit a float while the level catches up.
constexpr float largest_symbol = 1e8f;
constexpr float tiny = 1e-18f; // keeps 0 / 0 away

HWY_INLINE Pair load_scaled(const Planar& values, std::size_t at, float scale) {
    const Pair y = load_within(values, at);
    return {limit(y.re * all(scale), -largest_symbol, largest_symbol),
            limit(y.im * all(scale), -largest_symbol, largest_symbol)};
}

Moments SumMoments(const Planar& values, float scale) {
    Floats power = all(0), power2 = all(0), square_re = all(0), half_square_im = all(0);
    for (std::size_t k = 0; k < values.size; k += lanes) {
        const Pair y = load_scaled(values, k, scale);
        const Floats re2 = y.re * y.re, im2 = y.im * y.im, sum = re2 + im2;
        power = power + sum;
        power2 = MulAdd(sum, sum, power2);
        square_re = square_re + (re2 - im2);
        half_square_im = MulAdd(y.re, y.im, half_square_im);
    }
    return {total(power), total(power2), {total(square_re), 2 * total(half_square_im)}};
}

/// The expected value of a +-1 whose log-likelihood ratio is 2 x, or its sign.
HWY_INLINE Floats weigh(Floats x, bool soft) {
    return soft ? tanh(x) : CopySignToAbs(all(1), x);
}

/// The angle in turns, by an odd polynomial for the arctangent over one octant; good to 2e-6.
HWY_INLINE Floats angle(Pair y) {
    const Floats re = Abs(y.re), im = Abs(y.im);
    const Floats ratio = Min(re, im) / (Max(re, im) + all(tiny));
    Floats turns =
        ratio *
        polynomial(ratio * ratio, 0.9998660f, -0.3302995f, 0.1801410f, -0.0851330f, 0.0208351f) *
        all(0.5 / M_PI);
    turns = IfThenElse(im > re, all(0.25f) - turns, turns);
    turns = IfThenElse(y.re < all(0), all(0.5f) - turns, turns);
    return CopySignToAbs(Abs(turns), y.im);
}

struct Choice {
    Pair decision;
    Floats alignment;
};

struct TwoPhases {
    HWY_INLINE Choice operator()(Pair y, bool soft, Floats confidence) const {
        const Floats re2 = y.re * y.re, im2 = y.im * y.im;
        return {{weigh(y.re * confidence, soft), all(0)}, (re2 - im2) / (re2 + im2 + all(tiny))};
    }
};

struct FourPhases {
    HWY_INLINE Choice operator()(Pair y, bool soft, Floats confidence) const {
        const Floats arm = all(M_SQRT1_2);
        const Floats re2 = y.re * y.re, im2 = y.im * y.im;
        const Floats scale = all(1) / (re2 + im2 + all(tiny));
        const Floats sin2 = all(2) * y.re * y.im * scale, cos2 = (re2 - im2) * scale;
        return {{arm * weigh(y.re * arm * confidence, soft),
                 arm * weigh(y.im * arm * confidence, soft)},
                NegMulAdd(cos2, cos2, sin2 * sin2)};
    }
};

/// Any N at one cost: find the nearest boundary, and weigh the two points beside it.
struct ManyPhases {
    float phases, along, across; // a point's coordinates, seen from the boundary

    HWY_INLINE Choice operator()(Pair y, bool soft, Floats confidence) const {
        const Floats sectors = angle(y) * all(phases);
        const Pair boundary = phasor(Round(sectors) * all(1 / phases));
        const Floats offset = NegMulAdd(y.re, boundary.im, y.im * boundary.re);
        const Floats side = weigh(offset * all(across) * confidence, soft);
        const auto silent = Abs(y.re) + Abs(y.im) == all(0);
        return {times(boundary, {all(along), side * all(across)}),
                IfThenZeroElse(silent, sine(sectors - all(0.25f)))};
    }
};

template <class Constellation>
HWY_INLINE Decided decide(const Planar& values, float scale, Constellation choose, bool soft,
                          float confidence, Planar& decisions, Complex* symbols) {
    Floats error = all(0), alignment = all(0);
    for (std::size_t k = 0; k < values.size; k += lanes) {
        const Pair y = load_scaled(values, k, scale);
        const Choice choice = choose(y, soft, all(confidence));
        error = error + NegMulAdd(y.re, choice.decision.im, y.im * choice.decision.re);
        alignment = alignment + choice.alignment;
        store(choice.decision, decisions, k);
        StoreInterleaved2(y.re, y.im, tag, reinterpret_cast<float*>(symbols + k));
    }
    return {total(error), total(alignment)};
}

Decided Decide(const Planar& values, float scale, int phases, bool soft, float confidence,
               Planar& decisions, Complex* symbols) {
    decisions.resize(values.size);
    if (phases == 2)
        return decide(values, scale, TwoPhases{}, soft, confidence, decisions, symbols);
    if (phases == 4)
        return decide(values, scale, FourPhases{}, soft, confidence, decisions, symbols);
    const Pair point = phasor(all(0.5f / phases));
    return decide(values, scale,
                  ManyPhases{static_cast<float>(phases), GetLane(point.re), GetLane(point.im)},
                  soft, confidence, decisions, symbols);
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

HWY_EXPORT(SumMoments);
HWY_EXPORT(Decide);

Moments moments(const Planar& values, float scale) {
    return HWY_DYNAMIC_DISPATCH(SumMoments)(values, scale);
}

Decided decide(const Planar& values, float scale, int phases, bool soft, float confidence,
               Planar& decisions, Complex* symbols) {
    return HWY_DYNAMIC_DISPATCH(Decide)(values, scale, phases, soft, confidence, decisions,
                                        symbols);
}

} // namespace gr::phaselock::vec
#endif
