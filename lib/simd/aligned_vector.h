// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <vector>

namespace gr::phaselock {

/// Starts an array on a cache line, so that no vector of it straddles two. For a large one it asks
/// for huge pages: faulting small ones in costs more than a pass of signal processing over them.
template <class Type>
struct AlignedAllocator {
    using value_type = Type;

    AlignedAllocator() = default;
    template <class Other>
    AlignedAllocator(const AlignedAllocator<Other>&) {}

    Type* allocate(std::size_t count) {
        void* const memory = ::operator new(count * sizeof(Type), alignment(count));
#ifdef MADV_HUGEPAGE
        if (const std::size_t pages = count * sizeof(Type) / huge_page)
            madvise(memory, pages * huge_page, MADV_HUGEPAGE); // a refusal does no harm
#endif
        return static_cast<Type*>(memory);
    }
    void deallocate(Type* memory, std::size_t count) {
        ::operator delete(memory, alignment(count));
    }

    bool operator==(const AlignedAllocator&) const {
        return true;
    }
    bool operator!=(const AlignedAllocator&) const {
        return false;
    }

private:
    static constexpr std::size_t huge_page = 1 << 21, cache_line = 64;

    static std::align_val_t alignment(std::size_t count) {
        return std::align_val_t{count * sizeof(Type) < huge_page ? cache_line : huge_page};
    }
};

template <class Type>
using AlignedVector = std::vector<Type, AlignedAllocator<Type>>;

} // namespace gr::phaselock
