// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/symbols.h"

#include <optional>

namespace gr::phaselock {

/// Writes the receiver's passes into one Track. Where one signal follows another closely, as after
/// a retuning step or a deep fade, the symbols run on without a gap and the phase keeps its branch.
class Splice {
public:
    /// The carrier's phase is known only to 1 / `branches` of a turn.
    Splice(double samp_rate, int branches) : samp_rate_(samp_rate), branches_(branches) {}

    /// Writes and empties `symbols`.
    void write(Symbols& symbols, Track& track);

    /// A pass has ended. Its `rest` waits for what comes next; the first `margin` of it go out in
    /// any case.
    void hold(Symbols& rest, std::size_t margin);
    /// Nothing follows closely.
    void release(Track& track);

    /// Writes the opening of a new signal, from its first symbol in lock or a little earlier.
    /// `onset` is the time of that symbol.
    void open(Symbols& opening, const Symbol& onset, Track& track);

    /// The time up to which the stream is spoken for.
    double settled_until() const { return last_locked_ ? last_locked_->time : -1; }

private:
    double samp_rate_;
    int branches_;
    Symbols held_, scratch_;
    std::size_t margin_ = 0;
    std::optional<Symbol> last_, last_locked_;
    double turns_ = 0; // added to the present signal's phase
};

} // namespace gr::phaselock
