// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/link.h"
#include "search/tone.h"

namespace gr::phaselock {

/// A detection with what it takes to read the same baseband again. Its times count baseband
/// samples from the start of the stream.
struct Sighting {
    Detection detection;
    double shift = 0; ///< the frequency that became zero, in turns per input sample
    std::vector<Tone> tones;

    double score() const { return detection.verdict.score; }
    double quality() const { return detection.verdict.quality; }
    bool has_data() const { return detection.verdict.has_data; }
    bool convincing() const { return score() >= convincing_score && has_data(); }
};

/// The search. It goes through the input a hop of 128 symbols at a time, picks candidates from the
/// spectrum, and fits the signal to each over the last 2, 8 or 32 hops: short windows for bursts
/// and fast Doppler, long ones for weak signals.
class Scout {
public:
    static constexpr double hop_symbols = 128;

    /// `look_back` is how many input samples the receiver keeps.
    Scout(Link& link, double samp_rate, Band band, std::int64_t look_back);

    void restart(std::int64_t position);
    void set_band(Band band) { band_ = band; }
    std::int64_t position() const { return position_; }
    /// One past the last input sample that the next step reads.
    std::int64_t needs() const;
    /// A lead is still to be followed up.
    bool busy() const { return lead_.has_value(); }

    /// Convincing sightings of one signal, earliest first; usually none. At the `ending` of the
    /// stream, windows that are not yet full are tried too.
    std::vector<Sighting> step(const Stretch& input, bool ending);

    /// The fastest change in frequency that it looks for, in Hz/s.
    double fastest_rate() const;
    /// What it has seen that was not the signal.
    std::string note() const;

private:
    struct Window {
        std::int64_t begin, end; // in input samples
    };
    struct Interferer {
        double frequency, range; // turns per input sample
    };
    struct Lead {
        Sighting sighting;
        Window window;
        double range;
        std::vector<Interferer> interferers;
    };

    std::optional<Lead> scan(const Stretch& input, std::size_t hops);
    std::optional<Lead> examine(const Stretch& input, Window window, const Spectrum& spectrum,
                                const Feature& candidate);
    std::vector<Sighting> follow_up(const Stretch& input, const Lead& lead);
    std::vector<Complex> baseband(const Stretch& input, Window window, double shift);
    Sighting fit(std::vector<Complex> samples, Window window, double shift, double range,
                 Rates rates, const std::vector<Interferer>& interferers);
    Rates all_rates() const;

    Link& link_;
    double samp_rate_;
    Band band_;
    std::int64_t hop_;
    std::size_t most_hops_;
    Survey survey_;
    Downconverter downconverter_;
    Fft fft_;
    double leakage_floor_ = 0; // the least power of a baseband sample that can be a signal
    std::int64_t position_ = 0;
    std::size_t hops_ = 0, turn_ = 0;
    std::optional<Lead> lead_;
    std::optional<Feature> strongest_line_, strongest_hump_;
};

} // namespace gr::phaselock
