// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/phaselock/kernel.h>

#include <memory>
#include <optional>

namespace gr::phaselock {

/// A maximal-length sequence of 0 and 1. `length` is 2^n - 1, from 3 to 65535.
PHASELOCK_API std::vector<int> m_sequence(int length = 63);

/// The PN synchronizer (US 3,402,265), for data on a square subcarrier at twice the chip rate
/// plus a code on one at the chip rate.
///
/// Setting: `clock_bw`. Marks: `bit_sync` on every locked bit, `word_sync` on the bit that starts
/// with the code, `clock_lock` where the clock is found and `step` at each step of the search.
struct PHASELOCK_API PnConfig {
    static constexpr const char* block_name = "pn_synchronizer_ff";
    double samp_rate = 0;                 ///< Hz
    double chip_rate = 0;                 ///< Hz
    std::optional<std::vector<int>> code; ///< 0 and 1; by default m_sequence()
    int chips_per_bit = 9;                ///< must divide the code's length
    std::string search = "parallel";      ///< parallel | step
    int flywheel = 4;                     ///< misses in a row that lock rides out
    double false_lock = 1e-8;             ///< highest probability of one, in a code period
    std::optional<double> clock_bw;       ///< Hz; by default it follows the measured Eb/N0

    std::vector<int> chips() const { return code ? *code : m_sequence(); }
    void validate() const;
    Layout layout() const;
};

PHASELOCK_API std::unique_ptr<Kernel> make_kernel(const PnConfig& config);

} // namespace gr::phaselock
