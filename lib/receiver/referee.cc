// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/referee.h"

#include "search/verdict.h"

namespace gr::phaselock {
namespace {

// Evidence, in natural-log units.
constexpr double fade_depth = 12, recovery = 20;
constexpr double caution = 0.8; // the evidence stays level where alignment is half of this share
constexpr double least_alignment = 0.08, alignment_memory = 512;
// In turns per symbol: twice what the steepest ramp leaves between the frequency and its average.
constexpr double least_jump = 0.016, frequency_memory = 64;
// In symbols. The last is more than the search needs to find the signal again.
constexpr std::size_t longest_fade = 512, brief_fade = 48, handover = 400;
// What is left of a cancelled tone, or of a signal in a deep fade, is no lock however clean it is.
constexpr double least_amplitude = 0.25;

} // namespace

Referee::Referee(int phases, double alignment, std::size_t longest_wait, bool search_follows)
    : phases_(phases), alignment_(std::max(alignment, least_alignment)),
      longest_wait_(longest_wait), search_follows_(search_follows) {}

std::size_t Referee::margin() const {
    return static_cast<std::size_t>(std::min(8 + 8 / (alignment_ * alignment_), 256.0));
}

// A tone that catches the loop looks like a long run of one pattern, until the run fails to end.
bool Referee::carries_data(const Symbol& symbol) {
    constexpr float weight = 1.0f / 128;
    const Complex value = symbol.value / std::max(1.0f, std::sqrt(power_of(symbol.value)) / 4);
    likeness_ += weight * (value * std::conj(previous_) - likeness_);
    power_ += weight * (power_of(value) - power_);
    previous_ = value;
    const float limit = std::max(0.85f * power_ * symbol.snr / (1 + symbol.snr), 0.3f * power_);
    // Just after a fade the average is young, and holds some noise.
    return std::sqrt(power_of(likeness_)) < (awaiting_data_ || fading_ ? limit / 2 : limit);
}

std::size_t Referee::review(std::vector<Symbol>& symbols) {
    std::size_t settled = 0;
    while (seen_ < symbols.size() && !lost_) {
        Symbol& symbol = symbols[seen_++];
        const bool faint = symbol.amplitude < least_amplitude * amplitude_;
        const double alignment = faint ? 0 : alignment_of(symbol.value, phases_).real();
        const double mean = caution * alignment_;
        level_ += 2 * mean * (alignment - mean / 2); // out of lock its variance is 1/2
        const bool data = carries_data(symbol);
        if (level_ < trough_) {
            trough_ = level_;
            trough_at_ = seen_;
            if (fading_) // what follows a fade is judged alone
                likeness_ = power_ = 0;
        }
        fading_ |= level_ < -fade_depth;
        if (fading_ && level_ > trough_ + recovery) {
            fading_ = false;
            // The loop has wandered, and a tone may have caught it. Only data shows otherwise.
            awaiting_data_ |= trough_at_ > peak_at_ + brief_fade;
            handing_over_ |= search_follows_ && awaiting_data_;
            marked_ = peak_at_ = trough_at_;
            level_ = 0;
        }
        // Far from where it was, the loop may be on an alias. Only the search can tell.
        frequency_ = frequency_.value_or(symbol.frequency);
        const double moved = symbol.frequency - *frequency_;
        if (!fading_ &&
            std::abs(moved) * symbol.period > (phases_ < 8 ? 0.3 / phases_ : least_jump)) {
            lost_ = true;
            break;
        }
        if (!fading_)
            alignment_ =
                std::max(alignment_ + (alignment - alignment_) / alignment_memory, least_alignment);
        if (!fading_ && level_ >= 0) {
            level_ = trough_ = 0;
            *frequency_ += moved * std::min((seen_ - peak_at_) / frequency_memory, 1.0);
            amplitude_ += (symbol.amplitude - amplitude_) / (amplitude_ ? alignment_memory : 1);
            peak_at_ = seen_;
            awaiting_data_ &= !data;
            for (; marked_ < seen_ && !awaiting_data_; ++marked_)
                symbols[marked_].locked = true;
            if (data && !handing_over_)
                settled = seen_;
        }
        lost_ |= seen_ - settled > longest_wait_ ||
                 (handing_over_ && !fading_ && ++recovered_ > handover) ||
                 (fading_ && trough_at_ > peak_at_ + longest_fade);
    }
    seen_ -= settled;
    peak_at_ -= settled;
    marked_ -= settled;
    trough_at_ -= std::min(trough_at_, settled);
    return settled;
}

} // namespace gr::phaselock
