// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/referee.h"
#include "receiver/scout.h"

namespace gr::phaselock {

/// A loop that sets out from a sighting, forwards or backwards in time, until the signal ends.
///
/// A receiver runs one of each from the same instant, well inside the signal. The loop is then
/// already settled when it reaches a burst's first symbols, whatever the Doppler.
class Pass {
public:
    struct Plan {
        double samp_rate;
        std::optional<double> loop_bw; ///< Hz; with none it follows the SNR
        int loop_order;
        std::size_t longest_wait; ///< symbols that may go unconfirmed
    };

    /// `direction` is 1 or -1.
    Pass(const Link& link, const Sighting& sighting, const Plan& plan, int direction);

    /// One past the last input sample that the next step reads, going forwards.
    std::int64_t needs() const { return downconverter_.needs(origin_ + fed_ + chunk_); }
    /// The input sample that it has got to.
    std::int64_t position() const {
        return (origin_ + direction_ * fed_) * downconverter_.decimation();
    }

    /// Runs a few more symbols, and appends those now settled to `output`, in the order met.
    void step(const Stretch& input, Symbols& output);
    bool handing_over() const { return referee_.handing_over(); }
    bool ended() const { return referee_.lost() || out_of_input_; }

    /// Once it has ended: the symbols met after the last one settled, and how many may be good.
    Symbols& rest() { return pending_; }
    std::size_t worth_keeping() const;

    void set_loop_bw(double loop_bw);
    Status status() const;

private:
    void read(const Stretch& input, std::int64_t count);
    void collect();

    const Link& link_;
    Sighting sighting_;
    Plan plan_;
    int direction_;
    std::int64_t origin_, chunk_, fed_ = 0; // in baseband samples
    Downconverter downconverter_;
    double frequency_; // of the signal, in turns per input sample
    double snr_ = 0;   // that the bandwidth follows
    std::unique_ptr<CarrierKernel> loop_;
    Referee referee_;
    std::vector<std::size_t> to_skip_; // each channel's symbols on the other pass's side
    bool out_of_input_ = false;
    std::vector<Complex> baseband_;
    Track track_;
    Symbols pending_;
};

} // namespace gr::phaselock
