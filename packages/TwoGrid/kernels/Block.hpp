#pragma once

#include <Kokkos_Core.hpp>

#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>

#include "TwoGrid/kernels/HugePages.hpp"

// For loops over a tile of sums, which stays in registers only if they are unrolled.
#if defined(__CUDA_ARCH__)
#define TWOGRID_UNROLL _Pragma("unroll")
#elif defined(__GNUC__) && !defined(__CUDACC__)
#define TWOGRID_UNROLL _Pragma("GCC unroll 32")
#else
#define TWOGRID_UNROLL
#endif

// For a GPU thread's inner loop, whose loads would otherwise wait for each other.
#if defined(__CUDA_ARCH__)
#define TWOGRID_OVERLAP_LOADS _Pragma("unroll 4")
#else
#define TWOGRID_OVERLAP_LOADS
#endif

// After the parameters of a large lambda that an inner loop calls.
#if defined(__GNUC__) && !defined(__CUDACC__)
#define TWOGRID_INLINE_LAMBDA __attribute__((always_inline))
#else
#define TWOGRID_INLINE_LAMBDA
#endif

// What all kernels share: padded blocks of vectors, allocation, parallelFor() and prefix sums.
namespace TwoGrid::detail {

using Index = std::ptrdiff_t;

// The local rows of one or more vectors, column after column. The row count is a multiple of
// rowAlignment and the rows added for that hold zeros, so no kernel needs a remainder loop.
template <class Scalar, class Device>
using Block = Kokkos::View<Scalar**, Kokkos::LayoutLeft, Device>;

template <class Device>
inline constexpr bool runsOnHost =
    Kokkos::SpaceAccessibility<typename Device::execution_space, Kokkos::HostSpace>::accessible;

inline constexpr Index rowAlignment = 32;

KOKKOS_FORCEINLINE_FUNCTION Index smaller(Index a, Index b) { return a < b ? a : b; }
KOKKOS_FORCEINLINE_FUNCTION Index larger(Index a, Index b) { return a < b ? b : a; }

// Where the last of the ascending values from `first` up to `end` lies that is at most `wanted`.
KOKKOS_FORCEINLINE_FUNCTION Index lastUpTo(const int* values, int wanted, Index first, Index end) {
  while (end - first > 1) {
    const Index middle = (first + end) / 2;
    (values[middle] <= wanted ? first : end) = middle;
  }
  return first;
}

// A hint to a CPU, for rows that are read out of order.
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(__HIPCC__)
  __builtin_prefetch(address);
#endif
}

template <class View, class... Extents>
View uninitialised(const char* name, Extents... extents) {
  View view(Kokkos::view_alloc(std::string("TwoGrid::") + name, Kokkos::WithoutInitializing),
            extents...);
  if constexpr (std::is_same_v<typename View::memory_space, Kokkos::HostSpace>)
    preferHugePages(view.data(), view.span() * sizeof(typename View::value_type));
  return view;
}

inline Index paddedRows(Index rows) {
  const Index padded = (rows + rowAlignment - 1) / rowAlignment * rowAlignment;
  // Columns a multiple of 4 KiB apart would compete for the same cache sets.
  constexpr Index aliasingPeriod = 512;
  return padded > 0 && padded % aliasingPeriod == 0 ? padded + rowAlignment : padded;
}

template <class View>
Index rowCount(const View& block) {
  return static_cast<Index>(block.extent(0));
}

// The bytes that these arrays take on this rank.
template <class... Views>
double bytesOf(const Views&... views) {
  return (... + static_cast<double>(views.span() * sizeof(typename Views::value_type)));
}

template <class View>
int columnCount(const View& block) {
  return static_cast<int>(block.extent(1));
}

template <class View>
View columns(const View& block, int first, int count) {
  return Kokkos::subview(block, Kokkos::ALL, Kokkos::make_pair(first, first + count));
}

template <class View>
View column(const View& block, int j) {
  return columns(block, j, 1);
}

// Kokkos takes labels as std::string. Caching one for each kernel type saves an allocation in every
// parallelFor().
template <class Kernel>
const std::string& labelOf() {
  static const std::string label = std::string("TwoGrid::") + Kernel::name;
  return label;
}

// What a launch amounts to on a GPU, wherever it runs. A profiling tool is told of it.
struct Load {
  Index threads;
  double bytes;  // roughly, that it reads and writes

  // For a kernel that passes over a few vectors.
  template <class Scalar = double>
  static Load ofRows(Index rows, double vectors = 3, double matrixBytes = 0) {
    return {rows, vectors * sizeof(Scalar) * static_cast<double>(rows) + matrixBytes};
  }
};

// Without the hint, Kokkos sends a kernel of over 512 bytes to a GPU's constant memory, and first
// waits for the last such kernel to end.
template <class Policy, class Kernel>
void launch(const Policy& policy, const Kernel& kernel, const Load& load) {
  namespace hints = Kokkos::Experimental;
  if (Kokkos::Tools::profileLibraryLoaded()) {
    Kokkos::Profiling::markEvent("TwoGrid load " + std::to_string(load.threads) + ' ' +
                                 std::to_string(load.bytes));
  }
  Kokkos::parallel_for(labelOf<Kernel>(),
                       hints::require(policy, hints::WorkItemProperty::HintLightWeight), kernel);
}

template <class Device, class Kernel>
void parallelFor(Index workItems, const Kernel& kernel, const Load& load) {
  // Kokkos would choose blocks of up to 1,024 threads, which leave a small launch on few of a GPU's
  // multiprocessors.
  using Policy = Kokkos::RangePolicy<typename Device::execution_space, Kokkos::IndexType<Index>,
                                     Kokkos::LaunchBounds<128>>;
  if (workItems > 0) launch(Policy(0, workItems), kernel, load);
}

template <class Device, class Kernel>
void parallelFor(Index workItems, const Kernel& kernel) {
  parallelFor<Device>(workItems, kernel, Load::ofRows(workItems));
}

template <class Value>
struct Clear {
  static constexpr const char* name = "clear";
  Value* values;

  KOKKOS_FUNCTION void operator()(Index i) const { values[i] = Value{}; }
};

template <class View, class... Extents>
View zeroed(const char* name, Extents... extents) {
  auto view = uninitialised<View>(name, extents...);
  parallelFor<typename View::device_type>(static_cast<Index>(view.span()),
                                          Clear<typename View::value_type>{view.data()});
  return view;
}

template <class Device, class Values>
auto toDevice(const char* name, const Values& values) {
  using Value = typename Values::value_type;
  auto view = uninitialised<Kokkos::View<Value*, Device>>(name, values.size());
  Kokkos::deep_copy(view,
                    Kokkos::View<const Value*, Kokkos::HostSpace>(values.data(), values.size()));
  return view;
}

// A view's values where the host may read them: the view itself on a CPU, and otherwise a copy.
// Unlike a plain mirror, that is so under UVM too, where kernels may still be writing the original.
template <class View>
auto onHost(const View& view) {
  return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
}

template <class View>
using OnHost = decltype(onHost(std::declval<View>()));

// Likewise, for the host to fill and then copy back.
template <class View>
auto roomOnHost(const View& view) {
  return Kokkos::create_mirror_view(Kokkos::HostSpace(), view);
}

template <class Count>
struct RunningTotal {
  static constexpr const char* name = "runningTotal";
  using value_type = Index;
  Count* counts;

  KOKKOS_FUNCTION void operator()(Index i, Index& sum, bool isFinal) const {
    sum += static_cast<Index>(counts[i]);
    if (isFinal) counts[i] = static_cast<Count>(sum);
  }
};

template <class Device, class Scan>
Index scan(Index items, const Scan& kernel) {
  using Policy = Kokkos::RangePolicy<typename Device::execution_space, Kokkos::IndexType<Index>>;
  Index total = 0;
  Kokkos::parallel_scan(labelOf<Scan>(), Policy(0, items), kernel, total);
  return total;
}

// An inclusive prefix sum in place. Returns the total.
template <class View>
Index accumulate(const View& counts) {
  return scan<typename View::device_type>(rowCount(counts),
                                          RunningTotal<typename View::value_type>{counts.data()});
}

inline constexpr int maxBlockSize = 16;

// Calls work(first, count) on runs of columns that each fit a Bundle.
template <class Work>
void inBundles(int total, const Work& work) {
  for (int j = 0; j < total; j += maxBlockSize)
    work(j, static_cast<int>(smaller(maxBlockSize, total - j)));
}

// Pointers to up to maxBlockSize vectors that a kernel processes together. Unlike the columns of a
// Block, they need not be adjacent in memory.
template <class Scalar>
struct Bundle {
  int count = 0;
  Scalar* columns[maxBlockSize] = {};

  Bundle() = default;

  template <class Device>
  Bundle(const Block<Scalar, Device>& block) {
    for (int j = 0; j < columnCount(block); ++j) add(block.data() + j * block.stride(1));
  }

  void add(Scalar* vector) { columns[count++] = vector; }

  // Up to `most` of the vectors, starting at `first`.
  Bundle part(int first, int most) const {
    Bundle fewer{};
    for (int j = first; j < count && fewer.count < most; ++j) fewer.add(columns[j]);
    return fewer;
  }

  // An index past the end gives the last vector, so that a partial tile needs no code of its own.
  KOKKOS_FORCEINLINE_FUNCTION Scalar* operator[](int j) const {
    return count == 0 ? nullptr : columns[smaller(j, count - 1)];
  }
};

}  // namespace TwoGrid::detail
