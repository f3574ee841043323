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

void Products(const float* a, const float* b, std::size_t count, float* output) {
    for (std::size_t n = 0; n < count; n += lanes<>)
        store(load(a + n) * load(b + n), output + n);
}

void AddScaled(const float* values, float gain, std::size_t count, float* sums) {
    for (std::size_t n = 0; n < count; n += lanes<>)
        store(load(sums + n) + first(count - n, load(values + n) * all(gain)), sums + n);
}

HWY_INLINE Pair<> pairs_at(const Complex* values) {
    return load_interleaved<Floats>(reinterpret_cast<const float*>(values));
}

void WeighValues(const Complex* values, const float* weights, std::size_t count, Complex* output) {
    std::size_t n = 0;
    for (; n + lanes<> <= count; n += lanes<>)
        store_interleaved(scaled(pairs_at(values + n), load(weights + n)),
                          reinterpret_cast<float*>(output + n));
    for (; n < count; ++n)
        output[n] = values[n] * weights[n];
}

void MultiplyValues(Complex* values, const Complex* factors, std::size_t count) {
    for (std::size_t n = 0; n < count; n += lanes<>)
        store_interleaved(times(pairs_at(values + n), pairs_at(factors + n)),
                          reinterpret_cast<float*>(values + n));
}

void AddPowers(const Complex* values, std::size_t count, float* sums, float* powers) {
    for (std::size_t n = 0; n < count; n += lanes<>) {
        const Pair<> value = pairs_at(values + n);
        const Floats power = add_dot(value, value, all(-0.0f));
        store(load(sums + n) + power, sums + n);
        if (powers)
            store(power, powers + n);
    }
}

float GreatestPower(const Complex* values, std::size_t count) {
    Floats most = all(0);
    for (std::size_t n = 0; n < count; n += lanes<>) {
        const Pair<> value = pairs_at(values + n);
        most = Max(most, first(count - n, add_dot(value, value, all(-0.0f))));
    }
    return GetLane(MaxOfLanes(tag_of<Floats>, most));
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
PHASELOCK_DEFINE(products, Products);
PHASELOCK_DEFINE(add_scaled, AddScaled);
PHASELOCK_DEFINE(total, Total);
PHASELOCK_DEFINE(weigh_values, WeighValues);
PHASELOCK_DEFINE(multiply_values, MultiplyValues);
PHASELOCK_DEFINE(add_powers, AddPowers);
PHASELOCK_DEFINE(greatest_power, GreatestPower);
PHASELOCK_DEFINE(alignments, Alignments);

} // namespace gr::phaselock::vec
#endif
