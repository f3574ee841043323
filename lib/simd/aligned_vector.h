// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::phaselock {

/// Starts an array on a cache line, so that none of its vectors straddles two.
template <class Type>
struct AlignedAllocator {
    using value_type = Type;

    AlignedAllocator() = default;
    template <class Other>
    AlignedAllocator(const AlignedAllocator<Other>&) {}

    Type* allocate(std::size_t count) {
        return static_cast<Type*>(::operator new(count * sizeof(Type), cache_line));
    }
    void deallocate(Type* memory, std::size_t) { ::operator delete(memory, cache_line); }

    bool operator==(const AlignedAllocator&) const { return true; }
    bool operator!=(const AlignedAllocator&) const { return false; }

private:
    static constexpr std::align_val_t cache_line{64};
};

template <class Type>
using AlignedVector = std::vector<Type, AlignedAllocator<Type>>;

} // namespace gr::phaselock
