// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse.h"

#include <algorithm>

namespace gr::phaselock {
namespace {

// Unit energy, t in symbols. This form has no removable singularities.
double root_raised_cosine(double t, double rolloff) {
    return (1 - rolloff) * sinc((1 - rolloff) * t) +
           rolloff * (sinc(rolloff * t + 0.25) * std::cos(M_PI * (t + 0.25)) +
                      sinc(rolloff * t - 0.25) * std::cos(M_PI * (t - 0.25)));
}

} // namespace

double MatchedFilter::half_span(std::optional<double> rolloff, int phases) {
    return rolloff ? std::clamp((phases < 16 ? 2 : 3.5) / *rolloff, 3.0, 24.0) : 0.5;
}

MatchedFilter::MatchedFilter(double period, std::optional<double> rolloff, int phases) {
    constexpr double instants_per_symbol = 512; // timing steps far below what 64PSK can tell
    const double span = half_span(rolloff, phases) + (rolloff ? 0 : 1 / period);
    bank_.length = 8 * static_cast<std::size_t>(std::ceil(span * period / 4));
    bank_.fractions = static_cast<std::size_t>(std::ceil(instants_per_symbol / period));
    lead_ = bank_.length / 2.0 - 1;
    reach_ = bank_.length / 2.0 + 2;
    for (std::size_t row = 0; row < bank_.fractions; ++row)
        for (std::size_t n = 0; n < bank_.length; ++n) {
            const double t = (n - lead_ - (row + 0.5) / bank_.fractions) / period;
            const double pulse = rolloff ? root_raised_cosine(t, *rolloff)
                                         : std::clamp((0.5 - std::abs(t)) * period + 0.5, 0.0, 1.0);
            bank_.taps.push_back(static_cast<float>(pulse / period));
        }
}

} // namespace gr::phaselock
