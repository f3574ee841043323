// SPDX-License-Identifier: GPL-3.0-or-later
#include "loops/feedback_signals.h"

namespace gr::phaselock {
namespace {

/// The weight of a one-pole low-pass with this one-sided noise bandwidth over its sample rate.
double one_pole(double bandwidth) {
    return std::min(4 * bandwidth / (1 + 2 * bandwidth), 1.0);
}

/// The [7/6] Pade approximant; several times faster than the library's.
float quick_tanh(float value) {
    const float x = std::clamp(value, -4.97f, 4.97f), x2 = x * x;
    return x * (135135 + x2 * (17325 + x2 * (378 + x2))) /
           (135135 + x2 * (62370 + x2 * (3150 + x2 * 28)));
}

/// The mean of f(|m|), where m is random data seen through a sliding mean of `window` quarters.
template <class Function>
double over_data(int window, int quarters, Function f) {
    double mean = f(1.0);
    for (int newer = 1; newer < window; ++newer) // half of the boundaries are transitions
        mean += (f(std::abs(window - 2.0 * newer) / window) - f(1.0)) / (2 * quarters);
    return mean;
}

} // namespace

FeedbackSignals::FeedbackSignals(const GenericConfig& config)
    : nonlinearity_(config.nonlinearity == "linear" ? Nonlinearity::linear
                    : config.nonlinearity == "sign" ? Nonlinearity::sign
                                                    : Nonlinearity::tanh),
      symbol_rate_(config.channel.symbol_rate),
      quarters_(config.channel.waveform == "biphase" ? 8 : 4) {
    if (config.filter_bws)
        std::copy(config.filter_bws->begin(), config.filter_bws->end(), filter_bws_.begin());
    tune(config.loop_bw);
}

void FeedbackSignals::tune(double loop_bw) {
    const double quarter_rate = quarters_ * symbol_rate_;
    // By default as narrow as leaves the loop's own bandwidth within a few per cent.
    carrier_smoothing_ = static_cast<float>(
        one_pole((filter_bws_[0] ? filter_bws_[0] : 10 * loop_bw) / quarter_rate));
    const double window_bw = filter_bws_[3] ? filter_bws_[3] : 10 * loop_bw;
    window_ = static_cast<int>(
        std::clamp<double>(std::round(quarter_rate / (2 * window_bw)), 1, quarters_));
    const bool linear = nonlinearity_ == Nonlinearity::linear;
    window_keeps_ = over_data(window_, quarters_, [=](double m) { return linear ? m * m : m; });
    slope_snr_ = -1;
    for (const int n : {1, 2, 3, 4, 5, 6, 7, 8, 9}) {
        const double rate = n == 2 || n >= 8 ? quarter_rate : symbol_rate_,
                     bandwidth = filter_bws_[n - 1];
        smoothing_[n - 1] = n == 1 || n == 4 || bandwidth == 0 ? 1 : one_pole(bandwidth / rate);
    }
}

void FeedbackSignals::run(const Planar& samples, const DataArm& arm, const Setting& setting,
                          std::vector<float>* watched) {
    const Planar& c_sums = dump_.run(samples, nullptr, arm.quarter_edges());
    arm.quarters(b_);
    const float c_scale = static_cast<float>(quarters_ / arm.spacing());
    const float amplitude = static_cast<float>(arm.decider().amplitude());
    const float confidence =
        static_cast<float>(2 * arm.decider().snr() * window_ / quarters_ / amplitude);
    const float own_share = static_cast<float>(1 / (1 + setting.delayed_gain));
    const float window_scale = 1.0f / window_, q_scale = static_cast<float>(1 / window_keeps_);
    const bool decided_nrz = arm.nrz() && arm.locked();

    Nine sums{};
    Complex c_total;
    std::size_t symbol = 0;
    int place = arm.quarters_before();
    for (std::size_t i = 0; i < b_.size; ++i, ++position_) {
        const Complex raw = c_sums[i] * c_scale;
        const float data = decided_nrz && symbol < arm.count()
                               ? amplitude * arm.decider().decisions().re[symbol]
                               : 0;
        const Complex c = setting.remove_data ? raw - Complex(0, data) : raw;
        c_total += raw - Complex(0, data);
        const Complex delayed = past_c_[(position_ - quarters_) % most_quarters];
        past_c_[position_ % most_quarters] = c;
        past_b_[position_ % most_quarters] = b_[i];
        Complex b_filtered;
        for (int back = 0; back < window_; ++back)
            b_filtered += past_b_[(position_ - back) % most_quarters];
        b_filtered *= window_scale;

        const float signal9 = static_cast<float>(smooth(8, delayed.real()));
        const float in_phase = signal9 + own_share * (c.real() - signal9);
        filtered_c_ += carrier_smoothing_ * (Complex(in_phase, c.imag()) - filtered_c_);
        const float u = b_filtered.real();
        const float q = nonlinearity_ == Nonlinearity::linear ? u
                        : nonlinearity_ == Nonlinearity::sign ? std::copysign(1.0f, u)
                                                              : quick_tanh(confidence * u);
        const auto add = [&](int n, double value) {
            sums[n - 1] += value;
            symbol_sums_[n - 1] += value;
        };
        add(1, filtered_c_.real() * filtered_c_.imag());
        add(2, smooth(1, c.imag()));
        add(4, q_scale * q * b_filtered.imag());
        add(8, smooth(7, delayed.imag()));
        add(9, signal9);

        if (++place < quarters_)
            continue;
        place = 0;
        Nine row = symbol_sums_;
        symbol_sums_ = {};
        for (double& value : row)
            value /= quarters_;
        const Complex b = arm.received()[symbol] * arm.decider().decisions().re[symbol]; // times d
        ++symbol;
        sums[2] += row[2] = smooth(2, row[1] * b.real());
        sums[4] += row[4] = smooth(4, b.real() * b.imag());
        sums[5] += row[5] = smooth(5, b.imag());
        sums[6] += row[6] = smooth(6, filtered_c_.real() * b.imag());
        if (watched)
            for (const double value : row)
                watched->push_back(static_cast<float>(value));
    }
    for (const int n : {1, 2, 4, 8, 9})
        if (b_.size)
            means_[n - 1] = sums[n - 1] / b_.size;
    for (const int n : {3, 5, 6, 7})
        if (symbol)
            means_[n - 1] = sums[n - 1] / symbol;
    if (b_.size)
        carrier_mean_ = c_total / static_cast<float>(b_.size);
}

double FeedbackSignals::nonlinearity_slope(double snr) {
    if (std::abs(snr - slope_snr_) < 0.02 * snr)
        return slope_;
    slope_snr_ = snr;
    const double window_snr = snr * window_ / quarters_, sigma = std::sqrt(0.5 / window_snr);
    return slope_ =
               over_data(
                   window_, quarters_,
                   [&](double m) {
                       if (nonlinearity_ == Nonlinearity::sign)
                           return m * std::erf(m * std::sqrt(window_snr));
                       double sum = 0; // the trapezium rule, which converges fast on a Gaussian
                       for (double z = -4; z <= 4; z += 0.5)
                           sum += std::exp(-z * z / 2) *
                                  quick_tanh(static_cast<float>(2 * window_snr * (m + sigma * z)));
                       return m * sum * 0.5 / std::sqrt(2 * M_PI);
                   }) /
               window_keeps_;
}

Nine FeedbackSignals::slopes(double carrier, const DataArm& arm, bool data_removed) {
    const double sideband = arm.decider().amplitude(), snr = arm.decider().snr();
    const double reliability = arm.decider().detector().reliability; // 1 - 2 Pe
    const double tail = std::exp(-snr) / std::sqrt(M_PI * snr);
    // Decisions on NRZ follow a phase error a little, and so take part of it out of c.
    const double quadrature = data_removed ? carrier * (1 - 2 * snr * tail) : carrier;
    const double magnitude = sideband * (reliability + tail); // E|Re b|
    return {carrier * quadrature,
            quadrature,
            quadrature * magnitude,
            sideband * (nonlinearity_ == Nonlinearity::linear ? sideband : nonlinearity_slope(snr)),
            sideband * sideband,
            sideband * reliability,
            carrier * sideband * reliability,
            quadrature,
            0};
}

} // namespace gr::phaselock
