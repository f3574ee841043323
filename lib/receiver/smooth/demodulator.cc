// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/smooth/demodulator.h"

#include "simd/vector_dot.h"

namespace gr::phaselock::rx {

Demodulator::Demodulator(Model& model, Pass& pass, double time, bool learns)
    : model_(model), learns_(learns), position_(time) {
    for (std::size_t i = 0; i < model.arms.size(); ++i) {
        const std::int64_t next =
            floor_of(pass.signal().paths[Signal::clock(i)].at(time).phase) + 1;
        channels_.push_back({pass.tracker().detector(i), Equaliser(model.arms[i]), next, next});
    }
}

void Demodulator::resume(const Pass& pass) {
    for (std::size_t i = 0; i < channels_.size(); ++i)
        channels_[i].detector = pass.tracker().detector(i);
}

void Demodulator::learn(const Stretch& input, Pass& pass, double until) {
    constexpr auto block = static_cast<std::int64_t>(Equaliser::block);
    for (std::size_t i = 0; learns_ && i < channels_.size(); ++i) {
        auto& [detector, equaliser, next, untrained, blocks] = channels_[i];
        const Path& clock = pass.signal().paths[Signal::clock(i)];
        const double end = clock.at(std::min(until, input.end - equaliser.reach())).phase;
        untrained = std::max({untrained, next, floor_of(clock.at(pass.span().begin).phase) + 1});
        for (; pass.fit().present[i] && untrained + block <= end; ++blocks) {
            equaliser.train(input, pass.signal(), i, Instants::on(clock, untrained, block),
                            {static_cast<float>(1 / detector.amplitude()),
                             static_cast<float>(2 * detector.snr())});
            // Once it has learned, it looks ever more rarely.
            untrained += block * std::min<std::int64_t>(1 + blocks * blocks / 1024, 128);
        }
        equaliser.solve();
    }
}

void Demodulator::run(const Stretch& input, Pass& pass, double until, bool locked, bool ending,
                      Track& track) {
    constexpr std::int64_t most_symbols = 256; // at a time; they share a level and a straight clock
    if (channels_.empty())
        return derotate(input, pass, locked ? until : position_, track);
    for (std::size_t i = 0; i < channels_.size(); ++i) {
        auto& [detector, equaliser, next, untrained, blocks] = channels_[i];
        const Path& clock = pass.signal().paths[Signal::clock(i)];
        const double reach = ending ? 0.5 : learns_ ? equaliser.reach() : model_.arms[i].reach();
        const double limit = std::min(until, input.end - reach);
        for (const std::int64_t end = floor_of(clock.at(limit).phase) + 1; next < end;) {
            const std::size_t count = std::min(end - next, most_symbols);
            const Instants instants = Instants::on(clock, next, count);
            equaliser.read(input, pass.signal(), i, instants, values_,
                           model_.splits_symbols() ? &turn_ : nullptr);
            const Complex* const symbols = scale(detector, locked);

            if (i == 0) {
                const std::size_t before = track.symbols.size();
                model_.write(next, symbols, turn_, count, track.symbols);
                const std::size_t written = track.symbols.size() - before;
                add_segments(pass, {instants.first, instants.step * count / written, written},
                             locked, track);
                position_ = instants.span().end;
            } else if (i <= track.extras.size()) {
                const auto* floats = reinterpret_cast<const float*>(symbols);
                track.extras[i - 1].insert(track.extras[i - 1].end(), floats, floats + 2 * count);
            }
            next += count;
        }
    }
}

const Complex* Demodulator::scale(PskDetector& detector, bool locked) {
    constexpr std::size_t shortest = 16;
    const std::size_t count = values_.size;
    Complex* const symbols = fit(scaled_, count);
    // A step in the level is followed within the run. A fade must not change it.
    const double change = vec::dot_all(values_, values_) / (count * detector.power());
    const std::size_t length = locked && !(std::abs(change - 1) < 0.25) ? shortest : count;
    for (std::size_t first = 0; first < count; first += length) {
        const std::size_t end = std::min(first + length, count);
        part_.size = 0;
        if (length < count)
            append(part_, values_, first, end - first);
        if (locked)
            detector.decide(length < count ? part_ : values_, true, symbols + first);
        const auto factor = static_cast<float>(1 / detector.amplitude());
        for (std::size_t k = first; !locked && k < end; ++k)
            symbols[k] = values_[k] * factor;
        for (std::size_t k = first; k < std::min(end, turn_.size); ++k)
            turn_.set(k, turn_[k] * factor);
    }
    return symbols;
}

void Demodulator::derotate(const Stretch& input, Pass& pass, double until, Track& track) {
    const std::int64_t end = std::min(floor_of(until) + 1, input.end);
    for (std::int64_t n = floor_of(position_) + 1; n < end; n += Mixer::piece) {
        const std::size_t count = std::min(end - n, Mixer::piece), size = track.symbols.size();
        const Planar& samples =
            mixer_.mix(input, pass.signal().paths[Signal::carrier], {}, n, count);
        track.symbols.resize(size + count);
        for (std::size_t k = 0; k < count; ++k)
            track.symbols[size + k] = samples[k];
        add_segments(pass, {static_cast<double>(n), 1, count}, true, track);
        position_ = n + (count - 0.5);
    }
}

double Demodulator::snr(const Pass& pass) const {
    if (channels_.empty())
        return pass.tracker().line().snr();
    return channels_[0].detector.measured_snr() * model_.shape.period /
           model_.shape.channels[0].period;
}

void Demodulator::add_segments(const Pass& pass, Instants instants, bool locked,
                               Track& track) const {
    const Path& carrier = pass.fit().signal.paths[Signal::carrier];
    const auto level = static_cast<float>(std::min(snr(pass), 1e30));
    while (instants.count) {
        const auto [line, end] = carrier.chord(instants.first, instants.span().end);
        const auto count = std::clamp<std::size_t>(
            std::ceil((end - instants.first) / instants.step), 1, instants.count);
        const double middle = instants.first + (count - 1) * instants.step / 2;
        track.segments.push_back(
            {count, instants.first, instants.step, 2 * M_PI * line.phase_at(instants.first),
             2 * M_PI * line.frequency * instants.step,
             carrier.at(middle).frequency * model_.shape.samp_rate, level, locked});
        instants = {instants.later(count).first, instants.step, instants.count - count};
    }
}

} // namespace gr::phaselock::rx
