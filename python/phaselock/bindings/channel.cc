// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include <gnuradio/phaselock/channel.h>

namespace gr::phaselock::binding {

void bind_channel(py::module_& module) {
    py::class_<Channel> cls(module, "Channel",
                            "One data channel of a PM link: Hz, radians, and a waveform of nrz, "
                            "biphase, square or sine.");
    bind_fields<Channel>(cls, {{"symbol_rate", &Channel::symbol_rate, required},
                               {"mod_index", &Channel::mod_index, required},
                               {"waveform", &Channel::waveform},
                               {"subcarrier_freq", &Channel::subcarrier_freq}});
    const auto values = [](const Channel& self) {
        return py::make_tuple(self.symbol_rate, self.mod_index, self.waveform,
                              self.subcarrier_freq);
    };
    cls.def("__repr__",
            [=](const Channel& self) { return py::str("Channel{}").format(values(self)); });
    cls.def(
        "__eq__", [=](const Channel& a, const Channel& b) { return values(a).equal(values(b)); },
        py::is_operator());
    cls.def("__hash__", [=](const Channel& self) { return py::hash(values(self)); });
    cls.def("__reduce__", [=](const Channel& self) {
        return py::make_tuple(py::type::of<Channel>(), values(self));
    });
    module.def("validate_channels", &validate_channels);
}

} // namespace gr::phaselock::binding
