// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/splice.h"

namespace gr::phaselock {

void Splice::write(Symbols& symbols, Track& track) {
    for (const Symbol& symbol : symbols.first) {
        last_ = symbol.time;
        last_locked_ = symbol.locked ? symbol.time : last_locked_;
    }
    mender_.push(symbols, mended_);
    emit(track);
}

void Splice::emit(Track& track) {
    for (const Symbol& symbol : mended_.first) {
        track.symbols.push_back(symbol.value);
        track.segments.push_back({1, symbol.time, symbol.period, 2 * M_PI * symbol.phase, 0,
                                  symbol.frequency * samp_rate_, symbol.snr, symbol.locked});
    }
    for (std::size_t i = 0; i < std::min(track.extras.size(), mended_.others.size()); ++i)
        for (const Complex value : mended_.others[i])
            track.extras[i].insert(track.extras[i].end(), {value.real(), value.imag()});
    mended_.hand_over(mended_.first.size(), nullptr);
}

void Splice::hold(Symbols& rest, std::size_t margin) {
    rest.hand_over(rest.first.size(), &held_);
    margin_ = margin;
}

void Splice::release(Track& track) {
    held_.hand_over(std::min(margin_, held_.first.size()), &passing_);
    held_ = {};
    write(passing_, track);
    mender_.flush(mended_);
    emit(track);
}

void Splice::open(Symbols& opening, double onset, Track& track) {
    const double half = opening.first.empty() ? 0 : opening.first[0].period / 2;
    const double begin = opening.first.empty() ? onset : opening.first[0].time;
    if (!held_.first.empty() && begin < held_.first.back().time + 3 * half) {
        // Each pass fills its own side of the gap.
        const double middle = (held_.first[0].time + onset) / 2;
        held_.hand_over(held_.before(std::max(middle, begin - half)), &passing_);
        held_ = {};
        write(passing_, track);
    } else if (!held_.first.empty()) {
        release(track);
    }
    opening.hand_over(opening.before(last_ + half), nullptr);
    if (!opening.first.empty() && last_locked_ == last_ && last_ >= 0)
        opening.first[0].locked = false; // a join is never seamless until the mender has seen it
    write(opening, track);
}

} // namespace gr::phaselock
