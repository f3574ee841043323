// SPDX-License-Identifier: GPL-3.0-or-later
#include "search/verdict.h"

#include <numeric>

namespace gr::phaselock {
namespace {

constexpr std::size_t core_symbols = 96; // few enough to lie within a short burst

/// The middle of the best `core_symbols`, leaning to the middle of all, where a fit is best.
double best_place(const std::vector<double>& values) {
    const std::size_t count = values.size(), length = std::min<std::size_t>(core_symbols, count);
    double sum = std::accumulate(values.begin(), values.begin() + length, 0.0), most = 0;
    std::size_t best = (count - length) / 2;
    for (std::size_t first = 0;; ++first) {
        const double middle = first + length / 2.0;
        const double weighted = sum * (1 - std::abs(middle / count - 0.5) * 1.2);
        if (weighted > most) {
            most = weighted;
            best = first;
        }
        if (first + length == count)
            break;
        sum += values[first + length] - values[first];
    }
    // A strong burst may fill only a part of even these.
    double weight = 1e-300, moment = 0;
    for (std::size_t k = best; k < best + length; ++k) {
        weight += std::abs(values[k]);
        moment += std::abs(values[k]) * (k + 0.5);
    }
    return moment / weight;
}

/// A slice of a much faster BPSK signal lies on the real axis too, but is Gaussian along it: as two
/// levels it shows an Es/N0 below 1.75, however clean the other axis.
bool is_one_level(const std::vector<Complex>& symbols, double middle) {
    double magnitude = 0, along = 0, across = 0;
    const std::size_t first = static_cast<std::size_t>(std::max(middle - core_symbols / 2, 0.0)),
                      count = std::min<std::size_t>(core_symbols, symbols.size() - first);
    for (std::size_t k = first; k < first + count; ++k) {
        magnitude += std::abs(symbols[k].real()) / count;
        along += symbols[k].real() * symbols[k].real() / count;
        across += symbols[k].imag() * symbols[k].imag() / count;
    }
    const double spread = along - magnitude * magnitude;
    return spread > 2.5 * across && magnitude * magnitude < 3 * spread;
}

} // namespace

Verdict judge(const Planar& symbols, int phases) {
    constexpr std::size_t fewest = 32;
    const std::size_t count = symbols.size;
    double power = 0, magnitude = 0;
    std::vector<double> line(count);
    for (std::size_t k = 0; k < count; ++k) {
        const double length = std::sqrt(power_of(symbols[k]));
        line[k] = length * alignment_of(symbols[k], phases).real();
        power += length * length;
        magnitude += length;
    }
    const double sum = std::accumulate(line.begin(), line.end(), 0.0);
    if (count < fewest || !(sum > 0))
        return {};
    Verdict verdict;
    verdict.score = sum * sum / power;
    verdict.alignment = sum / magnitude;
    verdict.middle = best_place(line);
    verdict.count = magnitude * magnitude / power;

    vec::Slicer slicer(phases, false);
    std::vector<Complex> scaled;
    const float scale = static_cast<float>(std::sqrt(count / power));
    const vec::SymbolSums sums = slicer.decide(symbols, {scale, 0}, fit(scaled, count));
    scaled.resize(count);
    double projection = 0;
    std::complex<double> square, alternating_square, likeness;
    for (std::size_t k = 0; k < count; ++k) {
        projection += dot(scaled[k], slicer.decisions()[k]) / count;
        square += scaled[k] * scaled[k];
        alternating_square += scaled[k] * scaled[k] * (k % 2 ? -1.0f : 1.0f);
        likeness += k ? scaled[k] * std::conj(scaled[k - 1]) : 0;
    }
    verdict.quality = projection * projection / std::max(1 - projection * projection, 1e-6);

    // From the phases alone, so that a burst that fills only part of the run reads true:
    // E cos(N x) is about exp(-N^2 / (4 snr)).
    const double fourth = sums.power2 / count;
    const double signal =
        phases == 2 ? square.real() / count : std::sqrt(std::max(2 - fourth, 0.0));
    const double from_phases =
        phases * phases / (-4 * std::log(std::min(verdict.alignment, 0.9999)));
    verdict.snr = phases == 2 ? signal / std::max(1 - signal, 1e-4) : from_phases;

    const double share = phases == 2 ? signal : std::max(signal, from_phases / (1 + from_phases));
    const double deviation = std::sqrt(2 * (1 - share * share) / count);
    // BPSK fits the higher orders too, on its own carrier or a quarter of the symbol rate from it.
    const bool binary = std::max(std::abs(square), std::abs(alternating_square)) > count / 2.0;
    verdict.has_data = std::abs(likeness) / count < std::min(0.8 * share, share - 4 * deviation) &&
                       (phases == 2 ? !is_one_level(scaled, verdict.middle) : !binary);
    return verdict;
}

} // namespace gr::phaselock
