// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/symbols.h"

#include <optional>

namespace gr::phaselock {

/// Decides, with hindsight, which symbols were in lock and where the signal ended.
///
/// It adds up each symbol's evidence for lock. Symbols are confirmed when the sum reaches a new
/// peak, so the last peak is the signal's end. A dip that the loop climbs out of is a fade: its
/// symbols are kept, unlocked, and the count of symbols runs on. After a long fade it takes data,
/// not a steady run, to be in lock again.
class Referee {
public:
    /// `alignment` is the mean of alignment_of() in lock. `longest_wait` is in symbols.
    /// With `search_follows`, it ends the pass soon after a long fade even if the loop has
    /// recovered: a pass back from a new sighting gets the first symbols after the fade, which this
    /// one lost.
    Referee(int phases, double alignment, std::size_t longest_wait, bool search_follows);

    /// Looks at the symbols that it has not seen and marks them. Returns how many are now settled,
    /// which the caller takes off the front.
    std::size_t review(std::vector<Symbol>& symbols);

    bool lost() const { return lost_; }
    bool fading() const { return fading_; }
    /// Symbols marked locked but not settled are data after a fade, not a steady run.
    bool handing_over() const { return handing_over_; }
    /// How many symbols the true end may lie beyond the last peak.
    std::size_t margin() const;

private:
    bool carries_data(const Symbol& symbol);

    int phases_;
    double alignment_;
    std::size_t longest_wait_;
    std::size_t seen_ = 0, marked_ = 0, peak_at_ = 0, trough_at_ = 0, recovered_ = 0;
    double level_ = 0, trough_ = 0;   // of the evidence, below its peak
    std::optional<double> frequency_; // its recent average in lock
    double amplitude_ = 0;            // its average in lock
    bool search_follows_, fading_ = false, awaiting_data_ = false, handing_over_ = false,
                          lost_ = false;
    Complex previous_, likeness_;
    float power_ = 1;
};

} // namespace gr::phaselock
