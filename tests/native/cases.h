// SPDX-License-Identifier: GPL-3.0-or-later
// Every kernel with a signal that it should lock to. Each signal joins up when repeated.
#pragma once

#include <gnuradio/phaselock/kernel.h>

#include <functional>
#include <memory>

namespace gr::phaselock {

struct Case {
    std::string name;
    std::function<std::unique_ptr<Kernel>()> make;
    std::vector<float> signal;
    std::size_t width;       ///< floats in a sample
    double turns_per_sample; ///< the true slope of Track phase
    int ambiguity;
    double jitter; ///< rad; what theory allows, with a margin

    std::size_t length() const { return signal.size() / width; }
    /// Any samples of this case's width.
    void feed(Kernel& kernel, const float* samples, std::size_t count, Track& track) const;
    void feed(Kernel& kernel, Track& track) const { feed(kernel, signal.data(), length(), track); }
    /// The rms phase error of a track; infinite unless all of it is locked.
    double phase_error(const Track& track) const;
};

const std::vector<Case>& all_cases();

/// A track that asks for every extra output.
Track full_track(const Kernel& kernel);

} // namespace gr::phaselock
