// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/acquire/leads.h"
#include "receiver/confirm/confirmation.h"
#include "receiver/confirm/tally.h"

namespace gr::phaselock::rx {

/// What the user has said about where and how to receive. Frequencies are in turns per sample.
struct Guidance {
    Band band;
    std::optional<double> prediction;
    LoopSettings loop;
    std::optional<double> delay; ///< in samples
};

/// What a search has seen that was not the signal.
struct Sightings {
    std::optional<Feature> line, hump; ///< the strongest of each
    struct Miss {
        Verdict verdict;
        double frequency, rate_error, evidence;
    };
    std::optional<Miss> nearest; ///< the fit with the clearest carrier
};

/// The acquire stage: it goes through the input until a fit is confirmed.
///
/// Windows double in length, and each length steps on by half. Short windows find bursts and steep
/// Doppler; long ones find weak, calm signals. A spectrum points to lines and humps, and only those
/// are fitted. Each length has an equal share of a budget of work per sample, and skips windows
/// while it is in debt. Work is counted, not timed, so results repeat.
class Search {
public:
    /// `longest` is the longest window, in samples.
    Search(Model& model, double longest);

    /// Starts again from `time`. Where a signal was just lost, its frequency is tried first.
    void restart(double time, std::optional<double> lost = std::nullopt);

    /// Tries the windows that are complete. At the `ending`, it also tries those that are not.
    std::unique_ptr<Pass> step(const Stretch& input, const Guidance& guidance, bool ending);

    /// Where the next step has something to do.
    double needs() const { return needs_; }
    const Sightings& sightings() const { return sightings_; }
    Tally& tally() { return tally_; }

private:
    struct Level {
        double length, hop;
        double end;             ///< of its next window
        double credit;          ///< nanoseconds
        std::size_t next_place; ///< where its last window ran out of credit
    };
    /// A place to fit the model.
    struct Start {
        Path carrier;
        Span window;
        std::optional<double> coherence; ///< of a held carrier
        Leads::Lead* lead;               ///< that holds it
        double frequency() const { return carrier.at(window.middle()).frequency; }
    };
    /// What one window is tried with.
    struct Attempt {
        const Stretch& input;
        const Guidance& guidance;
        Span window;
        bool last;  ///< no longer window is to come
        bool whole; ///< it is all that is left of the stream
        double work = 0, most_work = HUGE_VAL;
        std::size_t next_place = 0;
    };

    double fit_work(double length) const;
    double savings(double length) const;
    bool finds_lines(Span window) const;
    std::unique_ptr<Pass> try_window(Attempt& attempt);
    std::vector<Start> starts(Attempt& attempt);
    void prefer(std::vector<Start>& starts, const Attempt& attempt) const;
    std::unique_ptr<Pass> choose_carrier(Attempt& attempt, const std::vector<Start>& starts);
    std::unique_ptr<Pass> examine(Attempt& attempt, const Start& start);
    std::vector<Feature> interferers(const Start& start) const;
    void remember(std::optional<Feature>& strongest, const std::vector<Feature>& features,
                  Band band) const;

    Model& model_;
    std::vector<Level> levels_;
    double start_ = 0, needs_ = 0, allowance_;
    std::optional<double> lost_;
    Spectrum spectrum_;
    Leads leads_;
    Tally tally_;
    Confirmation confirmation_;
    Sightings sightings_;
};

} // namespace gr::phaselock::rx
