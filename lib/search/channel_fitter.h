// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "search/psk_fitter.h"
#include "search/spectrum.h"

#include <gnuradio/phaselock/channel.h>

namespace gr::phaselock {

/// Fits the subcarrier and the clock of one PM channel. Each waveform is BPSK in some guise: at
/// zero frequency, at twice the rate, or on the subcarrier's fundamental.
class ChannelFitter {
public:
    ChannelFitter(const Channel& channel, double samp_rate);

    /// `sidebands` has the carrier's phase taken off, and is turned so that the data is real.
    std::optional<Fix::Channel> fit(const std::vector<Complex>& sidebands);

private:
    std::optional<Fix::Channel> fit_subcarrier(const std::vector<Complex>& sidebands);

    bool biphase_;
    double period_, subcarrier_; // in samples, and turns per sample
    Downconverter downconverter_;
    PskFitter fitter_;
};

} // namespace gr::phaselock
