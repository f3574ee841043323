// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/splice.h"

#include "dsp/fft.h"

namespace gr::phaselock {

void Splice::write(Symbols& symbols, Track& track) {
    const double fraction = wrap(turns_);
    const Complex turn = fraction == 0 ? 1 : phasor(-fraction);
    for (Symbol& symbol : symbols.first) {
        symbol.phase += turns_;
        track.symbols.push_back(symbol.value * turn);
        track.segments.push_back({1, symbol.time, symbol.period, 2 * M_PI * symbol.phase, 0,
                                  symbol.frequency * samp_rate_, symbol.snr, symbol.locked});
        last_ = symbol;
        if (symbol.locked)
            last_locked_ = symbol;
    }
    for (std::size_t i = 0; i < std::min(track.extras.size(), symbols.others.size()); ++i)
        for (const Complex value : symbols.others[i])
            track.extras[i].insert(track.extras[i].end(), {value.real(), value.imag()});
    symbols.hand_over(symbols.first.size(), nullptr);
}

void Splice::hold(Symbols& rest, std::size_t margin) {
    rest.hand_over(rest.first.size(), &held_);
    margin_ = margin;
}

void Splice::release(Track& track) {
    held_.hand_over(std::min(margin_, held_.first.size()), &scratch_);
    write(scratch_, track);
    held_ = {};
}

void Splice::open(Symbols& opening, const Symbol& onset, Track& track) {
    const double half = onset.period / 2;
    const bool bridged = !held_.first.empty() && !opening.first.empty() &&
                         opening.first.front().time < held_.first.back().time + 3 * half;
    if (bridged) { // each pass fills its own side of the gap
        const double middle = (held_.first.front().time + onset.time) / 2;
        margin_ = held_.before(std::max(middle, opening.first.front().time - half));
    }
    release(track);

    const double branches = bridged ? branches_ : 1;
    turns_ = 0;
    if (last_locked_) {
        const double expected = last_locked_->phase + (last_locked_->frequency + onset.frequency) /
                                                          2 * (onset.time - last_locked_->time);
        turns_ = std::round((expected - onset.phase) * branches) / branches;
    }
    if (last_)
        opening.hand_over(opening.before(last_->time + half), nullptr);
    write(opening, track);
}

} // namespace gr::phaselock
