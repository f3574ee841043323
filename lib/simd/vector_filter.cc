// SPDX-License-Identifier: GPL-3.0-or-later
// Filters that are read between samples.
#include "simd/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/vector_filter.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

/// Filters one axis or two, keeping four sums in flight. `known` is the bank's length, or 0 for
/// any.
template <std::size_t axes, std::size_t known>
void filter(std::array<const float*, axes> input, const FilterBank& bank, double first_start,
            double step, std::size_t count, std::array<float*, axes> output) {
    constexpr std::size_t at_once = 4 / axes;
    const float* const taps = bank.taps.data();
    const std::size_t length = known ? known : bank.length;
    const std::uint64_t fractions = bank.fractions;
    // Positions in fixed point, with 32 bits of fraction.
    constexpr double one = 4294967296.0;
    const auto stride = static_cast<std::uint64_t>(step * one + 0.5);
    auto position = static_cast<std::uint64_t>(first_start * one);

    const auto filter_group = [&](std::size_t k, std::size_t left) HWY_ATTR
        __attribute__((always_inline)) {
        const float* rows[at_once];
        std::size_t starts[at_once];
        for (std::size_t i = 0; i < at_once; ++i, position += i < left ? stride : 0) {
            rows[i] = taps + ((position & 0xffffffff) * fractions >> 32) * length;
            starts[i] = position >> 32;
        }
        Floats sums[4] = {all(-0.0f), all(-0.0f), all(-0.0f), all(-0.0f)};
        for (std::size_t n = 0; n < length; n += lanes<>)
            for (std::size_t i = 0; i < at_once; ++i) {
                const Floats tap = load(rows[i] + n);
                for (std::size_t axis = 0; axis < axes; ++axis) {
                    Floats& sum = sums[axis * at_once + i];
                    sum = MulAdd(tap, load(input[axis] + starts[i] + n), sum);
                }
            }
        const auto results = totals(sums[0], sums[1], sums[2], sums[3]);
        for (std::size_t axis = 0; axis < axes; ++axis)
            std::copy_n(&results[axis * at_once], at_once, output[axis] + k);
    };
    std::size_t k = 0;
    for (; k + at_once <= count; k += at_once)
        filter_group(k, SIZE_MAX);
    if (k < count)
        filter_group(k, count - k);
}

/// A short filter is much quicker unrolled.
template <std::size_t axes>
auto filter_for(const FilterBank& bank) {
    if constexpr (lanes < >> 1) {
        static constexpr std::array unrolled{filter<axes, 8>,  filter<axes, 16>, filter<axes, 24>,
                                             filter<axes, 32>, filter<axes, 40>, filter<axes, 48>};
        if (const std::size_t index = bank.length / 8 - 1; index < unrolled.size())
            return unrolled[index];
    }
    return filter<axes, 0>;
}

void FilterAt(const Planar& input, const FilterBank& bank, double first, double step,
              std::size_t count, Planar& output) {
    output.resize(count);
    filter_for<2>(bank)({input.re.data(), input.im.data()}, bank, first, step, count,
                        {output.re.data(), output.im.data()});
}

void FilterAxisAt(const float* input, const FilterBank& bank, double first, double step,
                  std::size_t count, float* output) {
    filter_for<1>(bank)({input}, bank, first, step, count, {output});
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

PHASELOCK_DEFINE(filter_at, FilterAt);
PHASELOCK_DEFINE(filter_axis_at, FilterAxisAt);

} // namespace gr::phaselock::vec
#endif
