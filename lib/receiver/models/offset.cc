// SPDX-License-Identifier: GPL-3.0-or-later
// The offset modulations. All are OQPSK: pi/2-BPSK, MSK and GMSK send their even bits on one axis
// and their odd bits on the other, so two bits make one staggered symbol.
#include "receiver/acquire/symbol_fit.h"
#include "receiver/models/psk.h"
#include "receiver/odds.h"
#include "simd/vector_dot.h"

namespace gr::phaselock::rx {

namespace {

class OffsetModel final : public Model {
public:
    using Model::Model;

    // Squaring gives a line on either side of twice the carrier, a symbol rate away. The data's own
    // noise hides them in a short window, where the fourth power serves.
    std::optional<Fit> fit(const Stretch& input, const Signal& start, Span window, bool) override {
        SymbolFit fit(arms[0], input, start, 0, window, fft_);
        const double period = arms[0].waveform().period;
        const PhaseFit centre = fit.carrier();
        std::vector<FittedLine> lines{fit.untimed_line(4, 0, 0.9, {0, 4 * shape.steepest()})};
        FittedLine upper = fit.untimed_line(2, 1, 0.5, {0, 2 * shape.steepest()});
        const FittedLine lower = fit.untimed_line(2, upper.fit.frequency * period - 2,
                                                  5 * rate_tolerance, {upper.fit.rate, 0});
        lines.push_back({refined(upper.fit, lower.fit, 1), upper.score + lower.score,
                         upper.cells * lower.cells});

        std::optional<Fit> best;
        double most = 0;
        for (const FittedLine& line : lines) {
            if (!promising(line))
                continue;
            fit.load(refined(centre, line.fit, 4));
            if (const auto match = fit.best_match(SymbolFit::Axes::opposed);
                match.projection > most) {
                most = match.projection;
                best = fit.result(match, line.cells);
            }
        }
        return best;
    }

    Verdict weigh_rivals(const Evidence& evidence) override {
        if (lower_order(evidence.symbols, 4))
            return Verdict::other_modulation;
        // One of the two lines also passes for a clock, on a wrong carrier at a wrong rate. Only
        // both together cancel in Im(y^2), a quarter symbol on.
        arms[0].read_span(evidence.input, evidence.signal, 0, evidence.span, arms[0].matched(), on_,
                          0.25, &turn_);
        for (Planar* values : {&on_, &turn_})
            vec::multiply(*values, static_cast<float>(evidence.scale));
        const double both = vec::dot_all(evidence.symbols, evidence.symbols) -
                            vec::dot_all(evidence.between, evidence.between);
        return std::abs(vec::dot_all(on_, turn_)) < 0.25 * both ? Verdict::confirmed
                                                                : Verdict::off_carrier;
    }

    void write(std::int64_t first, const Complex* symbols, const Planar& turn, std::size_t count,
               std::vector<Complex>& output) const override {
        if (!splits_symbols())
            return Model::write(first, symbols, turn, count, output);
        for (std::size_t k = 0; k < count; ++k) {
            const float scale = (first + k) & 1 ? -M_SQRT2 : M_SQRT2; // two quarter turns a symbol
            output.emplace_back(scale * symbols[k].real(), scale * turn.re[k]);
            output.emplace_back(scale * symbols[k].imag(), scale * turn.im[k]);
        }
    }

private:
    Fft fft_;
    Planar on_, turn_;
};

} // namespace

Model::Shape with_offset(Model::Shape shape, const PskReceiverConfig& config) {
    Waveform& waveform = shape.channels[0];
    shape.name = config.phases == 4       ? "OQPSK"
                 : !config.bt             ? "pi/2-BPSK"
                 : std::isinf(*config.bt) ? "MSK"
                                          : "GMSK";
    shape.branches = 2; // a quarter turn goes with half a symbol
    if (config.bt)
        shape.half_width = 0.4 / shape.period;
    if (config.phases == 2) {
        const Pulse bit = waveform.pulse;
        waveform = {{[=](double t) { return M_SQRT2 * bit.shape(2 * t); }, bit.half_span / 2,
                     2 * bit.bandwidth},
                    2 * waveform.period,
                    4,
                    2};
    }
    waveform.staggered = true;
    return shape;
}

std::unique_ptr<Model> make_offset_model(Model::Shape shape) {
    return std::make_unique<OffsetModel>(std::move(shape));
}

} // namespace gr::phaselock::rx
