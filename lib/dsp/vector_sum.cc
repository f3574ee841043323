// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over samples: integrate-and-dump, filters and correlation.
#include "dsp/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_sum.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

template <bool weighted>
HWY_INLINE void integrate(const Planar& input, const float* wave, const double* edges,
                          std::size_t cells, Planar& output) {
    const float* const in_re = input.re.data();
    const float* const in_im = input.im.data();
    for (std::size_t k = 0; k < cells; ++k) {
        const auto begin = static_cast<std::int64_t>(edges[k]);
        const float length = static_cast<float>(edges[k + 1] - begin);
        // A sample's share: what of it lies before the cell's end, less what lies before its start.
        Floats to_end = all(length) - lane_numbers();
        Floats before = Max(all(static_cast<float>(edges[k] - begin)) - lane_numbers(), all(0));
        Floats re = all(0), im = all(0);
        const auto end = begin + static_cast<std::int64_t>(length);
        std::int64_t n = begin;
        do {
            Floats share = limit(to_end, 0, 1) - before;
            if (weighted)
                share = share * LoadU(tag, wave + n);
            re = MulAdd(share, LoadU(tag, in_re + n), re);
            im = MulAdd(share, LoadU(tag, in_im + n), im);
            to_end = to_end - all(lanes);
            before = all(0);
            n += lanes;
        } while (n <= end);
        output.re[k] = total(re);
        output.im[k] = total(im);
    }
}

void Integrate(const Planar& input, const float* wave, const double* edges, std::size_t cells,
               Planar& output) {
    output.resize(cells);
    if (wave)
        integrate<true>(input, wave, edges, cells, output);
    else
        integrate<false>(input, wave, edges, cells, output);
}

void FilterAt(const Planar& input, const FilterBank& bank, double first_start, double step,
              std::size_t count, Planar& output) {
    output.resize(count);
    for (std::size_t k = 0; k < count; ++k) {
        const double start = first_start + static_cast<double>(static_cast<std::int64_t>(k)) * step;
        const auto whole = static_cast<std::int64_t>(start);
        const auto row =
            static_cast<std::int64_t>((start - whole) * static_cast<int>(bank.fractions));
        const float* const taps = bank.taps.data() + row * bank.length;
        Floats re = all(0), im = all(0);
        for (std::size_t n = 0; n < bank.length; n += lanes) {
            const Floats tap = LoadU(tag, taps + n);
            const Pair sample = load(input, whole + n);
            re = MulAdd(tap, sample.re, re);
            im = MulAdd(tap, sample.im, im);
        }
        output.re[k] = total(re);
        output.im[k] = total(im);
    }
}

Correlation Correlate(const Planar& input, const Modulation* channels, std::size_t count,
                      bool products, float carrier) {
    Floats re = all(0), im = all(0), error = all(0);
    for (std::size_t n = 0; n < input.size; n += lanes) {
        Pair replica{all(1), all(0)};
        Floats first_order = all(0);
        for (std::size_t i = 0; i < count; ++i) {
            const Floats wave = all(channels[i].weight) * LoadU(tag, channels[i].wave + n);
            replica = times(replica, {all(1), wave});
            first_order = first_order + wave;
        }
        const Pair sample = load_within(input, n);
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
    return {{total(re), total(im)}, total(error)};
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

HWY_EXPORT(Integrate);
HWY_EXPORT(FilterAt);
HWY_EXPORT(Correlate);

void integrate(const Planar& input, const float* wave, const double* edges, std::size_t cells,
               Planar& output) {
    HWY_DYNAMIC_DISPATCH(Integrate)(input, wave, edges, cells, output);
}

void filter_at(const Planar& input, const FilterBank& bank, double first, double step,
               std::size_t count, Planar& output) {
    HWY_DYNAMIC_DISPATCH(FilterAt)(input, bank, first, step, count, output);
}

Correlation correlate(const Planar& input, const Modulation* channels, std::size_t count,
                      bool products, float carrier) {
    return HWY_DYNAMIC_DISPATCH(Correlate)(input, channels, count, products, carrier);
}

} // namespace gr::phaselock::vec
#endif
