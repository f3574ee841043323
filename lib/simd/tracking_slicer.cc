// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/vector_targets.h"

#include "simd/tracking_slicer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/tracking_slicer.cc"
#include <hwy/foreach_target.h>

#include "simd/decisions-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::phaselock::vec::HWY_NAMESPACE {

using State = TrackingSlicer::State;
using Course = TrackingSlicer::Course;
using Fixed = TrackingSlicer::Fixed;

/// `value`, negated where `sign` is negative.
template <class V>
HWY_INLINE V times_sign(V value, V sign) {
    return Xor(value, And(sign, SignBit(tag_of<V>)));
}

// Far enough from every boundary a soft decision is a hard one, which a small rotation does not
// change. These take it off: `undone` is y conj(decision) / unit. `Near` decides the other symbols.

struct ClearOfTwo {
    using Near = TwoPhases<true>;
    static constexpr bool shortcut = true;
    static constexpr float unit = 1, cotangent = 0; // of pi / N

    template <class V>
    static HWY_INLINE Pair<V> undone(Pair<V> y) {
        return {Abs(y.re), times_sign(y.im, y.re)};
    }
};

struct ClearOfFour {
    using Near = FourPhases<true>;
    static constexpr bool shortcut = true;
    static constexpr float unit = M_SQRT1_2, cotangent = 1;

    template <class V>
    static HWY_INLINE Pair<V> undone(Pair<V> y) {
        return {Abs(y.re) + Abs(y.im), times_sign(Abs(y.im) - Abs(y.re), Xor(y.re, y.im))};
    }
};

struct ClearOfEight {
    using Near = ManyPhases<true>;
    static constexpr bool shortcut = true;
    static constexpr float unit = 0.92387953f, cotangent = M_SQRT2 + 1; // the cosine of pi / 8

    template <class V>
    static HWY_INLINE Pair<V> undone(Pair<V> y) {
        const V re = Abs(y.re), im = Abs(y.im), large = Max(re, im), small = Min(re, im);
        const V tangent = all<V>(1 / cotangent);
        return {MulAdd(tangent, small, large),
                times_sign(NegMulAdd(tangent, large, small), Xor(Xor(y.re, y.im), re - im))};
    }
};

template <bool soft>
struct NeverClear {
    using Near = ManyPhases<soft>;
    static constexpr bool shortcut = false;
    static constexpr float unit = 1;
};

/// The sum of the lanes, in every lane.
template <class V>
HWY_INLINE V spread_total(V values) {
#if HWY_TARGET != HWY_SCALAR
    values = values + Shuffle2301(values);
    values = values + Shuffle1032(values);
#endif
#if HWY_TARGET == HWY_AVX2
    if constexpr (lanes<V> == 8)
        values = values + SwapAdjacentBlocks(values);
#endif
    return values;
}

/// Mixes and decides the vector at symbol `k` of an interval, adds to its error, and moves its
/// rotor on. False if the correction is too large.
template <class Clear, class V>
HWY_INLINE bool slice(const Fixed& fixed, std::size_t k, const float* input, V turn, V& rotor_re,
                      V& rotor_im, Complex* symbols, V& error) {
    using Near = typename Clear::Near;
    constexpr float largest = TrackingSlicer::largest_turn;
    const V turn2 = turn * turn;
    const Pair<V> correction{polynomial(turn2, 1.0f, -0.5f, 1.0f / 24),
                             MulSub(turn2, turn * all<V>(1.0f / 6), turn)};
    const Pair<V> rotor{rotor_re, rotor_im};
    const Pair<V> early = times(load_interleaved<V>(input + 2 * k), rotor);
    const Pair<V> y = times(early, correction);
    store_interleaved(y, reinterpret_cast<float*>(symbols + k));
    const Pair<V> step{load<V>(&fixed.step_re[0]), load<V>(&fixed.step_im[0])};
    const Pair<V> next = times(times(rotor, step), correction);
    rotor_re = next.re;
    rotor_im = next.im;
    const auto small = turn2 < all<V>(largest * largest);
    if constexpr (Clear::shortcut) {
        const Pair<V> rest = times(Clear::undone(early), correction);
        V room = rest.re; // the distance from a boundary, over sin(pi / N)
        if constexpr (Clear::cotangent != 0)
            room = NegMulAdd(all<V>(Clear::cotangent), Abs(rest.im), room);
        if (HWY_LIKELY(AllTrue(tag_of<V>, And(small, room > load<V>(&fixed.margin[k]))))) {
            error = error + rest.im;
            return true;
        }
    }
    const auto place = Near::locate(y, fixed.points);
    error = error + Near::choose(place, all<V>(fixed.confidence), fixed.points).error *
                        all<V>(1 / Clear::unit);
    return AllTrue(tag_of<V>, small);
}

/// Appends an interval's segment, and moves the course on.
template <bool ramp>
HWY_INLINE void steer(const Fixed& fixed, double error, double length, Course& course,
                      std::vector<Segment>& segments) {
    const TrackingSlicer::Loop& loop = fixed.loop;
    course.drift = loop.drift_decay * course.drift + loop.drift_gain * error;
    if (segments.size() == segments.capacity())
        __builtin_unreachable(); // a call to make room would cost every vector its register
    segments.push_back({fixed.count, course.time, 1, loop.first_phase + course.phase, course.step,
                        course.step * loop.hertz + course.drift, loop.snr, true});
    course.time += length;
    course.phase = course.phase + length * course.step + loop.phase_gain * error;
    course.step += loop.step_gain * error;
    if constexpr (ramp) {
        course.rate += loop.rate_gain * error;
        course.phase += course.rate / 2;
        course.step += course.rate;
    }
}

/// Up to 8 symbols it is a constant, which keeps the vectors in registers.
template <class V, std::size_t width>
HWY_INLINE std::size_t vectors_for(std::size_t count) {
    return ((width <= 8 ? width : count) + lanes<V> - 1) / lanes<V>;
}

/// For intervals of up to `width` symbols.
template <class Clear, class V, std::size_t width, bool ramp>
HWY_NOINLINE std::size_t track(const Fixed& HWY_RESTRICT fixed, const State& from, State& to,
                               const float* HWY_RESTRICT input, std::uintptr_t upcoming,
                               std::size_t intervals, Complex* HWY_RESTRICT symbols,
                               std::vector<Segment>& HWY_RESTRICT segments,
                               TrackingSlicer::Updates& HWY_RESTRICT updates) {
    constexpr std::size_t most = width / lanes<V>;
    const std::size_t vectors = vectors_for<V, width>(fixed.count);
    V rotor_re[most], rotor_im[most], turn[most], slip[most], rate = load<V>(&from.rate[0]);
    for (std::size_t i = 0, k = 0; i < vectors; ++i, k += lanes<V>) {
        rotor_re[i] = load<V>(&from.rotor_re[k]);
        rotor_im[i] = load<V>(&from.rotor_im[k]);
        turn[i] = load<V>(&from.turn[k]);
        slip[i] = load<V>(&from.slip[k]);
    }
    Course course = from.course;
    const std::size_t count = fixed.count;
    const double length = static_cast<int>(count);

    std::size_t taken = 0;
    for (; taken < intervals; ++taken, input += 2 * count, symbols += count) {
        __builtin_prefetch(reinterpret_cast<const void*>(upcoming));
        upcoming += count * sizeof(Complex);
        V error = all<V>(-0.0f);
        bool small = true;
        for (std::size_t i = 0; i < vectors; ++i)
            small = small && slice<Clear>(fixed, i * lanes<V>, input, turn[i], rotor_re[i],
                                          rotor_im[i], symbols, error);
        if (!small)
            break;

        error = spread_total(error);
        if constexpr (ramp)
            rate = MulAdd(error, load<V>(&fixed.rate_gain[0]), rate);
        for (std::size_t i = 0; i < vectors; ++i) {
            turn[i] = MulAdd(error, load<V>(&fixed.turn_gain[i * lanes<V>]), slip[i]);
            slip[i] = MulAdd(error, load<V>(&fixed.slip_gain[i * lanes<V>]), slip[i]);
            if constexpr (ramp)
                slip[i] = slip[i] + rate;
        }
        steer<ramp>(fixed, updates.error[taken] = GetLane(error), length, course, segments);
        if constexpr (ramp)
            updates.rate[taken] = course.rate;
    }

    for (std::size_t i = 0, k = 0; i < vectors; ++i, k += lanes<V>) {
        store(rotor_re[i], &to.rotor_re[k]);
        store(rotor_im[i], &to.rotor_im[k]);
        store(turn[i], &to.turn[k]);
        store(slip[i], &to.slip[k]);
    }
    store(rate, &to.rate[0]);
    to.course = course;
    return taken;
}

template <class Clear, class V, std::size_t width>
HWY_INLINE TrackingSlicer::Run prepare(const Unmixed& first, Levels levels, Fixed& fixed,
                                       State& state) {
    TrackingSlicer::Loop& loop = fixed.loop;
    for (double* gain : {&loop.phase_gain, &loop.step_gain, &loop.rate_gain, &loop.drift_gain})
        *gain *= Clear::unit;
    fixed.error_unit = Clear::unit;
    fixed.count = first.size;
    fixed.confidence = fixed.soft ? levels.confidence : 1e9f;
    const float across = fixed.points.across;
    const V margin = all<V>(tanh_saturates / (fixed.confidence * (across * across * Clear::unit)));
    const V count = all<V>(static_cast<int>(first.size));
    const V rate = all<V>(state.course.rate), rate_gain = all<V>(loop.rate_gain);
    // Its error is repeated in every interval, so rotor_at() is not good enough.
    const double turns = first.frequency * static_cast<int>(first.size);
    const Complex step =
        std::polar(1.0f, static_cast<float>(2 * M_PI * (std::rint(turns) - turns)));
    store(all<V>(step.real()), &fixed.step_re[0]);
    store(all<V>(step.imag()), &fixed.step_im[0]);
    store(count * rate, &state.rate[0]);
    store(count * rate_gain, &fixed.rate_gain[0]);

    for (std::size_t k = 0; k < vectors_for<V, width>(first.size) * lanes<V>; k += lanes<V>) {
        const V number = lane_numbers<V>() + all<V>(k);
        const V place = number + all<V>(0.5f), by_step = all<V>(loop.step_gain);
        const auto used = number < count;
        const Pair<V> rotor =
            scaled(rotor_at<V>(first.phase + k * first.frequency, first.frequency),
                   IfThenElseZero(used, all<V>(levels.scale)));
        store(rotor.re, &state.rotor_re[k]);
        store(rotor.im, &state.rotor_im[k]);
        store(all<V>(0), &state.turn[k]);
        store(rate * place, &state.slip[k]);
        store(MulAdd(by_step, number, rate_gain * place) + all<V>(loop.phase_gain),
              &fixed.turn_gain[k]);
        store(MulAdd(by_step, count, rate_gain * place), &fixed.slip_gain[k]);
        store(IfThenElse(used, margin, all<V>(-1)), &fixed.margin[k]);
    }
    fixed.ramp = state.course.rate != 0 || loop.rate_gain != 0;
    return fixed.ramp ? track<Clear, V, width, true> : track<Clear, V, width, false>;
}

template <class Clear>
TrackingSlicer::Run start(const Unmixed& first, Levels levels, Fixed& fixed, State& state) {
    return first.size <= 4 ? prepare<Clear, FewFloats, 4>(first, levels, fixed, state)
           : first.size <= 8
               ? prepare<Clear, Floats, 8>(first, levels, fixed, state)
               : prepare<Clear, Floats, TrackingSlicer::longest>(first, levels, fixed, state);
}

TrackingSlicer::Start StartFor(int phases, bool soft) {
    return phases == 2   ? start<ClearOfTwo>
           : phases == 4 ? start<ClearOfFour>
           : phases == 8 ? start<ClearOfEight>
           : soft        ? start<NeverClear<true>>
                         : start<NeverClear<false>>;
}

} // namespace gr::phaselock::vec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::phaselock::vec {

extern TrackingSlicer::Start (*const start_for)(int phases, bool soft);
PHASELOCK_DEFINE(start_for, StartFor);

TrackingSlicer::TrackingSlicer(int phases, bool soft) : start_(start_for(phases, soft)) {
    fixed_.points = Slicer::Constellation::of(phases);
    fixed_.soft = soft;
}

} // namespace gr::phaselock::vec
#endif
