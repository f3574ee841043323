// SPDX-License-Identifier: GPL-3.0-or-later
// What the symbol clock needs: edges, readings, and its detectors' sums.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_clock.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

/// The values one before those at `index`, with zero before the first.
HWY_INLINE Pair<> preceding(View values, std::size_t index) {
    if (index)
        return values.at(index - 1);
    float re[lanes<> + 1] = {}, im[lanes<> + 1] = {};
    store(load(values.re), re + 1);
    store(load(values.im), im + 1);
    return {load(re), load(im)};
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

HWY_EXPORT(SumForClock);
HWY_EXPORT(CrossLag);

decltype(clock_sums) clock_sums = PHASELOCK_CHOSEN(SumForClock);
decltype(cross_lag) cross_lag = PHASELOCK_CHOSEN(CrossLag);

} // namespace gr::phaselock::vec
#endif
