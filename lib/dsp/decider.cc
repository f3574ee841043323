// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/decider.h"

namespace gr::phaselock {
namespace {

// Symbols that the levels are averaged over: many where the slope hangs on them, few otherwise,
// to follow fading.
constexpr double shortest_memory = 256, longest_memory = 4096;
// Symbols between estimates: while the power holds steady, and once it has moved.
constexpr std::size_t usual_per_estimate = 120, fewest_per_estimate = 24;
constexpr double weak_share = 0.75; // of the signal in the power
constexpr double recent_decay = 2.0 / 3;
constexpr double highest_snr = 1e6; // where single precision ends

} // namespace

Decider::Decider(int phases, bool soft, bool keeps_decisions)
    : phases_(phases), soft_(soft), keeps_decisions_(keeps_decisions),
      curve_(DetectorCurve::of(phases, soft)), lowest_snr_{curve_.snr_for(0.35),
                                                           curve_.snr_for(0.05)},
      watch_(32, 2.5), memory_(shortest_memory) {}

void Decider::decide(const Planar& received, bool locked) {
    vec::Moments moments = vec::moments(received, scale_);
    while (!(moments.power < 1e16f)) { // a rise in level so great that the fourth powers overflowed
        amplitude_ *= 1e7;
        scale_ = static_cast<float>(1 / amplitude_);
        pending_ = {};
        pending_count_ = settled_count_ = 0;
        pending_products_ = 0;
        moments = vec::moments(received, scale_);
    }
    pending_.power += moments.power;
    pending_.power2 += moments.power2;
    if (weak_binary())
        pair_squares(moments, received.size);
    pending_count_ += received.size;
    const float expected = usual_power_ * static_cast<int>(pending_count_);
    const bool steady = pending_.power > 0.67f * expected && pending_.power < 1.5f * expected;
    const bool surge = moments.power > 16 * usual_power_ * static_cast<int>(received.size);
    if (surge || pending_count_ >=
                     std::min(steady ? usual_per_estimate : fewest_per_estimate, settled_count_))
        estimate(locked);
    decided_ = vec::decide(received, scale_, phases_, soft_, static_cast<float>(2 * snr_),
                           keeps_decisions_ ? &decisions_ : nullptr, fit(symbols_, received.size));
    count_ = static_cast<int>(received.size);
}

void Decider::pair_squares(const vec::Moments& moments, std::size_t symbols) {
    const double unit = amplitude_ * amplitude_, count = static_cast<double>(symbols);
    const std::complex<double> sum = std::complex<double>(moments.square) * unit;
    const double products =
        std::norm(sum) - moments.power2 * unit * unit +
        2 * (sum.real() * recent_squares_.real() + sum.imag() * recent_squares_.imag());
    pending_products_ += products / std::max(count - 1 + 2 * recent_count_, 1.0);
    recent_squares_ = recent_squares_ * recent_decay + sum;
    recent_count_ = recent_count_ * recent_decay + count;
}

void Decider::estimate(bool locked) {
    const double unit = amplitude_ * amplitude_, mean = unit / pending_count_;
    const double weight =
        watch_.weigh(pending_.power * mean, pending_count_, locked ? memory_ : shortest_memory);
    blend(power2_, pending_.power2 * unit * mean, weight);
    if (weight == 1 || !weak_binary()) // the squares so far may be of another level
        recent_squares_ = recent_count_ = 0;
    const double twice_squared = 2 * (pending_.power * mean) * (pending_.power * mean);
    const double product = weak_binary() ? std::clamp(pending_products_ / pending_count_,
                                                      -twice_squared, twice_squared)
                                         : twice_squared - pending_.power2 * unit * mean;
    blend(product_, product, weight);
    settled_count_ = static_cast<std::size_t>(pending_count_ / weight);
    pending_ = {};
    pending_products_ = 0;
    pending_count_ = 0;

    const double power = watch_.power();
    double signal = watch_.silent() ? 0 : std::sqrt(std::max(2 * power * power - power2_, 0.0));
    if (phases_ == 2 && signal < weak_share * power) {
        // While the average is young it errs high, which lowers the loop's gain in a fade.
        const double doubt = 4 * power * power / settled_count_;
        const double coherent = std::min(std::sqrt(std::max(product_, 0.0) + doubt), 0.9 * power);
        signal = locked ? coherent : std::max(signal, coherent);
    }
    measured_snr_ = signal / std::max(power - signal, power / highest_snr);
    snr_ = std::max(measured_snr_, lowest_snr_[locked]);
    amplitude_ = std::sqrt(power * snr_ / (1 + snr_));
    scale_ = static_cast<float>(1 / amplitude_);
    usual_power_ = static_cast<float>(1 + 1 / snr_);
    detector_ = curve_.at(snr_);
    error_scale_ = 1 / (2 * M_PI * detector_.slope);

    // E cos(N x) for a Gaussian x of variance 1 / (2 snr) is exp(-spread).
    const float spread =
        static_cast<float>(phases_ * phases_ / (4 * std::max(measured_snr_, 1e-3)));
    expected_alignment_ = M_SQRT2 * std::max(std::exp(-spread), 0.1f);
    memory_ = std::clamp(longest_memory * spread, shortest_memory, longest_memory);
}

} // namespace gr::phaselock
