// SPDX-License-Identifier: GPL-3.0-or-later
// A receiver searches until it sights the signal, tracks it back to where it began and on until it
// ends, and then searches again from there. Every step reads a fixed stretch of the input, so the
// result does not depend on how the input is cut.
#include "receiver/receiver.h"

#include "dsp/sample_window.h"
#include "loops/checks.h"
#include "receiver/pass.h"
#include "receiver/splice.h"

#include <utility>

namespace gr::phaselock {
namespace {

constexpr double look_back_symbols = 8192;
constexpr double longest_bridge = 2048; // symbols of search after which no splice is to come

class Receiver final : public Kernel {
public:
    Receiver(Layout layout, const ReceiverConfig& config, std::unique_ptr<Link> link)
        : Kernel(std::move(layout)), config_(config), link_(std::move(link)),
          period_(config.samp_rate / link_->shape.symbol_rate),
          look_back_(floor_of(std::min(look_back_symbols * period_, longest_look_back))),
          window_(2), scout_(*link_, config.samp_rate, band(), look_back_),
          splice_(config.samp_rate,
                  Mender(link_->shape.phases, link_->shape.ambiguous ? link_->shape.phases : 1)) {}

    Status status() const override {
        if (pass_)
            return pass_->status();
        Status status = parting_status_;
        if (!status.locked)
            status.note = scout_.note();
        return status;
    }

private:
    Band band() const {
        const Band hertz = search_band(config_, link_->shape);
        return {hertz.low / config_.samp_rate, hertz.high / config_.samp_rate};
    }

    void consume(const float* samples, std::size_t count, Track& track) override {
        if (count)
            parting_status_.locked = false;
        window_.feed_complex(samples, count, config_.real_input, [&] { advance(track, false); });
    }

    void drain(Track& track) override {
        advance(track, true);
        splice_.release(track);
        scout_.restart(searched_from_ = window_.end());
    }

    void apply(const std::string& name, const Value& value) override {
        const double number = as_number(name, value);
        if (name == "loop_bw") {
            link_->make_loop(number, 2); // checks it
            config_.loop_bw = number;
            if (pass_)
                pass_->set_loop_bw(number);
        } else {
            require_range(name, number, config_.real_input ? 0 : -config_.samp_rate / 2,
                          config_.samp_rate / 2, "Hz");
            config_.carrier = number;
            scout_.set_band(band());
        }
    }

    void advance(Track& track, bool ending) {
        for (;;) {
            if (pass_) {
                if (pass_->needs() > window_.end() && !ending)
                    return;
                follow(track);
            } else {
                if (ending ? scout_.position() >= window_.end() && !scout_.busy()
                           : scout_.needs() > window_.end())
                    return;
                search(track, ending);
            }
        }
    }

    void search(Track& track, bool ending) {
        const std::vector<Sighting> sightings = scout_.step(window_.stretch(), ending);
        if (!sightings.empty())
            return begin_signal(sightings, track);
        if (scout_.position() - searched_from_ > longest_bridge * period_)
            splice_.release(track);
        window_.release(scout_.position() - look_back_ * 3 / 4);
    }

    void follow(Track& track) {
        pass_->step(window_.stretch(), symbols_);
        splice_.write(symbols_, track);
        window_.release(floor_of(splice_.settled_until() - Scout::hop_symbols * period_));
        if (!pass_->ended())
            return;
        parting_status_ = pass_->status();
        parting_status_.locked &=
            pass_->position() >= window_.end() && pass_->rest().first.size() < Scout::hop_symbols;
        const std::size_t kept = pass_->worth_keeping();
        // A steady run that no data follows is passed on, but is no lock.
        if (!pass_->handing_over())
            for (Symbol& symbol : pass_->rest().first)
                symbol.locked = false;
        splice_.hold(pass_->rest(), kept);
        pass_.reset();
        searched_from_ = std::max(floor_of(splice_.settled_until()), searched_from_);
        scout_.restart(std::min(searched_from_, window_.end()));
    }

    /// Takes the best sighting from which the signal can be traced back as far as the earliest.
    void begin_signal(std::vector<Sighting> sightings, Track& track) {
        const int decimation = link_->shape.decimation;
        const double earliest = sightings.front().detection.time * decimation;
        std::stable_sort(sightings.begin(), sightings.end(),
                         [](auto& a, auto& b) { return a.score() > b.score(); });
        for (const Sighting& sighting : sightings) {
            const double time = sighting.detection.time * decimation;
            Symbols opening;
            const double onset = trace_back(sighting, opening).value_or(time);
            if (time > earliest && onset > earliest + period_)
                continue;
            splice_.open(opening, onset, track);
            pass_.emplace(*link_, sighting, plan_for(sighting), 1);
            searched_from_ =
                floor_of(time + Scout::hop_symbols / 4 * period_); // so that the search moves on
            return;
        }
    }

    /// The symbols before the sighting, oldest first, and when the first in lock was.
    std::optional<double> trace_back(const Sighting& sighting, Symbols& opening) {
        Pass pass(*link_, sighting, plan_for(sighting), -1);
        Stretch stretch = window_.stretch();
        // Not back into the last signal, but for the filter's sake.
        const std::int64_t skipped = std::max<std::int64_t>(
            floor_of(splice_.settled_until() - 24 * period_) - stretch.begin, 0);
        stretch = {stretch.samples + skipped, stretch.begin + skipped, stretch.end};
        while (!pass.ended())
            pass.step(stretch, opening);
        // Here the data that follows vouches for a steady run, be it a preamble or a bare carrier.
        pass.rest().hand_over(pass.worth_keeping(), &opening);
        opening.reverse();
        const auto onset =
            std::find_if(opening.first.begin(), opening.first.end(), [&](auto& symbol) {
                return symbol.locked && symbol.time > splice_.settled_until();
            });
        return onset == opening.first.end() ? std::nullopt : std::optional(onset->time);
    }

    Pass::Plan plan_for(const Sighting& sighting) const {
        constexpr double bearable_lag = 0.2, natural_frequency = 1.886; // rad of N phi; over B_L
        const double loop_bw = config_.loop_bw.value_or(
            link_->loop_bw(sighting.detection, sighting.detection.verdict.snr));
        // A second-order loop takes steps better, so it serves where no ramp could trouble it.
        const double lag =
            2 * M_PI * scout_.fastest_rate() / std::pow(natural_frequency * loop_bw, 2);
        return {config_.samp_rate, config_.loop_bw,
                config_.loop_order.value_or(lag * link_->shape.phases < bearable_lag ? 2 : 3),
                static_cast<std::size_t>(look_back_ / period_ / 2)};
    }

    ReceiverConfig config_;
    std::unique_ptr<Link> link_;
    double period_;
    std::int64_t look_back_, searched_from_ = 0;
    SampleWindow window_;
    Scout scout_;
    std::optional<Pass> pass_;
    Splice splice_;
    Symbols symbols_;
    Status parting_status_;
};

} // namespace

Band search_band(const ReceiverConfig& config, const Link::Shape& shape) {
    const double nyquist = config.samp_rate / 2;
    const double edge = real_margin * shape.half_width;
    const Band usable = config.real_input ? Band{edge, nyquist - edge} : Band{-nyquist, nyquist};
    if (!config.carrier && !config.search)
        return usable;
    const double centre = config.carrier.value_or((usable.low + usable.high) / 2);
    const double reach = std::min(config.search.value_or(shape.symbol_rate), nyquist);
    if (!config.real_input)
        return {centre - reach, centre + reach};
    return {std::clamp(centre - reach, usable.low, std::max(usable.low, usable.high)),
            std::clamp(centre + reach, std::min(usable.low, usable.high), usable.high)};
}

std::unique_ptr<Kernel> make_receiver(Layout layout, const ReceiverConfig& config,
                                      std::unique_ptr<Link> link) {
    return std::make_unique<Receiver>(std::move(layout), config, std::move(link));
}

} // namespace gr::phaselock
