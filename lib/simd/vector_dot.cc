// SPDX-License-Identifier: GPL-3.0-or-later
// Sums and tests on runs of symbols.
#include "simd/vector_targets.h"

#include "simd/vector_dot.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/vector_dot.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

float Dot(const float* a, const float* b, std::size_t count) {
    Floats even = all(0), odd = even;
    std::size_t n = 0;
    for (; n + 2 * lanes<> <= count; n += 2 * lanes<>) {
        even = MulAdd(load(a + n), load(b + n), even);
        odd = MulAdd(load(a + n + lanes<>), load(b + n + lanes<>), odd);
    }
    for (; n < count; n += lanes<>)
        even = even + first(count - n, load(a + n) * load(b + n));
    const Complex sums = totals(even, odd);
    return sums.real() + sums.imag();
}

Complex Total(const float* re, const float* im, std::size_t count) {
    const auto at = [&](std::size_t n) HWY_ATTR { return Pair<>{load(re + n), load(im + n)}; };
    Pair<> even{all(0), all(0)}, odd = even;
    std::size_t n = 0;
    for (; n + 2 * lanes<> <= count; n += 2 * lanes<>) {
        even = plus(even, at(n));
        odd = plus(odd, at(n + lanes<>));
    }
    for (; n < count; n += lanes<>)
        even = plus(even, first(count - n, at(n)));
    return totals(even.re + odd.re, even.im + odd.im);
}

Complex InnerProduct(const Planar& first_values, const Planar& second_values, std::size_t lead) {
    const View a(first_values), b(second_values);
    const std::size_t count = a.size - lead;
    Pair<> by_re{all(0), all(0)}, by_im = by_re;
    const auto add = [&](Pair<> x, Pair<> y) HWY_ATTR __attribute__((always_inline)) {
        by_re = {MulAdd(x.re, y.re, by_re.re), MulAdd(x.im, y.re, by_re.im)};
        by_im = {MulAdd(x.re, y.im, by_im.re), MulAdd(x.im, y.im, by_im.im)};
    };
    std::size_t n = 0;
    for (; n + lanes<> <= count; n += lanes<>)
        add(a.at(n + lead), b.at(n));
    if (n < count)
        add(first(count - n, a.at(n + lead)), first(count - n, b.at(n)));
    return totals(by_re.re + by_im.im, by_re.im - by_im.re);
}

void Alignments(const Planar& symbols, int phases, float faint, float* output) {
    const View values(symbols);
    for (std::size_t k = 0; k < values.size; k += lanes<>) {
        const Pair<> y = values.at(k);
        Pair<> turned = scaled(times(y, y), all(1) / Max(add_dot(y, y, all(1e-36f)), all(faint)));
        for (int order = 2; order < phases; order *= 2)
            turned = times(turned, turned);
        store(phases == 2 ? turned.re : Neg(turned.re), output + k); // from N = 4 on, y^N is -1
    }
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

PHASELOCK_DEFINE(dot, Dot);
PHASELOCK_DEFINE(total, Total);
PHASELOCK_DEFINE(inner_product, InnerProduct);
PHASELOCK_DEFINE(alignments, Alignments);

} // namespace gr::phaselock::vec
#endif
