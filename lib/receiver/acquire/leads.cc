// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/acquire/leads.h"

#include "receiver/acquire/symbol_fit.h"

namespace gr::phaselock::rx {

namespace {

Model::Shape without_data(Model::Shape shape) {
    shape.channels.clear();
    shape.has_line = true;
    return shape;
}

} // namespace

Leads::Leads(const Model::Shape& shape) : bare_(without_data(shape)) {}

std::optional<Leads::Lead> Leads::hold(const Stretch& input, Span window, const Spectrum& spectrum,
                                       Feature line, double band, const LoopSettings& settings) {
    const PhaseFit rough{window.middle(), 0, line.frequency, line.rate};
    const Path path(rough);
    const double range = 1.5 * spectrum.resolution();
    // Its noise is measured over sixteen times the range.
    const auto length = std::max<std::int64_t>(floor_of(1 / (32 * range)), 1);
    const std::int64_t begin = floor_of(window.begin);
    Series series{{}, begin + (length - 1) / 2.0, static_cast<double>(length)};
    for (std::int64_t n = begin; n + length <= window.end; n += length)
        series.values.push_back(mixer_.mean(input, path, {}, n, n + length));
    const double reach = std::min(4 * spectrum.rate_resolution(), bare_.shape.steepest());
    const FittedLine found = fit_line(series, range, {0, reach}, fft_);
    const double cells = found.cells * std::max(band / range, 1.0);
    if (found.score < threshold(cells, false_lead))
        return std::nullopt;

    std::vector<float> levels;
    for (const Complex value : series.values)
        levels.push_back(
            dot(value, phasor(found.fit.phase_at(series.first + levels.size() * series.step))));
    const Span span = strongest_run(levels.data(), levels.size(), window);
    if (span.length() <
        std::max(32.0, 8 * bare_.shape.data_time)) // too few samples to measure levels in
        return std::nullopt;
    Fit fit{{{Path(refined(rough, found.fit, 1))}, {}}, span, span.length(), cells, {}};
    Lead lead{std::make_unique<Pass>(bare_, input, std::move(fit), settings),
              found.score > threshold(cells, false_lock)};
    lead.pass->cover(input, window);
    lead.pass->smooth();
    return lead;
}

double Leads::follow(const Stretch& input, Span window) {
    double mixed = 0;
    for (Lead& lead : leads_) {
        const double before = lead.pass->span().length();
        lead.pass->cover(input, window);
        mixed += std::max(lead.pass->span().length() - before, 0.0);
        lead.pass->each_path([&](Path& path) { path.keep({1.0 * input.begin, HUGE_VAL}); });
    }
    leads_.erase(std::remove_if(leads_.begin(), leads_.end(),
                                [&](const Lead& lead) {
                                    return lead.pass->lost() &&
                                           lead.pass->span().end < window.begin;
                                }),
                 leads_.end());
    return mixed;
}

double Leads::take_up(const Stretch& input, Span window, const Spectrum& spectrum, Band band,
                      const LoopSettings& settings) {
    constexpr std::size_t most_leads = 8, most_new = 5;
    double mixed = 0;
    std::size_t tried = 0;
    for (Feature line : spectrum.lines()) {
        if (!band.holds(line.frequency, spectrum.resolution()) || ++tried > most_new)
            continue;
        line.frequency = band.unwrap(line.frequency);
        const auto known = std::find_if(leads_.begin(), leads_.end(), [&](const Lead& lead) {
            const double distance = lead.pass->carrier(window.middle()).frequency - line.frequency;
            return std::abs(distance) <
                   2 * std::max(spectrum.resolution(), 1 / lead.pass->fit().coherence);
        });
        if (known != leads_.end() && known->certain && !known->pass->lost())
            continue;
        auto lead = hold(input, window, spectrum, line, band.high - band.low, settings);
        mixed += window.length() / 2 + (lead ? lead->pass->span().length() : 0);
        if (!lead)
            continue;
        if (known != leads_.end())
            leads_.erase(known);
        if (leads_.size() == most_leads) // data also makes lines, but they do not last
            leads_.erase(std::min_element(leads_.begin(), leads_.end(), [](auto& a, auto& b) {
                return std::pair(!a.pass->lost(), a.pass->span().length()) <
                       std::pair(!b.pass->lost(), b.pass->span().length());
            }));
        leads_.push_back(std::move(*lead));
    }
    std::sort(leads_.begin(), leads_.end(),
              [](auto& a, auto& b) { return a.amplitude() > b.amplitude(); });
    return mixed;
}

// A loop can follow narrow noise or slow data for a while. Without its help, their phase does not
// carry over from one coherence time to the next, as a carrier's does.
bool Leads::is_steady(const Stretch& input, const Lead& lead) {
    constexpr double least = 0.75, most_runs = 8;
    const Span held = lead.pass->span();
    const double step = std::min(lead.pass->fit().coherence, held.length() / 6);
    const auto phase = [&](double time) { return lead.pass->carrier(time).phase; };
    double likeness = 0, power = 1e-300;
    for (double end = held.end, k = 0; end - 6 * step > held.begin - 1 && k < most_runs;
         end -= 5 * step, ++k) {
        const double middle = end - 3 * step;
        const double early = phase(middle) - phase(middle - 3 * step),
                     late = phase(end) - phase(middle);
        const Path path(
            PhaseFit{middle, 0, (early + late) / (6 * step), (late - early) / (9 * step * step)});
        const auto mean = [&](double from) {
            return mixer_.mean(input, path, {}, floor_of(from), floor_of(from + step));
        };
        std::complex<double> before = mean(middle - 3 * step);
        for (int i = -2; i < 3; ++i) {
            const std::complex<double> next = mean(middle + i * step);
            likeness += (next * std::conj(before)).real();
            power += (std::norm(next) + std::norm(before)) / 2;
            before = next;
        }
    }
    return likeness > least * power;
}

bool Leads::is_sideband(const Stretch& input, const Lead& lead) {
    const Span held = lead.pass->span();
    const Span span{std::max(held.begin, held.end - lead.pass->fit().coherence), held.end};
    const PhaseFit own = lead.pass->carrier(span.middle());
    const auto level = [&](const PhaseFit& line) {
        return std::abs(
            mixer_.mean(input, Path(line), {}, floor_of(span.begin), floor_of(span.end)));
    };
    const double size = level(own);
    return std::any_of(leads_.begin(), leads_.end(), [&](const Lead& other) {
        const PhaseFit centre = other.pass->carrier(own.time);
        const PhaseFit mirror{own.time, 0, 2 * centre.frequency - own.frequency,
                              2 * centre.rate - own.rate};
        return std::abs(centre.frequency - own.frequency) * span.length() > 2 &&
               2 * level(mirror) > size;
    });
}

} // namespace gr::phaselock::rx
