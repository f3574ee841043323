// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/data_arm.h"

#include "dsp/vector_math.h"

namespace gr::phaselock {

DataArm::DataArm(const Channel& channel, double samp_rate, bool soft,
                 std::optional<double> clock_bandwidth, std::optional<double> subcarrier_bandwidth)
    : biphase_(channel.waveform == "biphase"), soft_(soft),
      clock_(samp_rate / channel.symbol_rate / chips_per_symbol(), std::nullopt, clock_bandwidth,
             biphase_ ? automatic_bandwidth(1e9) / 2 : 1),
      decider_(2, soft) {
    if (channel.has_subcarrier())
        subcarrier_.emplace(channel.waveform == "square", channel.subcarrier_freq / samp_rate,
                            period(), subcarrier_bandwidth);
}

void DataArm::adopt(double start, double period, const PhaseFit& subcarrier, double duration) {
    clock_.adopt(start, period / chips_per_symbol(), duration);
    if (subcarrier_)
        subcarrier_->adopt(subcarrier, duration, start);
    lock_.presume(1);
    timed_ = true;
}

double DataArm::clock_bandwidth() const {
    const double now = clock_.time_of(0);
    return std::max(clock_.tracker().bandwidth(now),
                    subcarrier_ ? subcarrier_->tracker().bandwidth(now) : 0);
}

bool DataArm::waveform_found() const {
    return subcarrier_ ? !subcarrier_->tracker().searching() : !biphase_ || timed_;
}

void DataArm::run(std::int64_t start_sample, const Planar& samples, float carrier,
                  bool carrier_locked) {
    carrier_ = nrz() ? carrier : 0;
    spacing_ = period();
    first_time_ = start() + spacing_ / 2;
    chips_before_ = biphase_ ? pairing_.pending() : 0;
    quarters_before_ = 4 * chips_before_ + integrator_.quarters_done();

    wave_ = subcarrier_ ? subcarrier_->generate(start_sample, samples.size) : nullptr;
    integrator_.run(clock_, start_sample, samples, wave_);
    const Planar& chips = integrator_.readings().on;
    if (biphase_)
        pairing_.pair(chips, decider_.amplitude(), decider_.snr(), received_);
    else
        received_.resize(chips.size);
    for (std::size_t k = 0; k < received_.size; ++k)
        received_.set(k, turn(biphase_ ? received_[k] : chips[k]));

    if (received_.size) {
        decider_.decide(received_, lock_.locked(), fit(symbols_, received_.size));
        lock_.update(decider_.alignment(), received_.size, decider_.expected_alignment());
    }
    const double amplitude = decider_.amplitude(), snr = decider_.snr();
    if (carrier_locked)
        integrator_.keep_quadrature();
    bool jumped = subcarrier_ &&
                  subcarrier_->update(samples, integrator_, clock_, amplitude, snr, carrier_locked);
    if (chips.size)
        jumped |= clock_.update(integrator_.readings(), amplitude, snr / chips_per_symbol());
    if (jumped)
        decider_.forget();
    // A long run of one symbol hides the clock, which coasts through it.
    timed_ = (!clock_.tracker().searching() || (timed_ && lock_.locked())) &&
             !(subcarrier_ && subcarrier_->tracker().searching());
}

void DataArm::quarters(Planar& values) const {
    const Planar& sums = integrator_.quarters();
    const float scale = static_cast<float>(4 * chips_per_symbol() / spacing_);
    values.resize(sums.size);
    for (std::size_t i = 0; i < sums.size; ++i) {
        const bool second_half = biphase_ && ((quarters_before_ + 8 + i) & 4);
        values.set(i, turn(sums[i] * (second_half ? -scale : scale)));
    }
}

DataArm::Estimate DataArm::estimate() {
    const std::vector<float>& edges = integrator_.symbol_edges(); // of chips
    const double length = edges.back(), snr = decider_.snr();
    const int chips = static_cast<int>(edges.size()) - 1, per_symbol = chips_per_symbol();

    // A hard decision is worth its reliability, erf(sqrt(Es/N0)); a soft one carries its own.
    const auto worth = [&](double reliability) { return soft_ ? 1 : reliability; };
    const int open_chips = chips - 1 + chips_before_ - per_symbol * static_cast<int>(count());
    const bool in_second_half = biphase_ && open_chips == 1;
    const double seen = (in_second_half + (integrator_.quarters_done() + 0.5) / 4) / per_symbol;
    const Complex so_far = !biphase_ ? integrator_.unfinished()
                           : in_second_half
                               ? (pairing_.first_chip() - integrator_.unfinished()) / 2.0f
                               : integrator_.unfinished() / 2.0f;
    const double open_reliability = decider_.curve().at(snr * seen).reliability;
    const double evidence = 2 * snr * so_far.imag() / decider_.amplitude();
    const double open = soft_ ? evidence / std::sqrt(1 + evidence * evidence) // near enough to tanh
                              : std::copysign(open_reliability, evidence);
    const double reliability = decider_.detector().reliability;

    float* const wave = fit(estimate_, static_cast<std::size_t>(length) + 1);
    double sum = 0, open_length = 0;
    wave[0] = 0;
    for (int j = 0; j < chips; ++j) {
        const int place = j + chips_before_;
        const std::size_t symbol = biphase_ ? place >> 1 : place;
        const double width = edges[j + 1] - edges[j];
        float value = 0;
        if (place >= 0 && symbol < count()) {
            value = static_cast<float>(decider_.decisions().re[symbol] * worth(reliability));
        } else if (place >= 0) {
            value = static_cast<float>(open);
            open_length += width;
        }
        if (biphase_ && (place & 1))
            value = -value;
        sum += value * width;
        // The sample on an edge takes its share of each side.
        const auto begin = static_cast<std::int64_t>(edges[j]),
                   end = static_cast<std::int64_t>(edges[j + 1]);
        if (begin == end) {
            wave[begin] += value * static_cast<float>(width);
        } else {
            wave[begin] += value * static_cast<float>(begin + 1 - edges[j]);
            std::fill(wave + begin + 1, wave + end, value);
            wave[end] = value * static_cast<float>(edges[j + 1] - end);
        }
    }
    if (wave_)
        vec::multiply(wave_, static_cast<std::size_t>(length), wave);

    const double open_share = open_length / length;
    Estimate result{wave, 0, 0, 0};
    result.quality = (1 - open_share) * reliability * worth(reliability) +
                     open_share * open_reliability * worth(open_reliability);
    if (nrz()) {
        // A phase error leaks carrier into the data's axis, and decisions follow it by their mean
        // derivative there.
        result.mean = sum / length;
        result.carrier_loss =
            soft_ ? 2 * std::min(snr, 8.0) * (1 - reliability) // beyond, only rounding is left
                  : reliability * 2 * std::sqrt(snr / M_PI) * std::exp(-snr);
    }
    return result;
}

} // namespace gr::phaselock
