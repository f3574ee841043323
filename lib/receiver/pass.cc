// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/pass.h"

namespace gr::phaselock {
namespace {

constexpr double chunk_symbols = 32;  // between looks at the SNR and the frequency
constexpr double run_up_symbols = 40; // on the other pass's side, for the level estimates

} // namespace

Pass::Pass(const Link& link, const Sighting& sighting, const Plan& plan, int direction)
    : link_(link), sighting_(sighting), plan_(plan), direction_(direction),
      origin_(
          floor_of(sighting.detection.time - direction * run_up_symbols * link.shape.periods[0])),
      chunk_(floor_of(chunk_symbols * link.shape.periods[0])),
      downconverter_(link.shape.decimation),
      frequency_(sighting.shift +
                 sighting.detection.fix.carrier.frequency_at(sighting.detection.time) /
                     link.shape.decimation),
      loop_(link.make_loop(
          plan.loop_bw.value_or(link.loop_bw(sighting.detection, sighting.detection.verdict.snr)),
          plan.loop_order)),
      referee_(link.shape.phases, sighting.detection.verdict.alignment, plan.longest_wait,
               direction > 0) {
    const Fix fix = sighting.detection.fix.seen_from(static_cast<double>(origin_), direction,
                                                     link.shape.lead_in);
    loop_->adopt(fix);
    const double meeting = (sighting.detection.time - origin_) * direction;
    for (std::size_t i = 0; i < fix.channels.size(); ++i) {
        // Both passes part at the same symbol edge: the last one before the meeting, in true time.
        const ClockFit clock =
            fix.channels[i] ? fix.channels[i]->clock : ClockFit{0, link.shape.periods[i]};
        const double symbols = (meeting - clock.start) / clock.period + direction * 1e-3;
        to_skip_.push_back(
            static_cast<std::size_t>(direction > 0 ? std::floor(symbols) : std::ceil(symbols)));
    }
    track_.extras.resize(fix.channels.size() - 1);
    pending_.others.resize(fix.channels.size() - 1);
}

void Pass::step(const Stretch& input, Symbols& output) {
    const double decimation = downconverter_.decimation();
    const std::int64_t left = direction_ > 0
                                  ? floor_of((input.end - 1) / decimation) + 1 - (origin_ + fed_)
                                  : origin_ - fed_ + 1 + floor_of(-input.begin / decimation);
    const std::int64_t count = std::clamp<std::int64_t>(left, 0, chunk_);
    track_.clear();
    if (count) {
        read(input, count);
        loop_->process(baseband_.data(), count, track_);
        fed_ += count;
    }
    out_of_input_ = count < chunk_;
    if (out_of_input_)
        loop_->flush(track_);
    collect();
    if (!track_.segments.empty() && !plan_.loop_bw && fed_ > 2 * chunk_) {
        // A fade narrows the loop, so that it coasts. Anything else that spoils the estimate, such
        // as a change of level, must not: only a wide loop gets over that.
        constexpr double slowest_fall = 0.97;
        snr_ = std::max<double>(track_.segments.back().snr,
                                referee_.fading() ? snr_ : slowest_fall * snr_);
        loop_->set_loop_bw(link_.loop_bw(sighting_.detection,
                                         referee_.fading() ? track_.segments.back().snr : snr_));
    }

    const std::size_t settled = referee_.review(pending_.first);
    if (settled)
        frequency_ = pending_.first[settled - 1].frequency;
    pending_.hand_over(settled, &output);
}

void Pass::read(const Stretch& input, std::int64_t count) {
    const std::int64_t first = direction_ > 0 ? origin_ + fed_ : origin_ - fed_ - count + 1;
    Complex* samples = fit(baseband_, count);
    downconverter_.read(input, sighting_.shift, frequency_, first, count, samples);
    const double offset = (frequency_ - sighting_.shift) * downconverter_.decimation();
    for (Tone& tone : sighting_.tones) {
        if (!link_.shape.ambiguous &&
            std::abs(tone.frequency() - offset) * link_.shape.periods[0] < tone_on_carrier)
            tone.subtract(samples, count, static_cast<double>(first));
        else
            tone.follow(samples, count, static_cast<double>(first));
    }
    if (direction_ < 0)
        std::reverse(samples, samples + count);
}

void Pass::collect() {
    const double decimation = downconverter_.decimation(), shift = sighting_.shift;
    const auto sign = [&](std::size_t channel) {
        return direction_ < 0 && link_.shape.odd[channel] ? -1.0f : 1.0f;
    };
    const auto skipped = [&](std::size_t channel) {
        return to_skip_[channel] && to_skip_[channel]--;
    };
    const Complex* value = track_.symbols.data();
    for (const Segment& run : track_.segments)
        for (std::size_t k = 0; k < run.count; ++k, ++value) {
            if (skipped(0))
                continue;
            const double time =
                (origin_ + direction_ * (run.time + k * run.time_step)) * decimation;
            pending_.first.push_back({*value * sign(0), time, run.time_step * decimation,
                                      (run.phase + k * run.phase_step) / (2 * M_PI) + shift * time,
                                      shift + direction_ * run.frequency / plan_.samp_rate, run.snr,
                                      static_cast<float>(loop_->amplitude()), false});
        }
    for (std::size_t i = 0; i < track_.extras.size(); ++i)
        for (std::size_t k = 0; k < track_.extras[i].size(); k += 2)
            if (!skipped(i + 1))
                pending_.others[i].push_back(Complex(track_.extras[i][k], track_.extras[i][k + 1]) *
                                             sign(i + 1));
}

std::size_t Pass::worth_keeping() const {
    const auto& rest = pending_.first;
    const auto last_locked =
        std::find_if(rest.rbegin(), rest.rend(), [](auto& symbol) { return symbol.locked; });
    return std::min<std::size_t>(rest.rend() - last_locked + referee_.margin(), rest.size());
}

void Pass::set_loop_bw(double loop_bw) {
    loop_->set("loop_bw", loop_bw);
    plan_.loop_bw = loop_bw;
}

Status Pass::status() const {
    Status status = loop_->status();
    status.locked = !referee_.fading();
    status.frequency += sighting_.shift * plan_.samp_rate;
    return status;
}

} // namespace gr::phaselock
