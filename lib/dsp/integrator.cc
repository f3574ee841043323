// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/integrator.h"

#include "dsp/vector_math.h"

namespace gr::phaselock {

constexpr double rounding = 1e-3; // samples; an edge this close to the interval's end is on it

namespace {

// The loops in these two are written so that the compiler vectorises them.

/// Evenly spaced edges. Every other one, from the first or the second, is the end or the middle of
/// a symbol, and leans towards the nearer whole sample; see vec::edge_width.
void place_edges(float first, float step, bool first_leans, int count, float* edges) {
    constexpr float steepness = 1 / vec::edge_width;
    const int parity = first_leans ? 0 : 1;
    for (int i = 0; i < count; ++i) {
        const float edge = first + i * step, whole = static_cast<float>(static_cast<int>(edge));
        const float part = (edge - whole) * steepness + (1 - steepness) / 2;
        const float above = part > 0 ? part : 0;
        edges[i] = (i & 1) == parity ? whole + (above < 1 ? above : 1) : edge;
    }
}

/// One axis of the readings, from quarters that begin half a symbol before the first.
void add_up(const float* __restrict q, int symbols, float scale, float* __restrict on,
            float* __restrict before, float* __restrict edge) {
    for (int k = 0; k < symbols; ++k, q += 4) {
        const float first_half = q[2] + q[3];
        on[k] = (first_half + q[4] + q[5]) * scale;
        before[k] = (first_half + q[0] + q[1]) * scale;
        edge[k] = (q[1] + q[2]) * scale;
    }
}

} // namespace

const Planar& Dump::run(const Planar& samples, const float* wave, const std::vector<float>& edges) {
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
    quarter_edges_.resize(ended + 5); // whole vectors
    place_edges(static_cast<float>(first), static_cast<float>(quarter), done_ % 2, (ended + 3) & ~3,
                &quarter_edges_[1]);
    // A clock that has just moved may put an edge in the past.
    for (int i = 1; i <= ended && quarter_edges_[i] < 0; ++i)
        quarter_edges_[i] = 0;
    quarter_edges_.resize(ended + 2);
    quarter_edges_[ended] = std::min(quarter_edges_[ended], static_cast<float>(length));
    quarter_edges_.back() = length;
    quarters_ = &dump_.run(samples, wave, quarter_edges_);

    const int symbols = (done_ + ended) / 4, carried = 2 + done_;
    symbol_edges_.resize(symbols + 2);
    for (int k = 1; k <= symbols; ++k)
        symbol_edges_[k] = quarter_edges_[4 * k - done_];
    symbol_edges_.back() = length;
    done_ = (done_ + ended) % 4;

    for (Planar* values : {&readings_.on, &readings_.before, &readings_.edge})
        values->resize(symbols);
    recent_.resize(carried + ended);
    const float scale = static_cast<float>(1 / clock.period());
    for (const auto axis : {&Planar::re, &Planar::im}) {
        float* const q = (recent_.*axis).data();
        std::copy_n((quarters().*axis).data(), ended, q + carried);
        add_up(q, symbols, scale, (readings_.on.*axis).data(), (readings_.before.*axis).data(),
               (readings_.edge.*axis).data());
        for (int i = 0; i < 5; ++i) // half a symbol, and up to three quarters of the next
            q[i] = q[4 * symbols + i];
    }
    unfinished_ = dump_.unfinished();
    for (int i = 0; i < done_; ++i)
        unfinished_ += recent_[2 + i];
    unfinished_ *= scale;
}

} // namespace gr::phaselock
