// SPDX-License-Identifier: GPL-3.0-or-later
// What every kernel promises. These also run under the sanitizers and on aarch64.
#include "cases.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <random>

namespace {
thread_local std::size_t allocations = 0;
}

[[gnu::noinline]] void* operator new(std::size_t size) {
    ++allocations;
    if (void* memory = std::malloc(size))
        return memory;
    throw std::bad_alloc();
}
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
    return std::malloc(size);
}
[[gnu::noinline]] void* operator new(std::size_t size, std::align_val_t alignment) {
    ++allocations;
    if (void* memory; posix_memalign(&memory, static_cast<std::size_t>(alignment), size) == 0)
        return memory;
    throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t) noexcept {
    std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t, std::align_val_t) noexcept {
    std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept {
    std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept {
    std::free(memory);
}

namespace gr::phaselock {
namespace {

/// Feeds the signal some times over, and leaves the last repeat's output in `track`.
void settle(const Case& test, Kernel& kernel, Track& track, int repeats) {
    for (int i = 0; i < repeats; ++i) {
        track.clear();
        test.feed(kernel, track);
    }
}

bool finite(const Track& track) {
    const auto all = [](const auto& values, auto good) {
        return std::all_of(values.begin(), values.end(), good);
    };
    return all(track.symbols,
               [](Complex y) { return std::isfinite(y.real()) && std::isfinite(y.imag()); }) &&
           all(track.segments,
               [](auto& run) {
                   return std::isfinite(run.time + run.phase + run.frequency + run.snr);
               }) &&
           all(track.extras,
               [&](auto& extra) { return all(extra, [](float x) { return std::isfinite(x); }); });
}

double resident_pages() {
    double total = 0, resident = 0;
    std::ifstream("/proc/self/statm") >> total >> resident;
    return resident;
}

} // namespace

TEST_CASE("every kernel locks with no more jitter than theory allows, and then allocates nothing") {
    for (const Case& test : all_cases()) {
        CAPTURE(test.name);
        const auto kernel = test.make();
        Track track = full_track(*kernel);
        settle(test, *kernel, track, 3);
        CHECK(test.phase_error(track) < test.jitter);
        track.symbols.reserve(2 * track.symbols.size()); // the caller's memory is not the kernel's
        track.segments.reserve(track.symbols.capacity());
        track.marks.reserve(track.symbols.capacity() * 2);
        for (auto& extra : track.extras)
            extra.reserve(2 * extra.size());
        settle(test, *kernel, track, 5);
        const std::size_t before = allocations;
        settle(test, *kernel, track, 2);
        CHECK(allocations == before);
    }
}

TEST_CASE("output does not depend on how the input is cut") {
    for (const Case& test : all_cases()) {
        CAPTURE(test.name);
        const auto whole = test.make(), cut = test.make();
        Track expected = full_track(*whole), track = expected;
        test.feed(*whole, expected);
        whole->flush(expected);
        std::mt19937 random(3);
        for (std::size_t done = 0, count; done < test.length(); done += count) {
            count = std::min<std::size_t>(random() % (1 << random() % 12), test.length() - done);
            test.feed(*cut, test.signal.data() + done * test.width, count, track);
        }
        cut->flush(track);
        REQUIRE(!expected.symbols.empty());
        CHECK((track.symbols == expected.symbols));
        CHECK((track.extras == expected.extras));
    }
}

TEST_CASE("bad samples give finite output, and lock returns") {
    const float nan = std::nanf(""), infinity = HUGE_VALF;
    const std::vector<std::function<float(float)>> faults = {
        [=](float) { return nan; },       [=](float x) { return x > 0 ? infinity : -infinity; },
        [](float) { return 1e30f; },      [](float x) { return x * 1e14f; },
        [](float) { return 0.0f; },       [](float x) { return x * 1e-40f; },
        [](float x) { return x * 1e3f; }, [](float x) { return x * 1e-3f; },
        [](float) { return 1.0f; },       [](float x) { return x > 2 ? 9e14f : 0; }};
    for (const Case& test : all_cases()) {
        const auto kernel = test.make();
        Track track = full_track(*kernel);
        for (std::size_t index = 0; index < faults.size(); ++index) {
            CAPTURE(test.name);
            CAPTURE(index);
            std::vector<float> spoiled = test.signal;
            const auto first = spoiled.begin() + spoiled.size() / 4,
                       last = spoiled.end() - spoiled.size() / 4;
            std::transform(first, last, first, faults[index]);
            test.feed(*kernel, spoiled.data(), test.length(), track);
            test.feed(*kernel, track);
            CHECK(finite(track));
            settle(test, *kernel, track, 2);
            CHECK(test.phase_error(track) < test.jitter);
        }
    }
}

TEST_CASE("lock returns after samples are dropped, and after some come twice") {
    constexpr std::size_t slip = 37;
    for (const Case& test : all_cases()) {
        CAPTURE(test.name);
        const auto kernel = test.make();
        Track track;
        settle(test, *kernel, track, 2);
        test.feed(*kernel, test.signal.data() + slip * test.width, test.length() - slip, track);
        settle(test, *kernel, track, 2);
        CHECK(track.segments.back().locked);
        test.feed(*kernel, test.signal.data(), slip, track);
        settle(test, *kernel, track, 4);
        CHECK(test.phase_error(track) < test.jitter);
    }
}

TEST_CASE("a flush at any point is safe, and processing goes on") {
    for (const Case& test : all_cases()) {
        CAPTURE(test.name);
        const auto kernel = test.make();
        Track track = full_track(*kernel);
        std::mt19937 random(4);
        for (std::size_t done = 0, count; done < test.length(); done += count) {
            count = std::min<std::size_t>(random() % (1 << random() % 14), test.length() - done);
            test.feed(*kernel, test.signal.data() + done * test.width, count, track);
            kernel->flush(track);
        }
        CHECK(finite(track));
        CHECK(track.symbols.size() <= test.length());
        settle(test, *kernel, track, 3);
        CHECK(test.phase_error(track) < test.jitter);
    }
}

// tools/soak.sh runs this one.
TEST_CASE("soak" * doctest::skip()) {
    const char* asked = std::getenv("PHASELOCK_SOAK_SAMPLES");
    const double samples = asked ? std::atof(asked) : 1e10;
    for (const Case& test : all_cases()) {
        const auto kernel = test.make();
        Track track;
        const auto mean_error = [&] {
            constexpr int repeats = 100;
            double sum = 0;
            for (int i = 0; i < repeats; ++i) {
                settle(test, *kernel, track, 1);
                sum += test.phase_error(track) / repeats;
            }
            return sum;
        };
        settle(test, *kernel, track, 20);
        const double first_error = mean_error(), first_pages = resident_pages();
        settle(test, *kernel, track, static_cast<int>(samples / test.length()));
        const double last_error = mean_error(), growth = resident_pages() - first_pages;
        MESSAGE(test.name, ": phase error ", first_error, " rad at first and ", last_error,
                " at the end; memory grew by ", growth, " pages");
        CHECK(last_error < 1.1 * first_error);
        CHECK(last_error < test.jitter);
        CHECK(growth < 64);
    }
}

} // namespace gr::phaselock
