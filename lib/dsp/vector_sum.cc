// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over samples: integrate-and-dump, filters and correlation.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_sum.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

/// One cell, by a dot product with its samples' shares.
template <bool weighted>
HWY_INLINE Complex integrate_cell(View input, const float* wave, float from, float to) {
    const auto begin = static_cast<std::int64_t>(from), end = static_cast<std::int64_t>(to);
    const auto sample = [&](std::int64_t n) {
        return Complex(input.re[n], input.im[n]) * (weighted ? wave[n] : 1);
    };
    Pair<> sum{all(0), all(0)};
    for (std::int64_t n = begin; n < end; n += lanes<>) {
        const Floats share = first(end - n, weighted ? load(wave + n) : all(1));
        sum = {MulAdd(share, load(input.re + n), sum.re),
               MulAdd(share, load(input.im + n), sum.im)};
    }
    return totals(sum.re, sum.im) + sample(end) * (to - end) - sample(begin) * (from - begin);
}

constexpr int scan_length = 256; // samples; short enough for a running sum in single precision

/// Short cells, as differences of a running sum. Returns how many it took.
template <bool weighted>
HWY_INLINE std::size_t
integrate_short_cells([[maybe_unused]] View input, [[maybe_unused]] const float* wave,
                      [[maybe_unused]] const float* edges, [[maybe_unused]] std::size_t cells,
                      [[maybe_unused]] float* re, [[maybe_unused]] float* im) {
#if HWY_TARGET == HWY_SCALAR
    return 0;
#else
    using V = FewFloats;
    constexpr auto tag = tag_of<V>;
    const auto begin = static_cast<std::int64_t>(edges[0]);
    const auto origin = static_cast<float>(begin);
    cells = std::upper_bound(edges, edges + std::min<std::size_t>(cells, scan_length) + 1,
                             origin + scan_length) -
            edges - 1;

    // sums holds, as pairs, the integral up to each whole sample.
    float sums[2 * (scan_length + 8)];
    const int samples = static_cast<int>(edges[cells] - origin) + 1;
    V carry = all<V>(0);
    store(carry, sums);
    for (int n = 0; n < samples; n += 4) {
        Pair<V> x = input.at<V>(begin + n);
        if (weighted)
            x = {x.re * load<V>(wave + begin + n), x.im * load<V>(wave + begin + n)};
        V low = InterleaveLower(tag, x.re, x.im), high = InterleaveUpper(tag, x.re, x.im);
        low = low + ShiftLeftLanes<2>(tag, low);
        high = high + ShiftLeftLanes<2>(tag, high) + ConcatUpperUpper(tag, low, low);
        store(low + carry, sums + 2 * n + 2);
        store(high + carry, sums + 2 * n + 6);
        carry = carry + ConcatUpperUpper(tag, high, high);
    }

    int whole[scan_length + 8];
    float part[scan_length + 8], edge_re[scan_length + 16], edge_im[scan_length + 16];
    for (std::size_t k = 0; k <= cells; ++k) {
        const float position = edges[k] - origin;
        whole[k] = static_cast<int>(position);
        part[k] = position - whole[k];
    }
    std::fill_n(whole + cells + 1, 4, 0);
    std::fill_n(part + cells + 1, 4, 0.0f);
    // Each load brings the sums on both sides of an edge; four are then turned into lanes.
    std::size_t k = 0;
    for (; k <= cells; k += 4) {
        const V a = load<V>(sums + 2 * whole[k]), b = load<V>(sums + 2 * whole[k + 1]);
        const V c = load<V>(sums + 2 * whole[k + 2]), d = load<V>(sums + 2 * whole[k + 3]);
        const V ac0 = InterleaveLower(tag, a, c), bd0 = InterleaveLower(tag, b, d);
        const V ac1 = InterleaveUpper(tag, a, c), bd1 = InterleaveUpper(tag, b, d);
        const V share = load<V>(part + k), re0 = InterleaveLower(tag, ac0, bd0),
                im0 = InterleaveUpper(tag, ac0, bd0);
        store(MulAdd(InterleaveLower(tag, ac1, bd1) - re0, share, re0), edge_re + k);
        store(MulAdd(InterleaveUpper(tag, ac1, bd1) - im0, share, im0), edge_im + k);
    }
    edge_re[k] = edge_im[k] = 0;
    for (k = 0; k < cells; k += 4) {
        store(load<V>(edge_re + k + 1) - load<V>(edge_re + k), re + k);
        store(load<V>(edge_im + k + 1) - load<V>(edge_im + k), im + k);
    }
    return cells;
#endif
}

template <bool weighted>
HWY_INLINE void integrate(View input, const float* wave, const float* edges, std::size_t cells,
                          float* re, float* im) {
    constexpr double long_cell = 14; // samples from which a dot product is the quicker
    const bool short_cells = edges[cells] - edges[0] < long_cell * cells;
    for (std::size_t k = 0; k < cells;) {
        const std::size_t taken =
            short_cells
                ? integrate_short_cells<weighted>(input, wave, edges + k, cells - k, re + k, im + k)
                : 0;
        if (!taken) {
            const Complex sum = integrate_cell<weighted>(input, wave, edges[k], edges[k + 1]);
            re[k] = sum.real();
            im[k] = sum.imag();
        }
        k += std::max<std::size_t>(taken, 1);
    }
}

void Integrate(const Planar& input, const float* wave, const float* edges, std::size_t cells,
               Planar& output) {
    output.resize(cells);
    if (wave)
        integrate<true>(input, wave, edges, cells, output.re.data(), output.im.data());
    else
        integrate<false>(input, wave, edges, cells, output.re.data(), output.im.data());
}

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
    const auto row = [&](std::uint64_t at) {
        return taps + ((at & 0xffffffff) * fractions >> 32) * length;
    };
    // Two outputs at a time keep four sums in flight.
    for (std::size_t k = 0; k < count; k += 2, position += 2 * stride) {
        const std::uint64_t next = position + (k + 1 < count ? stride : 0);
        const float *const taps_a = row(position), *const taps_b = row(next);
        Pair<> a{all(0), all(0)}, b = a;
        for (std::size_t n = 0; n < length; n += lanes<>) {
            const Floats tap_a = load(taps_a + n), tap_b = load(taps_b + n);
            const Pair<> x = input.at((position >> 32) + n), y = input.at((next >> 32) + n);
            a = {MulAdd(tap_a, x.re, a.re), MulAdd(tap_a, x.im, a.im)};
            b = {MulAdd(tap_b, y.re, b.re), MulAdd(tap_b, y.im, b.im)};
        }
        const auto sums = totals(a.re, b.re, a.im, b.im);
        std::copy_n(sums.begin(), 2, re + k);
        std::copy_n(sums.begin() + 2, 2, im + k);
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

HWY_EXPORT(Integrate);
HWY_EXPORT(FilterAt);
HWY_EXPORT(Correlate);

decltype(integrate) integrate = PHASELOCK_CHOSEN(Integrate);
decltype(filter_at) filter_at = PHASELOCK_CHOSEN(FilterAt);
decltype(correlate) correlate = PHASELOCK_CHOSEN(Correlate);

} // namespace gr::phaselock::vec
#endif
