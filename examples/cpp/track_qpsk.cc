// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks QPSK symbols on a carrier 5 Hz off, with a kernel and no flowgraph.
#include <gnuradio/phaselock/carrier_loops.h>

#include <cmath>
#include <iostream>
#include <random>

int main() {
    namespace phaselock = gr::phaselock;
    constexpr double symbol_rate = 10e3, offset = 5;

    std::mt19937 random(1);
    std::vector<phaselock::Complex> samples(20000);
    for (std::size_t n = 0; n < samples.size(); ++n) {
        const double turns = offset * n / symbol_rate + (2 * (random() % 4) + 1) / 8.0;
        samples[n] = std::polar(1.0, 2 * M_PI * turns);
    }

    phaselock::PolyphaseConfig config;
    config.samp_rate = config.symbol_rate = symbol_rate;
    config.phases = 4;
    config.loop_bw = 30;
    const auto loop = phaselock::make_kernel(config);

    phaselock::Track track;
    loop->process(samples.data(), samples.size(), track);
    const auto status = loop->status();
    std::cout << track.symbols.size() << " symbols, carrier at " << status.frequency << " Hz\n";
    return status.locked && std::abs(status.frequency - offset) < 0.1 ? 0 : 1;
}
