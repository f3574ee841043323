// SPDX-License-Identifier: GPL-3.0-or-later
#include "search/spectrum.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::phaselock {
namespace {

constexpr double hann_power = 0.375;

template <class Iterator>
float median(Iterator begin, Iterator end) {
    const Iterator middle = begin + (end - begin) / 2;
    std::nth_element(begin, middle, end);
    return *middle;
}

/// A circular moving average over an odd number of bins near `width`.
std::vector<float> smoothed(const std::vector<float>& values, double width) {
    const std::size_t size = values.size(), mask = size - 1;
    const std::size_t half = std::min(static_cast<std::size_t>(width / 2), size / 2 - 1);
    std::vector<float> result(size);
    double sum = 0;
    for (std::size_t i = 0; i <= 2 * half; ++i)
        sum += values[(i - half) & mask];
    for (std::size_t i = 0; i < size; ++i) {
        result[i] = static_cast<float>(sum / (2 * half + 1));
        sum += values[(i + half + 1) & mask] - values[(i - half) & mask];
    }
    return result;
}

} // namespace

Spectrum::Spectrum(std::vector<float> power, double averages)
    : broad_(power), averages_(averages),
      mean_power_(std::accumulate(power.begin(), power.end(), 0.0) / averages / hann_power) {
    constexpr double line_significance = 3.5;
    constexpr std::size_t reach = 6; // a Hann window spreads a line over two bins to each side
    const std::size_t size = power.size(), mask = size - 1;
    const double spread = 1 / std::sqrt(averages);
    std::vector<float> wrapped(size + 2 * reach);
    for (std::size_t i = 0; i < wrapped.size(); ++i)
        wrapped[i] = power[(i - reach) & mask];
    const auto least_ratio = static_cast<float>(std::pow(1 + line_significance * spread / 3, 3));
    for (std::size_t i = 0; i < size; ++i) {
        const auto at = [&](std::size_t offset) { return wrapped[i + offset]; };
        // A line is well above most bins around, and the highest of the nearest.
        int below = 0;
        for (std::size_t k = 0; k <= 2 * reach; ++k)
            below += least_ratio * at(k) < power[i];
        if (below <= static_cast<int>(reach) ||
            power[i] < std::max({at(reach - 2), at(reach - 1), at(reach + 1), at(reach + 2)}))
            continue;
        std::array<float, 2 * reach + 1> around;
        for (std::size_t k = 0; k < around.size(); ++k)
            around[k] = at(k);
        const float floor = std::max(median(around.begin(), around.end()), power[i] * 1e-12f);
        // The cube root makes an average of powers nearly Gaussian.
        const double significance = 3 * (std::cbrt(power[i] / floor) - 1) / spread;
        const auto level = [&](std::size_t offset) { return std::log(at(offset) + floor); };
        lines_.push_back(
            {wrap((i + vertex(level(reach - 1), level(reach), level(reach + 1))) / size),
             power[i] / floor, significance, 1.5 * (power[i] - floor)});
        for (std::size_t k = 0; k < around.size(); ++k) {
            float& bin = broad_[(i + k - reach) & mask];
            bin = std::min(bin, floor * static_cast<float>(1 + spread));
        }
    }
    std::sort(lines_.begin(), lines_.end(), [](auto& a, auto& b) { return a.power > b.power; });
}

std::vector<Feature> Spectrum::humps(double width, Band band) const {
    const long size = static_cast<long>(broad_.size()), mask = size - 1;
    const double bins = width * size;
    const float highest = *std::max_element(broad_.begin(), broad_.end());
    if (!(highest > 0))
        return {};
    std::vector<float> level(size);
    for (long i = 0; i < size; ++i)
        level[i] = std::log(broad_[i] / highest + 1e-10f);
    level = smoothed(smoothed(level, bins), bins / 4);
    const double deviation = std::sqrt(2 / (averages_ * bins)); // neighbouring bins are half alike

    const long low = std::lround(band.low * size);
    const long high = std::min(std::lround(band.high * size), low + size - 1);
    const long apart = std::lround(bins / 2), region = std::min(size, std::lround(16 * bins));
    std::vector<Feature> found;
    std::vector<float> nearby;
    double floor = 0;
    for (long i = low; i <= high; ++i) {
        if ((i - low) % (region / 2) == 0) { // the noise level: the median of a wide region
            nearby.clear();
            for (long k = -region / 4; k < 3 * region / 4; k += apart / 4 + 1)
                nearby.push_back(level[(i + k) & mask]);
            floor = median(nearby.begin(), nearby.end());
        }
        const bool circular = high - low == size - 1;
        const auto above = [&](long k) {
            return (circular || (k >= low && k <= high)) && level[k & mask] > level[i & mask];
        };
        long k = 1;
        while (k <= apart && !above(i - k) && !above(i + k))
            ++k;
        if (k <= apart)
            continue;
        const double top = level[i & mask];
        const double bin = i + vertex(level[(i - 1) & mask], top, level[(i + 1) & mask]);
        found.push_back({wrap(bin / size), std::exp(top - floor), (top - floor) / deviation,
                         std::exp(top) * highest * bins});
    }
    std::sort(found.begin(), found.end(),
              [](auto& a, auto& b) { return a.significance > b.significance; });
    return found;
}

Survey::Survey(double period, std::size_t most_hops)
    : most_hops_(most_hops), window_(power_of_two(24 * period)) {
    const double size = static_cast<double>(window_.size());
    for (std::size_t n = 0; n < window_.size(); ++n) // Hann, scaled so that no power overflows
        window_[n] = static_cast<float>(std::pow(std::sin(M_PI * (n + 0.5) / size), 2) / size);
}

void Survey::add(const Stretch& input, std::int64_t begin, std::int64_t end) {
    const auto size = static_cast<std::int64_t>(window_.size());
    const std::int64_t segments =
        std::max<std::int64_t>((3 * (end - begin) + size) / (2 * size), 1);
    averages_per_hop_ = static_cast<double>(segments);
    if (hops_.size() == most_hops_)
        hops_.pop_front();
    std::vector<float>& power = hops_.emplace_back(size);
    for (std::int64_t k = 1; k <= segments; ++k) {
        const std::int64_t first = begin + (end - begin) * k / segments - size;
        Complex* buffer = fft_.clear(size);
        for (auto n = std::max(first, input.begin); n < std::min(first + size, input.end); ++n)
            buffer[n - first] = input.samples[n - input.begin] * window_[n - first];
        const Complex* spectrum = fft_.forward();
        for (std::int64_t i = 0; i < size; ++i)
            power[i] += power_of(spectrum[i]);
    }
}

Spectrum Survey::last(std::size_t hops) const {
    hops = std::min(hops, hops_.size());
    std::vector<float> power(window_.size());
    for (auto hop = hops_.end() - hops; hop != hops_.end(); ++hop)
        for (std::size_t i = 0; i < power.size(); ++i)
            power[i] += (*hop)[i];
    return {std::move(power), hops * averages_per_hop_};
}

} // namespace gr::phaselock
