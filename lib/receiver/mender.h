// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/symbols.h"

namespace gr::phaselock {

/// Repairs the phase across a fade or a retuning step, once the calm on both sides is known.
///
/// A loop may come out of either on another of the N phases, which inverts or turns all the data
/// after it. Across a fade the true phase is the smooth curve between the two sides. At a step it
/// is two lines that meet, and the symbols that the loop lost while it caught up come back.
class Mender {
public:
    /// The carrier's phase is known only to 1 / `branches` of a turn; the symbols have `phases`.
    Mender(int phases, int branches) : phases_(phases), branches_(branches) {}

    /// Takes all of `input`, and appends to `output` what can no longer change.
    void push(Symbols& input, Symbols& output);
    void flush(Symbols& output);

private:
    void mend(std::size_t begin, std::size_t end);
    /// Moves the phase of held symbols from `begin` on, and of all that come later.
    void turn_from(std::size_t begin, double turns);

    int phases_, branches_;
    Symbols held_;
    std::size_t seen_ = 0;
    std::size_t calm_before_ = 0, trouble_ = 0, calm_after_ = 0; // lengths, ending at seen_
    double turns_ = 0, usual_frequency_ = 0;
};

} // namespace gr::phaselock
