// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/phaselock/kernel.h>

#include <memory>

namespace gr::phaselock {

/// The digital second-order PLL for a square or sine subcarrier (US 3,777,272).
///
/// Settings: `mode`, `n1` and `n2`. Extra: `reference`, the counter's square wave at each input
/// sample. Marks, in `auto` mode: `carrier`, `bit_sync` and `data` where it takes up that mode.
struct PHASELOCK_API DigitalPllConfig {
    static constexpr const char* block_name = "digital_pll_ff";
    double samp_rate = 0;         ///< Hz
    double frequency = 0;         ///< of the subcarrier, in Hz
    int cycles_per_bit = 0;       ///< M; the counter is corrected once a bit
    int n1 = 6;                   ///< counter steps for SGN
    int n2 = 1;                   ///< counter steps for the sum of SGN; 0 for a first-order loop
    std::string mode = "carrier"; ///< carrier | bit_sync | data | auto
    int counter_steps = 512;      ///< in a cycle; a multiple of 16
    int converter_bits = 4;

    void validate() const;
    Layout layout() const;
};

PHASELOCK_API std::unique_ptr<Kernel> make_kernel(const DigitalPllConfig& config);

} // namespace gr::phaselock
