// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include "simd/vector_array.h"

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::phaselock {
namespace {

// Larger transforms are quicker in place, where they take half the cache.
constexpr std::size_t largest_apart = 1 << 16;

fftwf_complex* raw(Complex* values) {
    return reinterpret_cast<fftwf_complex*>(values);
}

// Plans are shared by all buffers and kept for the life of the process.
fftwf_plan plan_for(std::size_t size, Complex* input, Complex* output) {
    static std::mutex mutex;
    static auto& plans = *new std::map<std::size_t, fftwf_plan>;
    const std::lock_guard lock(mutex);
    if (plans.empty())
        fftwf_make_planner_thread_safe(); // other blocks plan under a lock of their own
    fftwf_plan& plan = plans[size];
    if (!plan)
        plan = fftwf_plan_dft_1d(static_cast<int>(size), raw(input), raw(output), FFTW_FORWARD,
                                 FFTW_ESTIMATE);
    return plan;
}

} // namespace

Complex* Fft::clear(std::size_t size, std::size_t filled) {
    const auto grow = [](AlignedVector<float>& buffer, std::size_t count) {
        if (buffer.size() < 2 * (count + vector_slack))
            buffer = AlignedVector<float>(2 * (count + vector_slack));
    };
    grow(input_, size);
    grow(output_, std::min(size, largest_apart));
    size_ = size;
    std::fill(input_.data() + 2 * filled, input_.data() + 2 * size, 0.0f);
    return input();
}

Complex* Fft::output(std::size_t size) {
    return size > largest_apart ? input() : reinterpret_cast<Complex*>(output_.data());
}

void Fft::prepare(std::size_t size) {
    clear(size);
    for (; size > 1; size /= 2)
        plan_for(size, input(), output(size));
}

const Complex* Fft::forward() {
    fftwf_execute_dft(plan_for(size_, input(), output(size_)), raw(input()), raw(output(size_)));
    return output(size_);
}

std::size_t power_of_two(double size) {
    std::size_t power = 1;
    while (power < size)
        power *= 2;
    return power;
}

double vertex(double left, double middle, double right) {
    const double bend = 2 * middle - left - right;
    return bend > 0 ? std::clamp((right - left) / (2 * bend), -0.5, 0.5) : 0;
}

Peak find_peak(const Complex* spectrum, std::size_t size, double low, double high) {
    const auto power = [&](long bin) { return power_of(spectrum[bin & (size - 1)]); };
    // The strongest stretch of bins first, and then the bin in it.
    constexpr long stretch = 64;
    const long last = std::lround(high * size);
    long from = std::lround(low * size), to = from + 1, best = from;
    float most = -1;
    for (long bin = from, count; bin <= last; bin += count) {
        const long at = bin & (size - 1);
        count = std::min({stretch, last + 1 - bin, static_cast<long>(size) - at});
        if (const float found = vec::greatest_power(spectrum + at, count); found > most) {
            most = found;
            from = bin;
            to = bin + count;
        }
    }
    most = power(best = from);
    for (long bin = from + 1; bin < to; ++bin)
        if (power(bin) > most) {
            best = bin;
            most = power(bin);
        }
    const double shift =
        vertex(std::sqrt(power(best - 1)), std::sqrt(most), std::sqrt(power(best + 1)));
    return {(best + shift) / size, most};
}

} // namespace gr::phaselock
