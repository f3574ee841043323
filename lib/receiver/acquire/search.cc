// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/acquire/search.h"

#include <utility>

namespace gr::phaselock::rx {

namespace {

// In symbols. A carrier too weak for the second could not be tracked under its data.
constexpr double shortest_window = 64, longest_for_lines = 12000;
// The budget: nanoseconds a sample, or this share of real time if that is more.
constexpr double work_per_sample = 8, share_of_real_time = 0.02;
// What things cost, in nanoseconds for each sample or symbol of a window.
constexpr double spectrum_work = 8, mixing_work = 4, fitting_work = 400;
// Fits that a length may put by. Beyond so many symbols a signal is no burst, and can wait, so a
// longer window may put by no more work than that one.
constexpr double most_savings = 8, longest_burst = 2048;

constexpr double longest_stall = 2e7; // nanoseconds; a window in debt then leaves its other places

// Symbols for which other signals wait: after a loss, and where there is a prediction.
constexpr double loyalty = 512, patience = 4096;

} // namespace

Search::Search(Model& model, double longest)
    : model_(model), leads_(model.shape), tally_(model.shape.period) {
    const Model::Shape& shape = model.shape;
    double length = model.arms.empty() ? 4096 : shortest_window * shape.period;
    if (shape.has_line) // down to where no frequency rate can smear a line
        length = power_of_two(std::max({std::min(length / M_SQRT2, 3 / std::sqrt(shape.steepest())),
                                        8 * shape.data_time, 128.0}));
    // A hop is a little under half, and not the same for all, so that their work does not coincide.
    do
        levels_.push_back({length, length * (0.5 - 0.003 * levels_.size()), 0, 0, 0});
    while ((length *= 2) <= longest);
    allowance_ =
        std::max(work_per_sample, share_of_real_time * 1e9 / shape.samp_rate) / levels_.size();
    restart(0);
}

double Search::fit_work(double length) const {
    return length * (spectrum_work + mixing_work +
                     (model_.arms.empty() ? 0 : fitting_work / model_.shape.period));
}

double Search::savings(double length) const {
    const double longest = model_.arms.empty() ? HUGE_VAL : longest_burst * model_.shape.period;
    return most_savings * fit_work(std::min(length, longest));
}

bool Search::finds_lines(Span window) const {
    return model_.shape.has_line &&
           (model_.arms.empty() || window.length() < longest_for_lines * model_.shape.period);
}

void Search::restart(double time, std::optional<double> lost) {
    start_ = time;
    lost_ = lost;
    leads_.clear();
    for (Level& level : levels_) {
        level.end = time + level.length;
        level.credit = savings(level.length);
        level.next_place = 0;
    }
    needs_ = levels_[0].end;
}

std::unique_ptr<Pass> Search::step(const Stretch& input, const Guidance& guidance, bool ending) {
    const auto end = static_cast<double>(input.end);
    const auto soonest = [&] {
        return std::min_element(levels_.begin(), levels_.end(),
                                [](auto& a, auto& b) { return a.end < b.end; });
    };
    const auto window_of = [&](const Level& level, double until) {
        return Span{std::max({until - level.length, start_, 1.0 * input.begin}), until};
    };
    for (auto level = soonest(); (needs_ = level->end) <= end; level = soonest()) {
        Attempt attempt{input, guidance, window_of(*level, level->end), level + 1 == levels_.end(),
                        false};
        // In debt, it passes over all the windows that it takes to pay that off.
        const double earned = allowance_ * level->length / 2;
        const double hops = std::max(std::ceil(-level->credit / earned) - 1, 1.0);
        level->end += hops * level->hop;
        level->credit =
            std::min(level->credit + hops * earned,
                     std::max(savings(level->length), most_savings * allowance_ * level->length));
        if (level->credit < 0 || attempt.window.length() < level->length / 2)
            continue;
        attempt.most_work = ending ? HUGE_VAL : std::max(level->credit, longest_stall);
        attempt.next_place = level->next_place;
        if (auto pass = try_window(attempt))
            return pass;
        level->credit -= attempt.work;
        level->next_place = attempt.next_place;
    }
    for (auto level = levels_.begin(); ending && level != levels_.end(); ++level) {
        const Span window = window_of(*level, end);
        const bool whole = window.begin == start_;
        const double ahead = level->end - end; // of a level in debt, many hops
        const double to_next = ahead > 0.501 * level->length ? std::fmod(ahead, level->hop) : ahead;
        if (window.length() < level->length / 2 || (!whole && to_next > level->length * 0.4))
            continue;
        Attempt attempt{input, guidance, window, whole || level + 1 == levels_.end(), whole};
        level->end = end + level->length / 2;
        if (auto pass = try_window(attempt))
            return pass;
    }
    return nullptr;
}

std::unique_ptr<Pass> Search::try_window(Attempt& attempt) {
    const Model::Shape& shape = model_.shape;
    const double length = attempt.window.length();
    const bool for_lines = finds_lines(attempt.window);
    if (!for_lines && !shape.has_hump && leads_.all().empty())
        return nullptr;
    const double segment = for_lines ? length / 4 : std::min(length / 4, 64 * shape.period);
    const double width = model_.arms.empty() ? 1
                         : shape.has_line    ? 1 / shape.period
                                             : 1.7 * shape.half_width;
    // Where it is only to show interferers, a part of the window is enough.
    Span seen = attempt.window;
    if (!for_lines && !shape.has_hump)
        seen.begin = std::max(seen.begin, seen.end - longest_burst * shape.period);
    spectrum_.measure(attempt.input, seen, segment, width, for_lines ? shape.steepest() : 0);
    attempt.work += spectrum_work * seen.length() * (spectrum_.follows_drift() ? 1.5 : 1);
    remember(sightings_.line, spectrum_.lines(), attempt.guidance.band);

    std::vector<Start> places = starts(attempt);
    prefer(places, attempt);
    if (model_.arms.empty())
        return choose_carrier(attempt, places);
    const std::size_t first = std::exchange(attempt.next_place, 0);
    for (std::size_t i = 0; i < places.size(); ++i) {
        const std::size_t place = (first + i) % places.size();
        if (i && attempt.work > attempt.most_work) {
            attempt.next_place = place;
            break;
        }
        if (places[place].window.length() >= 0.6 * shortest_window * shape.period)
            if (auto pass = examine(attempt, places[place]))
                return pass;
    }
    return nullptr;
}

std::vector<Search::Start> Search::starts(Attempt& attempt) {
    constexpr std::size_t most_humps = 4;
    const Model::Shape& shape = model_.shape;
    const Span window = attempt.window;
    std::vector<Start> starts;
    if (shape.has_line) {
        attempt.work += mixing_work * leads_.follow(attempt.input, window);
        if (finds_lines(window))
            attempt.work +=
                mixing_work *
                leads_.take_up(attempt.input, window, spectrum_, attempt.guidance.band,
                               model_.arms.empty() ? attempt.guidance.loop : LoopSettings());
        for (Leads::Lead& lead : leads_.all()) {
            const Span held{std::max(window.begin, lead.pass->span().begin),
                            std::min(window.end, lead.pass->span().end)};

            // A shorter window has seen all of this already.
            if (held.length() < (model_.arms.empty() ? 0 : window.length() / 4))
                continue;
            const bool needed = !model_.arms.empty() && held.length() > shape.period;
            if (needed)
                lead.pass->smooth();
            starts.push_back({needed ? lead.pass->signal().paths[Signal::carrier]
                                     : Path(lead.pass->carrier(held.middle())),
                              held, 2 / lead.pass->tracker().carrier().bandwidth(), &lead});
        }
    }
    if (shape.has_hump && window.length() > shape.period * shortest_window / 2) {
        std::vector<Feature> humps = spectrum_.humps(attempt.guidance.band);
        humps.resize(std::min(humps.size(), most_humps));
        remember(sightings_.hump, humps, attempt.guidance.band);
        // After a loss the signal may be too near its surroundings, or outside the band.
        if (lost_ && window.begin < start_ + window.length() / 2)
            humps.insert(humps.begin(), {*lost_, 0, 0, 0, 0});
        for (const Feature& hump : humps)
            if (&hump == &humps[0] ||
                std::abs(hump.frequency - humps[0].frequency) * shape.period > 0.1)
                starts.push_back(
                    {Path(PhaseFit{window.middle(), 0, hump.frequency}), window, {}, nullptr});
    }
    return starts;
}

// A weaker signal needs a longer window, so being first is not enough: the others must wait.
void Search::prefer(std::vector<Start>& starts, const Attempt& attempt) const {
    const double period = model_.arms.empty() ? levels_[0].length / 16 : model_.shape.period;
    const double age = (attempt.window.end - start_) / period;
    const bool loyal = lost_ && age < loyalty;
    const auto wanted = loyal || !attempt.guidance.prediction ? lost_ : attempt.guidance.prediction;
    if (!wanted)
        return;
    const auto distance = [&](const Start& start) {
        return std::abs(wrap(start.frequency() - *wanted));
    };
    const auto far = [&](const Start& start) {
        return distance(start) > std::max(1.5 / period, 4 * spectrum_.resolution());
    };
    if (attempt.guidance.prediction)
        std::stable_sort(starts.begin(), starts.end(),
                         [&](auto& a, auto& b) { return far(b) && distance(a) < distance(b); });
    const auto others = std::stable_partition(starts.begin(), starts.end(), std::not_fn(far));
    const bool waiting = others != starts.begin()
                             ? attempt.window.length() / period < patience
                             : loyal || (attempt.guidance.prediction && age < patience);
    if (waiting && !attempt.last)
        starts.erase(others, starts.end());
}

// Narrow data or noise also looks like a line for a while, so a carrier has to last. A line at
// exactly zero is as a rule the radio's own, and is taken only if nothing else turns up.
std::unique_ptr<Pass> Search::choose_carrier(Attempt& attempt, const std::vector<Start>& starts) {
    const double second = model_.shape.samp_rate;
    for (const Start& start : starts) {
        Leads::Lead& lead = *start.lead;
        const double coherence = lead.pass->fit().coherence, age = lead.pass->span().length();
        const double wait = std::abs(start.frequency()) * age < 0.1
                                ? 16 * second
                                : std::clamp(second, 6 * coherence, 64 * coherence);
        const bool lasted = age >= wait || (attempt.whole && age > 0.9 * attempt.window.length());
        if (lead.certain && lasted && !leads_.is_sideband(attempt.input, lead) &&
            (lead.certain = leads_.is_steady(attempt.input, lead)))
            return std::move(lead.pass);
    }
    return nullptr;
}

std::vector<Feature> Search::interferers(const Start& start) const {
    constexpr double harmful = 0.02, real = 5; // of the power in the data's band; deviations
    constexpr std::size_t most = 3;
    const Waveform& waveform = model_.shape.channels[0];
    const double centre = waveform.subcarrier + waveform.biphase() / waveform.period;
    const double power = spectrum_.power_around(start.frequency() + centre);
    std::vector<Feature> lines;
    for (const Feature& line : spectrum_.lines()) {
        const double distance = std::abs(wrap(line.frequency - start.frequency()));
        // A rectangular filter's sidelobes are the worst that any has.
        const double passed = 1 / (1 + std::pow(M_PI * (distance - centre) * waveform.period, 2));
        if (line.significance > real && line.power * passed > harmful * power &&
            lines.size() < most && !(start.coherence && distance < 2 * spectrum_.resolution()))
            lines.push_back(line);
    }
    return lines;
}

// A line may be an interferer or the signal's own pattern. Subtracting it tells which.
std::unique_ptr<Pass> Search::examine(Attempt& attempt, const Start& start) {
    constexpr double clear_gain = 1.1;
    const Model::Shape& shape = model_.shape;
    const Span window = start.window;
    const double work = fit_work(window.length());
    Signal signal{std::vector<Path>(1 + 2 * model_.arms.size()), {}};
    signal.paths[Signal::carrier] = start.carrier;
    std::unique_ptr<Pass> best;
    double scatter = HUGE_VAL;
    struct {
        Verdict verdict;
        double frequency;
        Span span;
    } vote{};

    const auto try_fit = [&] {
        attempt.work += work;
        std::optional<Fit> fit =
            model_.fit(attempt.input, signal, window, start.coherence.has_value());
        if (!fit || fit->span.length() < 16 * shape.period)
            return;
        attempt.work += 2 * work;
        fit->coherence = std::min(fit->coherence, start.coherence.value_or(HUGE_VAL));
        fit->cells *=
            std::max((attempt.guidance.band.high - attempt.guidance.band.low) * shape.period, 1.0);
        auto pass =
            std::make_unique<Pass>(model_, attempt.input, std::move(*fit), attempt.guidance.loop);
        pass->cover(
            attempt.input,
            {window.begin, std::min(window.end, attempt.input.end - model_.arms[0].reach())});
        pass->smooth();
        const double frequency = pass->carrier(pass->span().middle()).frequency;
        if (!attempt.guidance.band.holds(frequency, 0.05 / shape.period) &&
            !(lost_ && std::abs(frequency - *lost_) * shape.period < 1))
            return;
        const Judgement found = confirmation_.judge(model_, attempt.input, *pass);
        const bool better = found.scatter * clear_gain < scatter;
        if (better && (found.verdict == Verdict::confirmed ||
                       (found.verdict == Verdict::no_data && found.has_clock)))
            scatter = found.scatter;
        if (vote.verdict != Verdict::confirmed &&
            (found.verdict == Verdict::confirmed || is_rival(found.verdict)))
            vote = {found.verdict, frequency, pass->span()};
        if (found.verdict != Verdict::confirmed) {
            if (!sightings_.nearest || pass->evidence() > sightings_.nearest->evidence)
                sightings_.nearest = {found.verdict, frequency, found.rate_error, pass->evidence()};
        } else if (better && (attempt.last ||
                              attempt.window.length() > patience / 4 * found.missing_period)) {
            best = std::move(pass);
        }
    };

    try_fit();
    for (const Feature& line : interferers(start))
        if (auto tone = leads_.hold(attempt.input, attempt.window, spectrum_, line, 0);
            tone && tone->pass->fit().span.length() >
                        0.95 * attempt.window.length()) { // else it would add one
            attempt.work += 2 * mixing_work * attempt.window.length();
            signal.tones.push_back({tone->pass->signal().paths[Signal::carrier], tone->amplitude(),
                                    tone->pass->fit().coherence});
            try_fit();
        }
    return tally_.add(vote.verdict, vote.frequency, vote.span) ? std::move(best) : nullptr;
}

void Search::remember(std::optional<Feature>& strongest, const std::vector<Feature>& features,
                      Band band) const {
    constexpr double worth_a_note = 8; // standard deviations
    for (Feature feature : features)
        if (feature.significance > worth_a_note && band.holds(feature.frequency) &&
            (!strongest || feature.power > 2 * strongest->power ||
             (feature.power > strongest->power / 2 &&
              feature.significance > strongest->significance))) {
            feature.frequency = band.unwrap(feature.frequency);
            strongest = feature;
        }
}

} // namespace gr::phaselock::rx
