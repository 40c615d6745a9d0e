#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

// Asks Linux to back large host arrays with transparent huge pages.
namespace TwoGrid::detail {

// With small pages, first-touch page faults take from a quarter to over half of a multilevel
// set-up. This is only advice, which the system may ignore.
inline void preferHugePages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t page = std::size_t{2} << 20;
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(memory) % page;
  if (bytes >= before + page)
    madvise(static_cast<char*>(memory) + before, (bytes - before) / page * page, MADV_HUGEPAGE);
#endif
}

template <class T>
struct HugePageAllocator : std::allocator<T> {
  template <class Other>
  struct rebind {
    using other = HugePageAllocator<Other>;
  };

  HugePageAllocator() = default;
  template <class Other>
  explicit HugePageAllocator(const HugePageAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    T* const memory = std::allocator<T>::allocate(count);
    preferHugePages(memory, count * sizeof(T));
    return memory;
  }
};

template <class T>
using LargeVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace TwoGrid::detail
