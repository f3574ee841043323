// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/mender.h"

namespace gr::phaselock {

/// Writes the receiver's passes into one Track. Where one signal follows another closely, as after
/// a retuning step or a deep fade, the symbols run on without a gap.
class Splice {
public:
    Splice(double samp_rate, Mender mender) : samp_rate_(samp_rate), mender_(std::move(mender)) {}

    /// Takes all of `symbols`.
    void write(Symbols& symbols, Track& track);

    /// A pass has ended. Its `rest` waits for what comes next; the first `margin` always go out.
    void hold(Symbols& rest, std::size_t margin);
    /// Nothing follows closely, so all comes out.
    void release(Track& track);

    /// Takes the opening of a new signal, whose first symbol in lock is at time `onset`.
    void open(Symbols& opening, double onset, Track& track);

    /// The time of the last symbol in lock.
    double settled_until() const { return last_locked_; }

private:
    void emit(Track& track);

    double samp_rate_;
    Mender mender_;
    Symbols held_, passing_, mended_;
    std::size_t margin_ = 0;
    double last_ = -1, last_locked_ = -1;
};

} // namespace gr::phaselock
