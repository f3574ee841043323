// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integrator.h"

#include "dsp/vector_math.h"

namespace gr::phaselock {

constexpr double rounding = 1e-3; // samples; an edge this close to the interval's end is on it

namespace {

// Leans an edge towards the nearer whole sample; see vec::edge_width.
double sharpened(double edge) {
    const double whole = static_cast<double>(static_cast<std::int64_t>(edge));
    return whole + std::clamp(0.5 + (edge - whole - 0.5) / vec::edge_width, 0.0, 1.0);
}

} // namespace

const Planar& Dump::run(const Planar& samples, const float* wave,
                        const std::vector<double>& edges) {
    vec::integrate(samples, wave, edges.data(), edges.size() - 1, cells_);
    cells_.set(0, cells_[0] + unfinished_);
    unfinished_ = cells_[--cells_.size];
    return cells_;
}

std::int64_t Integrator::samples_to(double time) {
    return static_cast<std::int64_t>(std::ceil(time + 0.5 - rounding / 2));
}

void Integrator::run(const SymbolClock& clock, std::int64_t start, const Planar& samples,
                     const float* wave) {
    const double length = static_cast<double>(samples.size), quarter = clock.period() / 4;
    const double first = clock.time_of((done_ + 1) / 4.0) + 0.5 - start;
    const int ended = static_cast<int>(std::max((length + rounding - first) / quarter + 1, 0.0));
    quarter_edges_.resize(ended + 2);
    for (int i = 0; i < ended; ++i) // a clock that has just moved may put an edge in the past
        quarter_edges_[i + 1] = std::clamp(first + i * quarter, 0.0, length);
    for (int i = (done_ + 1) % 2; i < ended; i += 2) // the ends and middles of symbols
        quarter_edges_[i + 1] = sharpened(quarter_edges_[i + 1]);
    quarter_edges_.back() = length;
    quarters_ = &dump_.run(samples, wave, quarter_edges_);

    const int symbols = (done_ + ended) / 4;
    for (Planar* values : {&readings_.on, &readings_.before, &readings_.edge})
        values->resize(symbols);
    symbol_edges_.resize(symbols + 2);
    const float scale = static_cast<float>(1 / clock.period());
    auto q = recent_;
    int i = 0;
    for (int k = 0; k < symbols; ++k) {
        if (done_ == 0) {
            q = {
                q[0], q[1], quarters()[i], quarters()[i + 1], quarters()[i + 2], quarters()[i + 3]};
            i += 4;
        } else {
            for (; done_ < 4; ++done_)
                q[2 + done_] = quarters()[i++];
            done_ = 0;
        }
        const Complex first_half = q[2] + q[3];
        readings_.on.set(k, (first_half + q[4] + q[5]) * scale);
        readings_.before.set(k, (q[0] + q[1] + first_half) * scale);
        readings_.edge.set(k, (q[1] + q[2]) * scale);
        symbol_edges_[k + 1] = quarter_edges_[i];
        q[0] = q[4];
        q[1] = q[5];
    }
    symbol_edges_.back() = length;
    while (i < ended)
        q[2 + done_++] = quarters()[i++];
    recent_ = q;
    unfinished_ = dump_.unfinished();
    for (int j = 0; j < done_; ++j)
        unfinished_ += q[2 + j];
    unfinished_ *= scale;
}

} // namespace gr::phaselock
