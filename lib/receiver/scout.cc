// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/scout.h"

#include "loops/checks.h"

#include <utility>

namespace gr::phaselock {
namespace {

constexpr std::size_t window_hops[] = {2, 8, 32};
constexpr std::size_t follow_up_hops = 8;
// Further below the input's power, any pattern is the filters' own.
constexpr double dynamic_range = 1e7;

} // namespace

Scout::Scout(Link& link, double samp_rate, Band band, std::int64_t look_back)
    : link_(link), samp_rate_(samp_rate), band_(band),
      hop_(std::llround(hop_symbols * samp_rate / link.shape.symbol_rate)),
      most_hops_(std::clamp<std::size_t>(look_back / (2 * hop_), 2, 32)),
      survey_(samp_rate / link.shape.symbol_rate, most_hops_),
      downconverter_(link.shape.decimation) {}

void Scout::restart(std::int64_t position) {
    position_ = position;
    hops_ = 0;
    survey_.clear();
    lead_.reset();
}

std::int64_t Scout::needs() const {
    const std::int64_t hops = lead_ ? std::min(follow_up_hops, most_hops_) - 1 : 1;
    return position_ + hops * hop_ + downconverter_.reach() + 1;
}

double Scout::fastest_rate() const {
    constexpr double of_symbol_rate_squared = 1.25e-4; // 180 Hz/s at 1200 baud
    constexpr double low_orbit_at_x_band = 3000;
    return std::min(of_symbol_rate_squared * std::pow(link_.shape.symbol_rate, 2),
                    low_orbit_at_x_band);
}

Rates Scout::all_rates() const {
    return {0, fastest_rate() * std::pow(link_.shape.decimation / samp_rate_, 2)};
}

std::vector<Sighting> Scout::step(const Stretch& input, bool ending) {
    if (lead_)
        return follow_up(input, *std::exchange(lead_, std::nullopt));
    survey_.add(input, position_, position_ + hop_);
    position_ += hop_;
    ++hops_;
    const bool last = ending && position_ >= input.end;
    for (const std::size_t hops : window_hops) {
        const bool due = hops_ >= hops && hops_ % (hops / 2) == 0;
        if (hops > most_hops_ || !(due || (last && hops_ > hops / 4)))
            continue;
        auto lead = scan(input, std::min(hops, hops_));
        if (lead && (!lead_ || lead->sighting.score() > lead_->sighting.score()))
            lead_ = std::move(lead);
        if (lead_ && lead_->sighting.convincing())
            break;
    }
    return {};
}

std::optional<Scout::Lead> Scout::scan(const Stretch& input, std::size_t hops) {
    // Candidates tried every time. The rest take turns, so that no crowd hides the signal for long.
    constexpr std::size_t always = 4;
    constexpr double worth_a_note = 8;
    const Window window{position_ - static_cast<std::int64_t>(hops) * hop_,
                        std::min(position_, input.end)};
    const Spectrum spectrum = survey_.last(hops);

    leakage_floor_ = spectrum.mean_power() / dynamic_range;
    const std::vector<Feature> candidates = link_.candidates(spectrum, band_);
    const auto remember = [&](std::optional<Feature>& strongest,
                              const std::vector<Feature>& features) {
        for (const Feature& feature : features)
            if (feature.significance > worth_a_note && band_.holds(feature.frequency) &&
                (!strongest || feature.power / hops > strongest->power))
                strongest = Feature{feature.frequency, feature.contrast, 0, feature.power / hops};
    };
    remember(strongest_line_, spectrum.lines());
    if (link_.shape.ambiguous)
        remember(strongest_hump_, candidates);

    std::vector<Lead> leads;
    for (std::size_t i = 0; i < std::min(candidates.size(), always + 2); ++i) {
        const std::size_t index = i < always ? i : always + turn_++ % (candidates.size() - always);
        if (auto lead = examine(input, window, spectrum, candidates[index]))
            leads.push_back(std::move(*lead));
    }
    // Seen from one of its harmonics or pattern lines, a strong PM signal may look like a poorer
    // one. The true carrier outdoes those even while it sends no data, and a tie goes to the
    // stronger line.
    constexpr double tie = 1.6;
    const double width = 4 * link_.shape.half_width / samp_rate_;
    const auto outdone = [&](const Lead& lead) {
        return link_.shape.has_lookalikes &&
               std::any_of(leads.begin(), leads.end(), [&](const Lead& other) {
                   const Sighting &a = other.sighting, &b = lead.sighting;
                   return std::abs(wrap(a.shift - b.shift)) < width && a.score() > b.score() / 2 &&
                          a.quality() > b.quality() * (&other < &lead ? 1 / tie : tie);
               });
    };
    std::optional<Lead> best;
    for (const Lead& lead : leads)
        if (lead.sighting.has_data() && !outdone(lead) &&
            (!best || lead.sighting.score() > best->sighting.score()))
            best = lead;
    return best;
}

std::optional<Scout::Lead> Scout::examine(const Stretch& input, Window window,
                                          const Spectrum& spectrum, const Feature& candidate) {
    constexpr std::size_t most_interferers = 3;
    constexpr double harmful = 0.01, overwhelming = 1e4, real_significance = 6, clear_gain = 1.1;
    const double resolution = spectrum.resolution(), reach = 0.5 / link_.shape.decimation;

    if (!spectrum.lines().empty() && spectrum.lines()[0].power > dynamic_range * candidate.power)
        return std::nullopt;

    // A line may be an interferer or the signal's own pattern. Subtracting it tells which.
    std::vector<Interferer> spike, lines;
    bool swamped = false; // by a line whose leakage through the matched filter could pass for data
    for (const Feature& line : spectrum.lines()) {
        const double distance = wrap(line.frequency - candidate.frequency);
        if (std::abs(distance) > reach || line.power < harmful * candidate.power ||
            line.significance < real_significance)
            continue;
        if (std::abs(line.frequency) < resolution && spike.empty())
            spike.push_back({0, 0});
        swamped |= line.power > overwhelming * candidate.power;
        const bool on_zero = std::abs(line.frequency) < resolution / 16;
        if (lines.size() < most_interferers && !link_.is_carrier(distance, resolution))
            lines.push_back({on_zero ? 0 : line.frequency, on_zero ? 0 : resolution});
    }
    std::vector<std::vector<Interferer>> choices(swamped ? 0 : 1);
    if (!spike.empty())
        choices.push_back(spike);
    for (std::size_t count = 1; count <= lines.size(); ++count)
        if (count > 1 || lines[0].range > 0)
            choices.emplace_back(lines.begin(), lines.begin() + count);

    const std::vector<Complex> samples = baseband(input, window, candidate.frequency);
    std::optional<Lead> best;
    for (const auto& interferers : choices) {
        Sighting sighting =
            fit(samples, window, candidate.frequency, 2 * resolution, all_rates(), interferers);
        if (sighting.score() < promising_score)
            continue;
        const bool counts = sighting.has_data() || link_.shape.has_lookalikes;
        if (counts && (!best || sighting.quality() > clear_gain * best->sighting.quality()))
            best = Lead{std::move(sighting), window, 2 * resolution, interferers};
    }
    return best;
}

// The first window to notice a burst may hold only its start, and a longer one gives a finer clock.
std::vector<Sighting> Scout::follow_up(const Stretch& input, const Lead& lead) {
    std::vector<Sighting> sightings;
    if (lead.sighting.convincing())
        sightings.push_back(lead.sighting);
    Sighting guide = lead.sighting;
    const std::int64_t decimation = link_.shape.decimation;
    const auto lead_hops = static_cast<std::size_t>((position_ - lead.window.begin) / hop_);
    for (std::size_t hops = 2; hops <= std::min(follow_up_hops, most_hops_); hops *= 2) {
        const std::int64_t begin = position_ - hop_,
                           end = std::min<std::int64_t>(begin + hops * hop_, input.end);
        if (hops < lead_hops || end <= begin + static_cast<std::int64_t>(hops) * hop_ / 2)
            continue;
        const PhaseFit& carrier = guide.detection.fix.carrier;
        const bool rough = hops == 2 || guide.detection.verdict.count < 1.5 * hop_symbols;
        const double when = rough ? guide.detection.time : (begin + end) / 2.0 / decimation;
        const double shift = wrap(guide.shift + carrier.frequency_at(when) / decimation);
        const Rates rates{rough ? 0 : carrier.rate, all_rates().reach};
        Sighting sighting = fit(baseband(input, {begin, end}, shift), {begin, end}, shift,
                                lead.range, rates, lead.interferers);
        if (sighting.convincing())
            sightings.push_back(sighting);
        if (sighting.has_data() && sighting.score() > guide.score())
            guide = std::move(sighting);
    }
    return sightings;
}

std::vector<Complex> Scout::baseband(const Stretch& input, Window window, double shift) {
    const std::int64_t first = window.begin / link_.shape.decimation;
    std::vector<Complex> samples(
        std::max<std::int64_t>(window.end / link_.shape.decimation - first, 1));
    downconverter_.read(input, shift, shift, first, samples.size(), samples.data());
    return samples;
}

Sighting Scout::fit(std::vector<Complex> samples, Window window, double shift, double range,
                    Rates rates, const std::vector<Interferer>& interferers) {
    const int decimation = link_.shape.decimation;
    const auto first = static_cast<double>(window.begin / decimation);
    Sighting sighting{{}, shift, {}};
    for (const Interferer& line : interferers) {
        const Tone& tone =
            sighting.tones.emplace_back(samples, first, wrap(line.frequency - shift) * decimation,
                                        line.range * decimation, fft_);
        if (!tone.steady())
            return {};
        tone.subtract(samples.data(), samples.size(), first);
    }
    double power = 0;
    for (const Complex sample : samples)
        power += power_of(sample);
    if (!(power > leakage_floor_ * samples.size()))
        return {};
    Detection& detection = sighting.detection = link_.fit(samples, range * decimation, rates);
    const double margin = 0.05 * link_.shape.symbol_rate / samp_rate_;
    if (!Band{band_.low - margin, band_.high + margin}.holds(
            shift + detection.fix.carrier.frequency / decimation))
        return {};
    for (const Tone& tone : sighting.tones) // a line on the carrier belongs to the signal
        if (tone.drifts() &&
            std::abs(tone.frequency() - detection.fix.carrier.frequency) * link_.shape.periods[0] <
                tone_on_carrier)
            return {};
    detection.fix = detection.fix.seen_from(-first, 1);
    for (auto& channel : detection.fix.channels)
        if (channel)
            channel->clock = channel->clock.around(first);
    detection.time += first;
    return sighting;
}

std::string Scout::note() const {
    const auto describe = [this](const char* what, const Feature& feature) {
        return std::string(what) + " at " + show(std::round(feature.frequency * samp_rate_)) +
               " Hz, " + show(std::round(10 * std::log10(feature.contrast))) +
               " dB above its surroundings";
    };
    std::string seen = strongest_hump_ ? describe("broad energy", *strongest_hump_) : "";
    if (strongest_line_)
        seen += (seen.empty() ? "" : ", and ") + describe("a steady line", *strongest_line_);
    if (seen.empty())
        return "nothing stood out of the noise from " + show(std::round(band_.low * samp_rate_)) +
               " to " + show(std::round(band_.high * samp_rate_)) + " Hz";
    return "saw " + seen + ", but no " + link_.shape.name + " data near " +
           show(link_.shape.symbol_rate) + " baud";
}

} // namespace gr::phaselock
