// SPDX-License-Identifier: GPL-3.0-or-later
// N-PSK with no residual carrier.
#include "receiver/models/psk.h"

#include "dsp/pulse.h"
#include "loops/checks.h"
#include "receiver/acquire/symbol_fit.h"
#include "simd/vector_dot.h"
#include "sync/psk_detector.h"

namespace gr::phaselock::rx {

namespace {

class PskModel final : public Model {
public:
    using Model::Model;

    std::optional<Fit> fit(const Stretch& input, const Signal& start, Span window, bool) override {
        return fit_psk(arms[0], input, start, window, shape.steepest(), fft_);
    }

    Verdict weigh_rivals(const Evidence& evidence) override {
        const int phases = shape.branches;
        if (phases > 2 ? lower_order(evidence.symbols, phases)
                       : !power_.explains(arms[0], evidence))
            return Verdict::other_modulation;
        // Strong pi/2-BPSK is lopsided too, and truly is BPSK.
        const double most = evidence.manchester              ? 0.25
                            : phases > 2 || evidence.snr < 2 ? 0.7
                                                             : HUGE_VAL;
        return lopsidedness(evidence) > most ? Verdict::off_carrier : Verdict::confirmed;
    }

private:
    // An alias, and either line of OQPSK, pass for a weak signal whose spectrum lies to one side.
    static double lopsidedness(const Evidence& evidence) {
        const Planar &on = evidence.symbols, &between = evidence.between;
        double turning = 0;
        for (std::size_t k = 1; k < on.size; ++k)
            turning += ((on[k] - on[k - 1]) * std::conj(between[k])).imag() / 2;
        return std::abs(turning) / (evidence.signal_power * on.size);
    }

    Fft fft_;
    PowerTest power_;
};

/// Symbols near zero between two full ones, which no fade gives.
int lone_nulls(const Planar& symbols, double power) {
    const auto share = [&](std::size_t k) { return power_of(symbols[k]) / power; };
    int count = 0;
    for (std::size_t k = 2; k < symbols.size; ++k)
        count += share(k - 1) < 0.06 && std::min(share(k - 2), share(k)) > 0.5;
    return count;
}

} // namespace

bool lower_order(const Planar& symbols, int phases) {
    // In parts, since a loop of too high an order slips. Noise's share is taken off each.
    const std::size_t parts = std::clamp<std::size_t>(symbols.size / 48, 1, 8);
    const std::size_t length = symbols.size / parts;
    const auto power = [&](int order, Complex step) {
        double total = 0;
        for (std::size_t first = 0; first < parts * length; first += length) {
            Complex sum;
            for (std::size_t k = first; k < first + length; ++k)
                sum = sum * step + alignment_of(symbols[k], order);
            total += power_of(sum) - length;
        }
        return total;
    };
    const double own = power(phases, 1);
    for (int order = 2; order < phases; order *= 2)
        for (int alias = 0; alias < phases / order; ++alias)
            if (power(order, phasor(1.0 * alias * order / phases)) > 0.8 * own)
                return true;
    return false;
}

bool PowerTest::explains(Arm& arm, const Evidence& evidence) {
    // The right pulse finds about all there is, and a wrong waveform half. One line of OQPSK turns
    // from axis to axis within a symbol, and leaves none.
    constexpr double least = 0.25, most = 1.35;
    if (!quarter_)
        quarter_.emplace(arm.respond(short_pulse(4)));
    const auto power = [](const AlignedVector<float>& axis, std::size_t count) {
        return vec::dot(axis.data(), axis.data(), count) / count;
    };
    const std::size_t count = evidence.symbols.size;
    const double re = power(evidence.symbols.re, count), im = power(evidence.symbols.im, count);
    // Noise is alike on both axes. Far more across the data is a second signal, as OQPSK has; far
    // more along it is a third level, as a filter across two symbols gives. Where the data seldom
    // changes, that level shows only as lone nulls.
    const double own = re - im, along = evidence.scatter * re;
    const bool sure = evidence.scatter < 0.15; // else wrong decisions hide some of the noise
    if (2 * own < evidence.signal_power || (sure && im - along > 0.4 * re) ||
        along - 4 * im > 0.3 * re)
        return false;
    if (im < 0.04 * re && lone_nulls(evidence.symbols, re) > 1 + 0.01 * count)
        return false;
    if (evidence.scatter < 0.05) // no wrong clock leaves an eye so open
        return true;
    double total = 0, noise = 0;
    for (const double offset : {-0.375, -0.125, 0.125, 0.375}) {
        arm.read_span(evidence.input, evidence.signal, 0, evidence.span, *quarter_, values_,
                      offset);
        vec::multiply(values_, static_cast<float>(evidence.scale));
        total += power(values_.re, count) / 4;
        noise += power(values_.im, count) / 4;
    }
    return total - noise > least * own && total - noise < most * own;
}

Pulse pulse_of(const PskReceiverConfig& config) {
    if (const auto bt = config.bt)
        return {[=](double t) { return laurent_pulse(t, *bt); }, std::isinf(*bt) ? 1 : 2.5, 1.5};
    if (const auto rolloff = config.rolloff)
        return {[=](double t) { return root_raised_cosine(t, *rolloff); },
                MatchedFilter::half_span(rolloff, config.phases), (1 + *rolloff) / 2};
    return rectangular_pulse();
}

Model::Shape shape_of(const PskReceiverConfig& config) {
    const double period = config.samp_rate / config.symbol_rate;
    const int phases = config.phases;
    const Model::Shape shape{phases == 2   ? "BPSK"
                             : phases == 4 ? "QPSK"
                                           : show(phases) + "PSK",
                             config.samp_rate,
                             period,
                             (1 + config.rolloff.value_or(0.2)) / 2 / period,
                             {{pulse_of(config), period, phases}},
                             false,
                             true,
                             phases,
                             config.decisions == "soft",
                             2 * period};
    return config.offset ? with_offset(shape, config) : shape;
}

std::unique_ptr<Model> make_model(const PskReceiverConfig& config) {
    return config.offset ? make_offset_model(shape_of(config))
                         : std::make_unique<PskModel>(shape_of(config));
}

} // namespace gr::phaselock::rx
