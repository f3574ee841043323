// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/smooth/equaliser.h"

#include "dsp/pulse.h"
#include "simd/vector_dot.h"

#include <numeric>

namespace gr::phaselock::rx {

namespace {

constexpr double memory = 16384;     // rows: two to a symbol
constexpr double ridge = 1e-5;       // of a tap's power; it settles the taps that nothing excites
constexpr double least_gain = 0.004; // of the error's power: 0.02 dB

/// An estimate whose error has this variance, drawn towards zero (the non-negative garrote).
double shrunk(double value, double variance) {
    constexpr double caution = 2.5; // what chance gives then costs 7% of its variance
    return value * std::max(1 - caution * variance / (value * value + 1e-300), 0.0);
}

} // namespace

Equaliser::Equaliser(Arm& arm)
    : arm_(arm), steps_(2 * arm.waveform().chips), slicer_(arm.waveform().phases, true) {
    const Waveform& waveform = arm.waveform();
    const auto add = [&](Response response, int stride, int each_side) {
        const InterpolatingFilter filter(response);
        reach_ = std::max(reach_, arm.reach(filter) + 4 * arm.decimation() +
                                      1.1 * each_side * stride * waveform.period / steps_);
        families_.push_back({std::move(response), filter, stride, each_side});
        unknowns_ += 2 * (2 * each_side + 1);
    };
    // Shifts of the stated pulse undo echoes. Any other pulse lies in the band that the second
    // family spans, but for the square edges of the third.
    const int echoes = waveform.pulse.half_span > 1 ? 0 : 3;
    own_ = 2 * echoes;
    add(arm.response(), steps_, echoes);
    const auto narrow = [s = steps_](double t) {
        return std::sqrt(s) * sinc(s * t) * sinc(s * t / 4);
    };
    add(arm.respond({narrow, 4.0 / steps_, 0.6 * steps_}), 1, 8);
    if (!echoes)
        add(arm.respond(rectangular_pulse()), steps_, 1);

    products_.resize((unknowns_ + 1) * (unknowns_ + 1));
    factor_.resize(products_.size());
    weights_.resize(unknowns_);
    columns_.assign(unknowns_ + 1, std::vector<float>(2 * block + vector_slack));
    for (std::size_t group = 0; waveform.subcarrier && group < waveform.harmonics.size(); ++group) {
        SubcarrierWave::Shape shape{};
        shape[group] = 1;
        if (const SubcarrierWave wave(waveform.subcarrier, shape); wave.size() > 0)
            harmonics_.push_back({wave});
    }
    for (int part = 0; part < 2; ++part) { // at their full size, so that learning allocates nothing
        responses_[part].rows = arm.response().rows;
        for (const Family& family : families_)
            responses_[part].add(family.response,
                                 std::lround(family.each_side * family.stride * arm.period() *
                                             family.response.rows / steps_),
                                 0);
        filters_[part].assign(responses_[part]);
    }
}

void Equaliser::read(const Stretch& input, const Signal& signal, std::size_t channel,
                     Instants instants, Planar& output, Planar* turn) {
    arm_.load(input, signal, channel, instants, learned_ ? reach_ : arm_.reach(),
              wave_ ? &*wave_ : nullptr);
    filter(instants, output, turn);
}

void Equaliser::filter(Instants instants, Planar& output, Planar* turn) {
    arm_.symbols(learned_ ? filters_[0] : arm_.matched(), instants, output, turn);
    if (!learned_)
        return;
    arm_.symbols(filters_[1], instants, other_, &other_turn_);
    const bool staggered = arm_.waveform().staggered;
    for (std::size_t k = 0; k < output.size; ++k) // plus j times the other
        output.set(k, output[k] +
                          (staggered ? -other_turn_[k] : Complex(-other_.im[k], other_.re[k])));
    for (std::size_t k = 0; staggered && turn && k < output.size; ++k)
        turn->set(k, (*turn)[k] + other_[k]);
}

bool Equaliser::random(const Planar& decisions) const {
    const double limit = 3.5 / std::sqrt(block) * vec::dot_all(decisions, decisions);
    for (std::size_t lag = 1; lag <= 8; ++lag)
        if (!(std::abs(vec::inner_product(decisions, decisions, lag)) < limit))
            return false;
    return true;
}

void Equaliser::train(const Stretch& input, const Signal& signal, std::size_t channel,
                      Instants instants, vec::Levels levels) {
    arm_.load(input, signal, channel, instants, reach_, wave_ ? &*wave_ : nullptr);
    filter(instants, values_, nullptr);
    // A block at another level than the detector's would outweigh the rest, or add only noise.
    const double power = slicer_.decide(values_, levels, fit(scaled_, block)).power / block;
    const double usual = 1 + 2 / levels.confidence;
    const Planar& decisions = slicer_.decisions();
    if (!(power < 2 * usual && 2 * power > usual) || !random(decisions))
        return;
    gather(instants, levels.scale);
    std::copy_n(decisions.re.data(), block, &columns_[unknowns_][0]);
    std::copy_n(decisions.im.data(), block, &columns_[unknowns_][block]);

    const double keep = 1 - 2 * block / memory;
    for (std::size_t i = 0; i <= unknowns_; ++i)
        for (std::size_t j = 0; j <= i; ++j) {
            double& sum = products_[i * (unknowns_ + 1) + j];
            sum = keep * sum + vec::dot(columns_[i].data(), columns_[j].data(), 2 * block);
        }
    rows_ = keep * rows_ + 2 * block;
    unsolved_ += 2 * block;

    if (harmonics_.size() > 1) {
        Harmonic& harmonic = harmonics_[turn_++ % harmonics_.size()];
        arm_.load(input, signal, channel, instants, arm_.reach(), &harmonic.wave);
        arm_.filter(arm_.matched(), instants, values_);
        harmonic.sum = keep * harmonic.sum + vec::dot_all(values_, decisions) * levels.scale;
        harmonic.count = keep * harmonic.count + vec::dot_all(decisions, decisions);
        noise_ = 1 / levels.confidence;
    }
}

// A complex tap c adds Re(c a) to the real axis and Im(c b) to the other, where b is a, or with a
// stagger the same half a symbol on.
void Equaliser::gather(Instants instants, float scale) {
    const std::size_t stagger = arm_.waveform().staggered * steps_ / 2;
    auto column = columns_.begin();
    for (const Family& family : families_) {
        const int side = family.each_side * family.stride;
        arm_.filter(family.filter,
                    {instants.first - side * instants.step / steps_, instants.step / steps_,
                     (block - 1) * steps_ + 2 * side + stagger + 1},
                    values_);
        for (int tap = 0; tap <= 2 * side; tap += family.stride, column += 2)
            for (std::size_t k = 0; k < block; ++k) {
                const Complex a = values_[k * steps_ + tap] * scale,
                              b = values_[k * steps_ + tap + stagger] * scale;
                column[0][k] = a.real();
                column[0][block + k] = b.imag();
                column[1][k] = -a.imag();
                column[1][block + k] = b.real();
            }
    }
}

bool Equaliser::find_weights() {
    const std::size_t n = unknowns_, width = n + 1;
    const auto product = [&](std::size_t i, std::size_t j) {
        return products_[std::max(i, j) * width + std::min(i, j)];
    };
    // The stated filter at its best gain leaves an error, to which the taps are fitted.
    const double stated = product(n, own_) / product(own_, own_);
    const double error = product(n, n) - stated * product(n, own_);
    double gain = 0;
    for (std::size_t i = 0; i < n; ++i) { // Cholesky's factor, and the forward substitution
        double* const row = &factor_[i * width];
        for (std::size_t j = 0; j <= i; ++j) {
            const double rest = product(i, j) + (i == j) * ridge * product(own_, own_) -
                                std::inner_product(row, row + j, &factor_[j * width], 0.0);
            row[j] = i == j ? std::sqrt(rest) : rest / factor_[j * width + j];
        }
        weights_[i] = (product(n, i) - stated * product(own_, i) -
                       std::inner_product(row, row + i, weights_.begin(), 0.0)) /
                      row[i];
        gain += weights_[i] * weights_[i];
    }
    // These weights are independent, and chance alone would give each the same power.
    const double chance = (error - gain) / (rows_ - n);
    gain = 0;
    for (double& weight : weights_) {
        weight = shrunk(weight, chance);
        gain += weight * weight;
    }
    if (!(gain > least_gain * error + n * chance / 2))
        return false;
    for (std::size_t i = n; i-- > 0;) {
        for (std::size_t j = i + 1; j < n; ++j)
            weights_[i] -= factor_[j * width + i] * weights_[j];
        weights_[i] /= factor_[i * width + i];
    }
    double level = 0; // of the symbols, which stays the stated filter's
    for (std::size_t i = 0; i < n; ++i)
        level += (weights_[i] += (i == own_) * stated) * product(n, i);
    for (double& weight : weights_)
        weight *= product(n, own_) / level;
    return true;
}

void Equaliser::solve() {
    if (unsolved_ < std::max(rows_ / 4, 4.0 * block))
        return;
    unsolved_ = 0;
    weigh_harmonics();
    if (!(learned_ = find_weights()))
        return;
    const double step = arm_.period() * responses_[0].rows / steps_;
    for (int part = 0; part < 2; ++part) {
        std::fill(responses_[part].values.begin(), responses_[part].values.end(), 0);
        const double* weight = &weights_[part];
        for (const Family& family : families_)
            for (int tap = -family.each_side; tap <= family.each_side; ++tap, weight += 2)
                responses_[part].add(family.response, std::lround(tap * family.stride * step),
                                     static_cast<float>(*weight));
        filters_[part].assign(responses_[part]);
    }
}

void Equaliser::weigh_harmonics() {
    if (harmonics_.empty() || !(harmonics_[0].sum > 0))
        return;
    SubcarrierWave::Shape shape = arm_.waveform().harmonics;
    const double fundamental = harmonics_[0].sum / harmonics_[0].count;
    for (std::size_t i = 1; i < harmonics_.size() && harmonics_[i].count > 0; ++i) {
        const double unit = fundamental * harmonics_[i].wave.size();
        const double change = harmonics_[i].sum / harmonics_[i].count / unit - shape[i];
        const double chance = noise_ / (harmonics_[i].count * unit * unit);
        shape[i] += shrunk(change, chance);
    }
    wave_.emplace(arm_.waveform().subcarrier, shape);
}

} // namespace gr::phaselock::rx
