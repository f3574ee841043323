// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/acquire/spectrum.h"
#include "receiver/track/pass.h"

namespace gr::phaselock::rx {

/// Lines that the search holds on to. A residual carrier shows long before its data does, or long
/// after its phase has left any parabola, so each line gets a loop of its own.
class Leads {
public:
    struct Lead {
        std::unique_ptr<Pass> pass;
        bool certain; ///< noise would not have given it

        double amplitude() const { return pass->tracker().line().amplitude(); }
    };

    explicit Leads(const Model::Shape& shape);

    /// Fits a line of the spectrum coherently over the window, and tracks it there.
    std::optional<Lead> hold(const Stretch& input, Span window, const Spectrum& spectrum,
                             Feature line, double band, const LoopSettings& settings = {});

    /// These say how many samples they took to mix. The first tracks the leads over the window, and
    /// the second holds the spectrum's lines that are new.
    double follow(const Stretch& input, Span window);
    double take_up(const Stretch& input, Span window, const Spectrum& spectrum, Band band,
                   const LoopSettings& settings);
    void clear() { leads_.clear(); }

    /// Strongest first.
    std::vector<Lead>& all() { return leads_; }

    /// Whether it has a mirror image about another lead, as a carrier's sidebands do.
    bool is_sideband(const Stretch& input, const Lead& lead);
    /// Whether it is a line, and not narrow noise or slow data.
    bool is_steady(const Stretch& input, const Lead& lead);

private:
    Model bare_;
    std::vector<Lead> leads_;
    Mixer mixer_;
    Fft fft_;
};

} // namespace gr::phaselock::rx
