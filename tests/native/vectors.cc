// SPDX-License-Identifier: GPL-3.0-or-later
// The vector functions against plain double-precision definitions.
#include "random_values.h"
#include "simd/slicer.h"
#include "simd/vector_choice.h"
#include "simd/vector_integrate.h"
#include "simd/vector_math.h"
#include "simd/vector_offset.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>

namespace gr::phaselock {

TEST_CASE("the processor's vector units are available, and the one asked for is in use") {
    std::vector<std::string> expected;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2"))
        expected = {"AVX2", "SSE4"};
    else if (__builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("aes"))
        expected = {"SSE4"};
#elif defined(__aarch64__)
    expected = {"NEON"};
#endif
    expected.push_back("portable");
    CHECK((vec::available_targets() == expected));
    const char* asked = std::getenv("PHASELOCK_VECTORS");
    CHECK(vec::target_in_use() == (asked ? asked : expected.front()));
}

TEST_CASE("the mixer takes off its phase and frequency") {
    for (const std::size_t count : lengths)
        for (const double frequency : {0.0, 1e-7, -0.013, 0.49, 7.25}) {
            const Planar values = random_values(count);
            std::vector<Complex> input = interleaved(values);
            Planar output;
            vec::mix(reinterpret_cast<float*>(input.data()), count, -3.3, frequency, output);
            double worst = 0;
            for (std::size_t n = 0; n < count; ++n)
                worst =
                    std::max(worst, std::abs(Exact(output[n]) / Exact(input[n]) -
                                             std::polar(1.0, -2 * M_PI * (-3.3 + n * frequency))));
            CHECK(worst < 5e-5);
        }
}

TEST_CASE("a square wave's samples are its means over the width of an edge") {
    const double phase = 0.1, frequency = 0.137, width = vec::edge_width * frequency;
    Planar waves;
    vec::square_waves(600, phase, frequency, waves);
    const auto integral = [](double turns) { return std::abs(std::remainder(turns, 1)); };
    const auto mean = [&](double turns) {
        return (integral(turns + width / 2) - integral(turns - width / 2)) / width;
    };
    for (int n = 0; n < 600; ++n) {
        REQUIRE(std::abs(waves.re[n] - mean(phase + n * frequency)) < 4e-4);
        REQUIRE(std::abs(waves.im[n] - mean(phase + n * frequency + 0.25)) < 4e-4);
    }
}

TEST_CASE("squares are summed as complex numbers") {
    for (const std::size_t count : lengths) {
        const Planar values = random_values(count);
        Exact sum;
        for (std::size_t n = 0; n < count; ++n)
            sum += Exact(values[n]) * Exact(values[n]);
        CHECK(std::abs(sum - Exact(vec::sum_of_squares(values))) < 1e-5 * count);
    }
}

TEST_CASE("quarter turns go on from any index, either way") {
    const Planar values = random_values(21);
    for (const int direction : {1, -1}) {
        Planar turned;
        vec::turn_quarters(values, 7, direction, turned);
        for (std::size_t k = 0; k < values.size; ++k)
            CHECK(std::abs(Exact(turned[k]) / Exact(values[k]) -
                           std::polar(1.0, direction * M_PI / 2 * (7 + k))) < 1e-6);
    }
}

TEST_CASE("the sums for offset modulations are as defined") {
    for (const std::size_t count : lengths) {
        const Readings readings{random_values(count + 3), random_values(count + 1), {}};
        const Planar decisions = random_values(count + 11);
        const float* const d = decisions.re.data() + 8;
        std::vector<Complex> bits(count + vector_slack);
        const auto sums = vec::offset_sums(readings, d, {{0.6f, 0.2f}, 2}, count, 2, bits.data());
        std::array<double, 8> left{sums.error, sums.lateness, sums.on_square, sums.mid_square,
                                   sums.lag2,  sums.lag8,     sums.power,     sums.power2};
        for (long k = 0; k < static_cast<long>(count); ++k) {
            const Exact z = 2.0 * Exact(readings.on[k]), b = 2.0 * Exact(readings.before[k]);
            const double clean =
                z.imag() - 0.6 * (d[k + 1] - d[k - 1]) - 0.2 * (d[k + 3] - d[k - 3]);
            const double power = std::norm(Exact(z.real(), 2 * readings.on.re[k + 1])) / 2;
            const double terms[] = {d[k] * clean,
                                    d[k] * (b.real() + 2 * readings.before.im[k + 1]),
                                    std::cos(2 * std::arg(z)),
                                    -std::sin(2 * std::arg(b)),
                                    z.real() * d[k - 2],
                                    z.real() * d[k - 8],
                                    power,
                                    power * power};
            std::transform(left.begin(), left.end(), terms, left.begin(), std::minus());
            REQUIRE(std::abs(Exact(bits[k]) - Exact(z.real(), clean)) < 1e-5);
        }
        for (const double rest : left)
            CHECK(std::abs(rest) < 1e-4 * count);
    }
}

TEST_CASE("integrating and spreading share the samples on an edge") {
    const Planar input = random_values(3000), wave = random_values(3001);
    for (const double width : {0.6, 2.0, 2.3, 8.1, 33.3, 900.5})
        for (const bool weighted : {false, true}) {
            std::vector<float> bounds{0, 0};
            for (double edge = 0.37; edge < input.size; edge += width)
                bounds.push_back(edge);
            bounds.push_back(input.size);
            if (width == 2) // one cell longer than a running sum may be
                bounds.erase(bounds.begin() + 400, bounds.begin() + 700);
            vec::Edges edges;
            std::copy(bounds.begin(), bounds.end(), edges.resize(bounds.size() - 1));
            const Planar values = random_values(edges.cells);
            Planar output;
            std::vector<float> spread(input.size + vector_slack);
            vec::integrate(input, weighted ? wave.re.data() : nullptr, edges, output);
            vec::spread(values.re.data(), edges, weighted ? wave.re.data() : nullptr,
                        spread.data());
            double worst = 0;
            for (std::size_t k = 0; k < edges.cells; ++k) {
                Exact sum;
                for (auto n = static_cast<std::size_t>(edges[k]); n < edges[k + 1]; ++n) {
                    const double share =
                        (weighted ? wave.re[n] : 1) *
                        (std::min<double>(n + 1, edges[k + 1]) - std::max<double>(n, edges[k]));
                    sum += Exact(input[n]) * share;
                    spread[n] -= values.re[k] * share;
                }
                worst = std::max(worst, std::abs(sum - Exact(output[k])));
            }
            CAPTURE(width);
            CHECK(worst < 1e-3);
            CHECK(std::all_of(spread.begin(), spread.begin() + input.size,
                              [](float left) { return std::abs(left) < 1e-5; }));
        }
}

TEST_CASE("decisions are the nearest point, or the likelihood-weighted mean of the nearest two") {
    const float scale = 0.7f;
    for (const int phases : {2, 4, 8, 16, 64})
        for (const std::size_t count : lengths)
            for (const bool soft : {false, true}) {
                const float confidence = phases * phases / 4.0f;
                const Planar values = random_values(count);
                vec::Slicer slicer(phases, soft);
                std::vector<Complex> symbols(count + vector_slack);
                const vec::SymbolSums result =
                    slicer.decide(values, {scale, confidence}, symbols.data());
                const Planar& decisions = slicer.decisions();
                double error = 0, alignment = 0, worst = 0;
                for (std::size_t k = 0; k < count; ++k) {
                    const Exact y = Exact(values[k] * scale);
                    std::vector<Exact> points;
                    for (int i = 0; i < phases; ++i)
                        points.push_back(std::polar(1.0, M_PI * (2 * i + (phases > 2)) / phases));
                    std::sort(points.begin(), points.end(),
                              [&](Exact a, Exact b) { return std::abs(y - a) < std::abs(y - b); });
                    Exact mean;
                    double total = 0;
                    for (int i = 0; i < (!soft ? 1 : phases == 4 ? 4 : 2); ++i) { // QPSK is exact
                        const double likelihood =
                            std::exp(confidence * (y * std::conj(points[i] - points[0])).real());
                        mean += likelihood * points[i];
                        total += likelihood;
                    }
                    worst = std::max({worst, std::abs(mean / total - Exact(decisions[k])),
                                      std::abs(y - Exact(symbols[k]))});
                    error += (y * std::conj(mean / total)).imag();
                    alignment += std::cos(phases * std::arg(y / points[0]));
                }
                CAPTURE(phases);
                CAPTURE(count);
                CHECK(worst < 3e-4);
                CHECK(std::abs(result.error - error) < 1e-3 * std::sqrt(count));
                CHECK(std::abs(result.alignment - alignment) < 2e-3 * std::sqrt(count));
            }
}

TEST_CASE("the slicer mixes timed symbols and sums their moments") {
    const float scale = 0.7f;
    const double phase = -3.3, frequency = 0.013;
    for (const std::size_t count : {1, 3, 4, 5, 8, 13, 56, 256}) {
        const std::vector<Complex> input = interleaved(random_values(count));
        std::vector<Complex> symbols(count + vector_slack);
        const vec::SymbolSums sums = vec::Slicer(2, false).decide(
            vec::Unmixed{reinterpret_cast<const float*>(input.data()), count, phase, frequency},
            {scale, 1}, symbols.data());
        double worst = 0, error = 0, power = 0, power2 = 0;
        Exact square;
        for (std::size_t k = 0; k < count; ++k) {
            const Exact y =
                Exact(input[k] * scale) * std::polar(1.0, -2 * M_PI * (phase + k * frequency));
            worst = std::max(worst, std::abs(Exact(symbols[k]) / y - 1.0));
            error += std::copysign(1, y.real()) * y.imag();
            power += std::norm(y);
            power2 += std::norm(y * y);
            square += y * y;
        }
        CAPTURE(count);
        CHECK(worst < 1e-4);
        CHECK(std::abs(sums.error - error) < 1e-4 * count);
        CHECK(std::abs(sums.power - power) < 2e-4 * power);
        CHECK(std::abs(sums.power2 - power2) < 4e-4 * power2);
        CHECK(std::abs(Exact(sums.square) - square) < 2e-4 * power);
    }
}

} // namespace gr::phaselock
