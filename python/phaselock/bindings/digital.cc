// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include <gnuradio/phaselock/digital_pll.h>
#include <gnuradio/phaselock/pn_synchronizer.h>

namespace gr::phaselock::binding {
namespace {

const Part part([](py::module_& module) {
    using Pll = DigitalPllConfig;
    bind_config<Pll>(module, "DigitalPllConfig",
                     {{"samp_rate", &Pll::samp_rate, required},
                      {"frequency", &Pll::frequency, required},
                      {"cycles_per_bit", &Pll::cycles_per_bit, required},
                      {"n1", &Pll::n1},
                      {"n2", &Pll::n2},
                      {"mode", &Pll::mode},
                      {"counter_steps", &Pll::counter_steps},
                      {"converter_bits", &Pll::converter_bits}});
    bind_config<PnConfig>(module, "PnConfig",
                          {{"samp_rate", &PnConfig::samp_rate, required},
                           {"chip_rate", &PnConfig::chip_rate, required},
                           {"code", &PnConfig::code},
                           {"chips_per_bit", &PnConfig::chips_per_bit},
                           {"search", &PnConfig::search},
                           {"flywheel", &PnConfig::flywheel},
                           {"false_lock", &PnConfig::false_lock},
                           {"clock_bw", &PnConfig::clock_bw}});
    module.def(
        "m_sequence",
        [](py::handle given) {
            int length;
            read("length", given, length);
            return m_sequence(length);
        },
        py::arg("length") = m_sequence().size(),
        "A maximal-length sequence of 0 and 1. `length` is 2^n - 1, from 3 to 65535.");
});

} // namespace
} // namespace gr::phaselock::binding
