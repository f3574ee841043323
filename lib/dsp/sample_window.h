// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned_vector.h"

#include <gnuradio/phaselock/track.h>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::phaselock {

/// Complex samples begin to end - 1, with vector slack after them. All others count as zero.
struct Stretch {
    const Complex* samples; ///< sample `begin`
    std::int64_t begin, end;
};

/// The part of the input stream that a loop still needs, addressed by sample number. It is what
/// makes a kernel independent of how its input is cut, and where bad samples become zeros.
class SampleWindow {
public:
    /// `width` is the floats in a sample. `lead_in` zeros stand before sample 0.
    explicit SampleWindow(std::size_t width, std::size_t lead_in = 0);

    /// Lets it grow in place until it holds so many. Memory is touched only as it does.
    void reserve(std::size_t count) { floats_.reserve(2 * count * width_); }

    /// Appends in pieces that stay in the cache, and calls `work` after each.
    template <class Work>
    void feed(const float* samples, std::size_t count, Work work) {
        for (std::size_t done = 0; done < count; done += piece) {
            append(samples + done * width_, count - done < piece ? count - done : piece);
            work();
        }
    }

    /// The same for a complex window, whose input may be real.
    template <class Work>
    void feed_complex(const float* samples, std::size_t count, bool real, Work work) {
        if (!real)
            return feed(samples, count, work);
        constexpr std::size_t at_once = piece / 2;
        float pairs[2 * at_once];
        for (std::size_t done = 0; done < count; done += at_once) {
            const std::size_t length = std::min(at_once, count - done);
            for (std::size_t n = 0; n < length; ++n) {
                pairs[2 * n] = samples[done + n];
                pairs[2 * n + 1] = 0;
            }
            feed(pairs, length, work);
        }
    }

    /// All that a complex window holds.
    Stretch stretch() const { return {reinterpret_cast<const Complex*>(at(begin_)), begin_, end_}; }

    void append(const float* samples, std::size_t count);

    /// A guess at where feed() will find the sample that is a piece later than this one. It serves
    /// only to prefetch that.
    std::uintptr_t upcoming(std::int64_t number) const {
        return source_end_ + (number + piece - end_) * width_ * sizeof(float);
    }

    /// Lets samples before `number` go.
    void release(std::int64_t number) {
        number = number < end_ ? number : end_;
        begin_ = number > begin_ ? number : begin_;
    }

    /// Makes `count` zeros readable after end(), until the next append.
    void pad(std::size_t count);

    /// Shifts the complex samples that it holds in frequency, by a phase that is 0 at end().
    void shift(double turns_per_sample);

    std::int64_t begin() const { return begin_; }
    std::int64_t end() const { return end_; }

    /// Vector code may read a little past end().
    const float* at(std::int64_t number) const {
        return floats_.data() + (number - origin_) * static_cast<std::int64_t>(width_);
    }

private:
    static constexpr std::size_t piece = 2048;

    float* make_room(std::size_t count);

    std::size_t width_;
    std::uintptr_t source_end_ = 0; // of the samples last appended
    AlignedVector<float> floats_;
    std::int64_t origin_, begin_, end_ = 0; // origin_ is the sample at floats_[0]
};

} // namespace gr::phaselock
