// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over samples: squares and correlation.
#include "simd/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/vector_sum.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

Complex SumOfSquares(const Planar& values) {
    Floats re2 = all(0), im2 = re2, cross = re2;
    const View input(values);
    for (std::size_t n = 0; n < input.size; n += lanes<>) {
        const auto [re, im] = input.within(n);
        re2 = MulAdd(re, re, re2);
        im2 = MulAdd(im, im, im2);
        cross = MulAdd(re, im, cross);
    }
    return totals(re2 - im2, cross + cross);
}

/// The usual case, which has no products.
HWY_INLINE Correlation correlate_one(View input, Modulation channel) {
    Floats re = all(0), im = re, product = re;
    for (std::size_t n = 0; n < input.size; n += lanes<>) {
        const Pair<> sample = input.within(n);
        re = re + sample.re;
        im = im + sample.im;
        product = MulAdd(sample.re, load(channel.wave + n), product);
    }
    const auto sums = totals(re, im, product, product);
    return {{sums[0], sums[1]}, sums[1] - channel.weight * sums[2]};
}

Correlation Correlate(const Planar& input, const Modulation* channels, std::size_t count,
                      bool products, float carrier) {
    Floats re = all(0), im = all(0), error = all(0);
    if (count == 1)
        return correlate_one(input, channels[0]);
    for (std::size_t n = 0; n < input.size; n += lanes<>) {
        Pair<> replica{all(1), all(0)};
        Floats first_order = all(0);
        for (std::size_t i = 0; i < count; ++i) {
            const Floats wave = all(channels[i].weight) * load(channels[i].wave + n);
            replica = times(replica, {all(1), wave});
            first_order = first_order + wave;
        }
        const Pair<> sample = View(input).within(n);
        re = re + sample.re;
        im = im + sample.im;
        if (products) {
            error = error + NegMulAdd(sample.re, replica.im, sample.im * replica.re);
        } else {
            const Floats remade = NegMulAdd(replica.re, first_order, replica.im) * all(carrier);
            error = error + NegMulAdd(sample.re, first_order, sample.im) -
                    first(input.size - n, remade);
        }
    }
    const auto sums = totals(re, im, error, error);
    return {{sums[0], sums[1]}, sums[2]};
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

PHASELOCK_DEFINE(sum_of_squares, SumOfSquares);
PHASELOCK_DEFINE(correlate, Correlate);

} // namespace gr::phaselock::vec
#endif
