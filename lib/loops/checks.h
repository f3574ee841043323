// SPDX-License-Identifier: GPL-3.0-or-later
// Parameter checks. Every message names the parameter, what it may be and what it was.
#pragma once

#include <gnuradio/phaselock/kernel.h>

namespace gr::phaselock {

/// A number as messages show it.
std::string show(double value);

[[noreturn]] void refuse(const std::string& name, const std::string& allowed,
                         const std::string& given);

/// low <= value <= high. `unit` may go on to give the reason: "Hz (a quarter of symbol_rate)".
void require_range(const std::string& name, double value, double low, double high,
                   const std::string& unit = "");

/// A sample, symbol or chip rate in Hz.
void require_rate(const std::string& name, double value);

void require_one_of(const std::string& name, const std::string& value,
                    const std::vector<std::string>& choices);

/// A setting's value as the type that the setting takes.
double as_number(const std::string& name, const Value& value);
const std::string& as_text(const std::string& name, const Value& value);
const std::vector<double>& as_list(const std::string& name, const Value& value);

} // namespace gr::phaselock
