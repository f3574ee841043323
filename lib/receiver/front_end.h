// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/phaselock/kernel.h>

#include <memory>

namespace gr::phaselock {

/// Runs `inner` on the input shifted down by `centre` Hz and decimated, and gives its results in
/// the input's own terms. It lets a slow signal be searched for in part of a very wide capture.
std::unique_ptr<Kernel> behind_front_end(Layout layout, double centre, int decimation,
                                         std::unique_ptr<Kernel> inner);

} // namespace gr::phaselock
