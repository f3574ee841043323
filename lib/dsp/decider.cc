// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/decider.h"

namespace gr::phaselock {
namespace {

// Symbols that the levels are averaged over: many where the slope hangs on them, few otherwise,
// to follow fading.
constexpr double shortest_memory = 256, longest_memory = 4096;
constexpr std::size_t fewest_per_estimate = 24;
constexpr double highest_snr = 1e6; // where single precision ends

} // namespace

Decider::Decider(int phases, bool soft)
    : phases_(phases), soft_(soft),
      curve_(DetectorCurve::of(phases, soft)), lowest_snr_{curve_.snr_for(0.35),
                                                           curve_.snr_for(0.05)},
      watch_(32, 2.5), memory_(shortest_memory) {}

void Decider::decide(const Planar& received, bool locked) {
    const vec::Moments moments = vec::moments(received, scale_);
    pending_.power += moments.power;
    pending_.power2 += moments.power2;
    pending_.square += moments.square;
    pending_count_ += received.size;
    // A wide loop comes with a few symbols at a time. They wait for more unless the level is new.
    const bool surge = moments.power > 16 * received.size * (1 + 1 / snr_);
    if (pending_count_ >= std::min(fewest_per_estimate, settled_count_) || surge)
        estimate(locked);
    decided_ = vec::decide(received, scale_, phases_, soft_, static_cast<float>(2 * snr_),
                           decisions_, fit(symbols_, received.size));
}

void Decider::estimate(bool locked) {
    const double unit = amplitude_ * amplitude_, mean = unit / pending_count_;
    const double weight =
        watch_.weigh(pending_.power * mean, pending_count_, locked ? memory_ : shortest_memory);
    blend(power2_, pending_.power2 * unit * mean, weight);
    blend(square_, std::complex<double>(pending_.square) * mean, weight);
    settled_count_ = static_cast<std::size_t>(pending_count_ / weight);
    pending_ = {};
    pending_count_ = 0;

    const double power = watch_.power();
    double signal = watch_.silent() ? 0 : std::sqrt(std::max(2 * power * power - power2_, 0.0));
    if (phases_ == 2 && signal < 0.75 * power) {
        const double coherent = std::sqrt(std::norm(square_));
        signal = locked ? coherent : std::max(signal, coherent);
    }
    measured_snr_ = signal / std::max(power - signal, power / highest_snr);
    snr_ = std::max(measured_snr_, lowest_snr_[locked]);
    amplitude_ = std::sqrt(power * snr_ / (1 + snr_));
    scale_ = static_cast<float>(1 / amplitude_);
    detector_ = curve_.at(snr_);
    error_scale_ = 1 / (2 * M_PI * detector_.slope);

    // E cos(N x) for a Gaussian x of variance 1 / (2 snr) is exp(-spread).
    const float spread =
        static_cast<float>(phases_ * phases_ / (4 * std::max(measured_snr_, 1e-3)));
    expected_alignment_ = M_SQRT2 * std::max(std::exp(-spread), 0.1f);
    memory_ = std::clamp(longest_memory * spread, shortest_memory, longest_memory);
}

} // namespace gr::phaselock
