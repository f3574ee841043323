// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over samples: filters and correlation.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_sum.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

void FilterAt(const Planar& samples, const FilterBank& bank, double first_start, double step,
              std::size_t count, Planar& output) {
    output.resize(count);
    const View input(samples);
    float* const re = output.re.data();
    float* const im = output.im.data();
    const float* const taps = bank.taps.data();
    const std::size_t length = bank.length;
    const std::uint64_t fractions = bank.fractions;
    // Positions in fixed point, with 32 bits of fraction.
    constexpr double one = 4294967296.0;
    const auto stride = static_cast<std::uint64_t>(step * one + 0.5);
    auto position = static_cast<std::uint64_t>(first_start * one);
    // Four outputs at a time keep eight sums in flight. Any past the last repeat it.
    const std::uint64_t last = position + (count - 1) * stride;
    for (std::size_t k = 0; k < count; k += 4) {
        const float* rows[4];
        std::size_t starts[4];
        Pair<> sums[4];
        for (int i = 0; i < 4; ++i, position = std::min(position + stride, last)) {
            rows[i] = taps + ((position & 0xffffffff) * fractions >> 32) * length;
            starts[i] = position >> 32;
            sums[i] = scaled(input.at(starts[i]), load(rows[i]));
        }
        for (std::size_t n = lanes<>; n < length; n += lanes<>)
            for (int i = 0; i < 4; ++i) {
                const Floats tap = load(rows[i] + n);
                const Pair<> x = input.at(starts[i] + n);
                sums[i] = {MulAdd(tap, x.re, sums[i].re), MulAdd(tap, x.im, sums[i].im)};
            }
        const auto four_re = totals(sums[0].re, sums[1].re, sums[2].re, sums[3].re);
        const auto four_im = totals(sums[0].im, sums[1].im, sums[2].im, sums[3].im);
        std::memcpy(re + k, &four_re, sizeof four_re);
        std::memcpy(im + k, &four_im, sizeof four_im);
    }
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

HWY_EXPORT(FilterAt);
HWY_EXPORT(Correlate);

decltype(filter_at) filter_at = PHASELOCK_CHOSEN(FilterAt);
decltype(correlate) correlate = PHASELOCK_CHOSEN(Correlate);

} // namespace gr::phaselock::vec
#endif
