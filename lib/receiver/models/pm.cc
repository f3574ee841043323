// SPDX-License-Identifier: GPL-3.0-or-later
// Phase modulation: binary channels in quadrature to a residual carrier. With the carrier held,
// each is BPSK in some guise: at zero frequency, in halves, or on a subcarrier.
#include "receiver/acquire/spectrum.h"
#include "receiver/acquire/symbol_fit.h"
#include "receiver/models/psk.h"
#include "receiver/odds.h"
#include "simd/vector_dot.h"

namespace gr::phaselock::rx {

namespace {

class PmModel final : public Model {
public:
    PmModel(Shape shape, bool suppressed) : Model(std::move(shape)), suppressed_(suppressed) {
        Waveform mean = this->shape.channels[0];
        residual.emplace(Waveform{rectangular_pulse(), mean.period});
        for (Waveform waveform : this->shape.channels) {
            // Room for the subcarrier's tolerance, where the sums' aliases are small. It leaves
            // eight samples a symbol or more, which costs the search 0.1 dB.
            const double width = rate_tolerance * waveform.subcarrier + 2 / waveform.period;
            waveform.harmonics = SubcarrierWave::sine;
            const Arm& wide = wide_.emplace_back(waveform, 1 / (4 * width));
            narrow_.emplace_back(Waveform{rectangular_pulse(), wide.period()});
        }
        if (this->shape.has_hump)
            as_bpsk_.emplace(Waveform{rectangular_pulse(), mean.period});
    }

    std::optional<Fit> fit(const Stretch& input, const Signal& start, Span window,
                           bool held) override {
        // At a high index, NRZ data buries its carrier, and is as good as BPSK.
        std::optional<Fit> fit =
            held ? Fit{start, window, HUGE_VAL, 1, {}}
                 : fit_psk(*as_bpsk_, input, start, window, shape.steepest(), fft_);
        if (!fit)
            return fit;
        fit->present.clear();
        for (std::size_t i = 0; i < arms.size(); ++i) {
            const Waveform& waveform = shape.channels[i];
            fit->signal.paths[Signal::clock(i)] =
                Path(PhaseFit{window.begin, 0, 1 / waveform.period});
            fit->signal.paths[Signal::subcarrier(i)] =
                Path(PhaseFit{window.begin, 0, waveform.subcarrier});
            if (i == 0 && waveform.nrz())
                align(input, *fit);
            const auto span = window.length() < 24 * waveform.period ? std::nullopt
                              : waveform.subcarrier ? fit_subcarrier(input, *fit, i, window)
                                                    : fit_clock(input, *fit, i, window);
            if (i == 0 && !span)
                return std::nullopt;
            fit->present.push_back(span.has_value());
            fit->span = i ? fit->span : *span;
        }
        fit->coherence = std::min(fit->coherence, fit->span.length());
        return fit;
    }

    Verdict weigh_rivals(const Evidence& evidence) override {
        constexpr double faintest_carrier = 0.04; // beside the data, in amplitude
        const double amplitude = std::sqrt(evidence.signal_power), count = evidence.symbols.size;
        residual->read_span(evidence.input, evidence.signal, 0, evidence.span, residual->matched(),
                            values_);
        vec::multiply(values_, static_cast<float>(evidence.scale));
        const double level = sum_of(values_).real() / count;
        const double spread =
            vec::dot(values_.re.data(), values_.re.data(), values_.size) / count - level * level;
        const double score = count * level * level / (2 * std::max(spread, 1e-12));
        if (!suppressed_ &&
            (level < faintest_carrier * amplitude || score < threshold(1, false_lock)))
            return Verdict::other_modulation;
        // Other channels, and a slow subcarrier's own ripple, are power that it need not explain.
        const double cycles = shape.channels[0].subcarrier * shape.period;
        if (arms.size() == 1 && (cycles == 0 || cycles > 1.5) &&
            !power_.explains(arms[0], evidence))
            return Verdict::other_modulation;
        if (cycles == 0 && on_subcarrier(evidence))
            return Verdict::other_modulation;
        if (shape.channels[0].nrz())
            return Verdict::confirmed;

        // A carrier's two sidebands cancel on its own axis. From any other line, the data lies to
        // one side, and shows there a quarter cycle on.
        Path& subcarrier = evidence.signal.paths[Signal::subcarrier(0)];
        subcarrier.shift(0.25);
        arms[0].read_span(evidence.input, evidence.signal, 0, evidence.span, arms[0].matched(),
                          values_, cycles == 0 ? 0.25 : 0);
        subcarrier.shift(-0.25);
        const double shown =
            evidence.scale * vec::dot(evidence.symbols.re.data(), values_.im.data(), values_.size);
        return std::abs(shown) > 0.4 * evidence.signal_power * count ? Verdict::off_carrier
                                                                     : Verdict::confirmed;
    }

private:
    /// A subcarrier leaks its data into any filter. The decisions then match single instants of the
    /// symbols far better than they do the whole.
    bool on_subcarrier(const Evidence& evidence) {
        constexpr double offsets[] = {-0.37, -0.17, 0.11, 0.29}; // at no common fraction
        const auto match = [&](const Planar& values) {
            return vec::dot(evidence.symbols.re.data(), values.re.data(), values.size);
        };
        if (!instant_)
            instant_.emplace(arms[0].respond(short_pulse(16)));
        double power = 0;
        for (const double offset : offsets) {
            arms[0].read_span(evidence.input, evidence.signal, 0, evidence.span, *instant_, values_,
                              offset);
            power += std::pow(match(values_) * evidence.scale, 2) / std::size(offsets);
        }
        return power > 2.5 * std::pow(match(evidence.symbols), 2);
    }

    /// NRZ data with a mean moves the carrier's line, and the square of the signal lies along the
    /// stronger of the two. So the data's axis is taken from what varies, where that is clear.
    void align(const Stretch& input, Fit& fit) {
        residual->read_span(input, fit.signal, 0, fit.span, residual->matched(), values_);
        vec::multiply(values_, static_cast<float>(vec::unit_scale(values_)));
        const Complex mean = sum_of(values_) / static_cast<float>(values_.size);
        Complex line;
        double energy = 0;
        for (std::size_t k = 0; k < values_.size; ++k) {
            const Complex square = (values_[k] - mean) * (values_[k] - mean);
            line -= square;
            energy += power_of(square);
        }
        const double distance = power_of(line) - line.real() * std::max(line.real(), 0.0f);
        const double turns =
            distance > threshold(1, false_lead / 100) * energy ? turns_of(line) / 2 : 0;
        fit.signal.paths[Signal::carrier].shift(turns + (dot(mean, phasor(turns)) < 0) / 2.0);
    }

    std::optional<Span> fit_clock(const Stretch& input, Fit& fit, std::size_t channel,
                                  Span window) {
        const auto match = SymbolFit(arms[channel], input, fit.signal, channel, window, fft_)
                               .best_match(SymbolFit::Axes::real);
        if (!promising({{}, match.score, 2 * rate_tolerance * window.length() / shape.period}))
            return std::nullopt;
        fit.signal.paths[Signal::clock(channel)] = Path(match.clock);
        return match.span;
    }

    /// The data's axis, shifted down by the nominal subcarrier, is BPSK near zero frequency.
    std::optional<Span> fit_subcarrier(const Stretch& input, Fit& fit, std::size_t channel,
                                       Span window) {
        Arm &wide = wide_[channel], &narrow = narrow_[channel];
        wide.load(input, fit.signal, channel, {window.begin, window.length(), 2}, 0);
        const std::size_t count = wide.stream().size;
        std::vector<Complex> samples(count + vector_slack);
        for (std::size_t n = 0; n < count; ++n)
            samples[n] = {wide.stream().re[n], wide.ahead().re[n]};
        const Stretch slow{samples.data(), 0, static_cast<std::int64_t>(count)};
        const Span all{0, count - 1.0};

        const double step = wide.decimation(), period = narrow.waveform().period;
        const double range = rate_tolerance * wide.waveform().subcarrier * step + 0.01 / period;
        spectrum_.measure(slow, all, std::min(count / 4.0, 32 * period), 1 / period, 0);
        const std::vector<Feature> humps = spectrum_.humps({-range, range});
        if (humps.empty())
            return std::nullopt;
        Signal start{std::vector<Path>(3), {}};
        start.paths[Signal::carrier] = Path(PhaseFit{0, 0, humps[0].frequency});
        const std::optional<Fit> found = fit_psk(narrow, slow, start, all, 0, fft_);
        if (!found)
            return std::nullopt;

        const auto in_input = [&](std::size_t path) {
            const PhaseFit part = found->signal.paths[path].at(all.middle());
            return PhaseFit{wide.origin() + part.time * step, part.phase, part.frequency / step};
        };
        Path& subcarrier = fit.signal.paths[Signal::subcarrier(channel)];
        if (std::abs(in_input(Signal::carrier).frequency) * step > range)
            return std::nullopt;
        subcarrier = Path(refined(subcarrier.at(window.begin), in_input(Signal::carrier), 1));
        fit.signal.paths[Signal::clock(channel)] = Path(in_input(Signal::clock(0)));
        fit.cells *= channel ? 1 : found->cells;
        return Span{wide.origin() + found->span.begin * step,
                    wide.origin() + found->span.end * step};
    }

    bool suppressed_; // the user expects no carrier
    std::vector<Arm> wide_, narrow_;
    std::optional<Arm> as_bpsk_;
    PowerTest power_;
    std::optional<InterpolatingFilter> instant_;
    Spectrum spectrum_;

    Planar values_;
    Fft fft_;
};

} // namespace

Model::Shape shape_of(const PmReceiverConfig& config) {
    Model::Shape shape{"PM",
                       config.samp_rate,
                       config.samp_rate / config.channels[0].symbol_rate,
                       0,
                       {},
                       true,
                       config.channels[0].waveform == "nrz",
                       1,
                       config.decisions == "soft"};
    for (const Channel& channel : config.channels) {
        const bool biphase = channel.waveform == "biphase";
        const Waveform& waveform = shape.channels.emplace_back(Waveform{
            biphase ? biphase_pulse() : rectangular_pulse(), config.samp_rate / channel.symbol_rate,
            2, biphase ? 2 : 1, false, true, channel.subcarrier_freq / config.samp_rate,
            channel.waveform == "square" ? SubcarrierWave::square : SubcarrierWave::sine});
        if (!waveform.subcarrier && !shape.data_time)
            shape.data_time = 2 * waveform.period / waveform.chips;
        shape.half_width = std::max(shape.half_width,
                                    waveform.subcarrier + 0.6 * waveform.chips / waveform.period);
    }
    return shape;
}

std::unique_ptr<Model> make_model(const PmReceiverConfig& config) {
    const Channel& first = config.channels[0];
    return std::make_unique<PmModel>(shape_of(config),
                                     first.waveform == "nrz" && first.mod_index > 1.5);
}

} // namespace gr::phaselock::rx
