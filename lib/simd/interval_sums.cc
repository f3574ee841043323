// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/vector_targets.h"

#include "simd/interval_sums.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/interval_sums.cc"
#include <hwy/foreach_target.h>

#include "simd/decisions-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

/// cos(N x), for an angle x from the nearest point. `known` is N, or 0 for any from 8 on.
template <int known>
HWY_INLINE Floats alignment_of(Pair<> y, int phases) {
    if constexpr (known == 2)
        return TwoPhases<false>::choose(y, y.re, {}).alignment;
    Floats cosine = FourPhases<false>::choose(y, y.re, {}).alignment;
    if constexpr (known == 4)
        return cosine;
    for (int order = 8; order < phases; order *= 2)
        cosine = MulSub(cosine + cosine, cosine, all(1));
    return IfThenElseZero(power_of(y) > all(0), NegMulAdd(cosine + cosine, cosine, all(1)));
}

/// For as many intervals as there are lanes, from interval `k` on.
template <int known, bool squares>
HWY_INLINE void sum(const Complex* symbols, std::size_t count, int phases, std::size_t k,
                    IntervalSums& sums) {
    Floats alignment = all(-0.0f), power = alignment, power2 = power, re2 = power, cross = power;
    const auto add = [&](Pair<> y) HWY_ATTR __attribute__((always_inline)) {
        alignment = alignment + alignment_of<known>(y, phases);
        power = power + power_of(y);
        power2 = power2 + power_of(y) * power_of(y);
        re2 = MulAdd(y.re, y.re, re2);
        cross = MulAdd(y.re, y.im, cross);
    };
    for (std::size_t n = 0; n < count; n += 2) {
        const auto two = columns([&](std::size_t i) {
            return reinterpret_cast<const float*>(symbols + (k + i) * count + n);
        });
        add({two[0], two[1]});
        if (n + 1 < count)
            add({two[2], two[3]});
    }
    store(alignment, &sums.alignment[k]);
    store(power, &sums.power[k]);
    store(power2, &sums.power2[k]);
    if constexpr (squares) {
        store(re2 + re2 - power, &sums.square_re[k]);
        store(cross + cross, &sums.square_im[k]);
    }
}

HWY_INLINE IntervalSums::Within within(const IntervalSums& sums, std::size_t intervals, int count,
                                       int before, const IntervalSums::Bounds& bounds) {
    const Floats end = all(before + static_cast<int>(intervals) * count);
    Floats symbols = MulAdd(lane_numbers(), all(count), all(before + count));
    auto aligned = end > all(-1), quiet = aligned;
    for (std::size_t k = 0; k < intervals; k += lanes<>) {
        const Floats off =
            NegMulAdd(symbols, all(bounds.usual_power), load(&sums.running_power[k]));
        const Floats span = Min(symbols, all(bounds.most));
        const auto steady = Or(symbols < all(bounds.fewest), And(off >= span * all(-bounds.below),
                                                                 off <= span * all(bounds.above)));
        const auto usual = load(&sums.power[k]) <= all(bounds.most_power * count);
        const auto ample = load(&sums.alignment[k]) >= all(bounds.least_alignment * count);
        aligned = And(aligned, Or(symbols > end, ample));
        quiet = And(quiet, Or(symbols > end, And(steady, usual)));
        symbols = symbols + all(static_cast<int>(lanes<>) * count);
    }
    return {AllTrue(tag_of<Floats>, aligned), AllTrue(tag_of<Floats>, quiet)};
}

/// `fixed` is the count, or 0 for any.
template <int known, bool squares, std::size_t fixed>
IntervalSums::Within measure(const Complex* symbols, std::size_t count, std::size_t intervals,
                             int phases, const IntervalSums::Bounds& bounds,
                             IntervalSums::Total& total, IntervalSums& sums) {
    float power = total.power, power2 = total.power2, alignment = total.alignment;
    const auto add_up = [&](std::size_t from, std::size_t to) {
        for (std::size_t k = from; k < to; ++k) {
            sums.running_power[k] = power += sums.power[k];
            power2 += sums.power2[k];
            alignment += sums.alignment[k];
        }
    };
    // That is one long chain, which runs a vector behind, while the next is summed.
    std::size_t k = 0;
    for (; k < intervals; k += lanes<>) {
        sum<known, squares>(symbols, fixed ? fixed : count, phases, k, sums);
        if (k)
            add_up(k - lanes<>, k);
    }
    if (k)
        add_up(k - lanes<>, intervals);
    const int before = total.count;
    total = {power, power2, alignment, before + static_cast<int>(intervals * count)};
    return within(sums, intervals, static_cast<int>(count), before, bounds);
}

template <int known, bool squares = false>
IntervalSums::Measure measure_of(std::size_t count) {
    return count == 4   ? measure<known, squares, 4>
           : count == 8 ? measure<known, squares, 8>
                        : measure<known, squares, 0>;
}

IntervalSums::Measure IntervalMeasure(int phases, std::size_t count, bool squares) {
    return phases == 2   ? (squares ? measure_of<2, true>(count) : measure_of<2>(count))
           : phases == 4 ? measure_of<4>(count)
                         : measure_of<0>(count);
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

PHASELOCK_DEFINE(interval_measure, IntervalMeasure);

} // namespace gr::phaselock::vec
#endif
