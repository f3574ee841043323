// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/phaselock/api.h>

#include <string>
#include <vector>

namespace gr::phaselock {

/// One data channel of a phase-modulated link.
struct PHASELOCK_API Channel {
    double symbol_rate = 0;       ///< Hz
    double mod_index = 0;         ///< peak deviation in radians
    std::string waveform = "nrz"; ///< nrz | biphase | square | sine
    double subcarrier_freq = 0;   ///< Hz; for square and sine

    bool has_subcarrier() const { return waveform == "square" || waveform == "sine"; }
    void validate() const;
};

/// Checks that there are one to four channels and that `samp_rate` can carry each.
PHASELOCK_API void validate_channels(const std::vector<Channel>& channels, double samp_rate);

} // namespace gr::phaselock
