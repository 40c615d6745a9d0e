#pragma once

#include <Kokkos_Core.hpp>

#include <algorithm>
#include <array>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Pack.hpp"

// Runs a kernel over all rows, sharing them among work items and adding up its sums.
namespace TwoGrid::detail {

struct RowRange {
  Index begin, end, step;
};

// How rows are shared. A CPU thread takes a contiguous run; GPU threads interleave, so that their
// loads coalesce.
template <class Scalar, class Device>
class RowGroups {
 public:
  explicit RowGroups(Index rows, Index sumsPerGroup = 0) : rows_(rows) {
    constexpr Index rowsWorthAThread = runsOnHost<Device> ? 2048 : 1;
    constexpr Index partialSumBudget = Index{1} << 22;
    const Index threads = typename Device::execution_space().concurrency();
    const Index affordable = partialSumBudget / std::max<Index>(sumsPerGroup, 1);
    count_ = std::max<Index>(1, std::min({threads, rows / rowsWorthAThread, affordable}));
  }

  KOKKOS_FUNCTION Index count() const { return count_; }

  KOKKOS_FUNCTION RowRange operator[](Index group) const {
    if constexpr (runsOnHost<Device>) {
      const Index slices = rows_ / rowAlignment;
      return {slices * group / count_ * rowAlignment, slices * (group + 1) / count_ * rowAlignment,
              LanesOf<Scalar, Device>::width};
    } else {
      return {group, rows_, count_};
    }
  }

 private:
  Index rows_;
  Index count_;
};

template <class Scalar>
struct AddGroups {
  static constexpr const char* name = "addGroups";
  Scalar* sums;
  Index size, groups, kept;

  KOKKOS_FUNCTION void operator()(Index item) const {
    for (Index other = item + kept * size; other < groups * size; other += kept * size) {
      sums[item] += sums[other];
    }
  }
};

// Workspace for partial sums and coefficients, on the host and the device. It grows and is reused,
// so that an iteration allocates nothing.
template <class Scalar, class Device>
class Scratch {
 public:
  // Device workspace for `size` sums from each of `groups` work items.
  Scalar* partialSums(Index size, Index groups) {
    reserve(size * groups);
    return device_.data();
  }

  // Adds the partial sums in a fixed order and brings them to the host.
  const Scalar* totals(Index size, Index groups) {
    if (groups > 1) addGroups(size, groups);
    if constexpr (runsOnHost<Device>) {
      typename Device::execution_space().fence();
    } else {
      Kokkos::deep_copy(front(host_, size), front(device_, size));
    }
    return host_.data();
  }

  const Scalar* toDevice(const Scalar* values, Index size) {
    reserve(size);
    std::copy_n(values, size, host_.data());
    if constexpr (!runsOnHost<Device>) Kokkos::deep_copy(front(device_, size), front(host_, size));
    return device_.data();
  }

  void reserve(Index size) {
    if (size <= rowCount(device_)) return;
    device_ = Array("TwoGrid::scratch", 2 * size);
    host_ = Kokkos::create_mirror_view(device_);
  }

 private:
  using Array = Kokkos::View<Scalar*, Device>;

  void addGroups(Index size, Index groups) {
    constexpr Index fanIn = 128;
    while (groups > 1) {
      const Index kept = (groups + fanIn - 1) / fanIn;
      parallelFor<Device>(kept * size, AddGroups<Scalar>{device_.data(), size, groups, kept});
      groups = kept;
    }
  }

  template <class View>
  static View front(const View& array, Index size) {
    return Kokkos::subview(array, Kokkos::make_pair(Index{0}, size));
  }

  Array device_;
  decltype(Kokkos::create_mirror_view(Array())) host_;
};

template <class Kernel, class = void>
inline constexpr int depthOf = 1;
template <class Kernel>
inline constexpr int depthOf<Kernel, std::void_t<decltype(Kernel::depth)>> = Kernel::depth;

template <class Scalar, class Device, class Kernel>
struct VectorLoop {
  static constexpr const char* name = Kernel::name;
  Kernel kernel;
  RowGroups<Scalar, Device> groups;
  Scalar* partialSums;

  KOKKOS_FUNCTION void operator()(Index group) const {
    using Lanes = LanesOf<Scalar, Device>;
    // A local copy tells the compiler that stores to vectors leave the coefficients alone.
    const Kernel local = kernel;
    const RowRange rows = groups[group];
    Lanes sums[Kernel::sums + 1] = {};
    for (Index i = rows.begin; i < rows.end; i += depthOf<Kernel> * rows.step) local(i, sums);
    for (int k = 0; k < Kernel::sums; ++k) partialSums[group * Kernel::sums + k] = sums[k].total();
  }
};

// A kernel has a `name`, a count of `sums`, and an operator()(row, Lanes* sums) that handles one
// SIMD register of rows, or `depth` of them if it declares that. Returns this rank's part of each
// sum.
template <class Scalar, class Device, class Kernel>
std::array<Scalar, Kernel::sums> runVectorKernel(Index rows, const Kernel& kernel,
                                                 Scratch<Scalar, Device>& scratch) {
  const RowGroups<Scalar, Device> groups(rows, Kernel::sums);
  Scalar* partialSums = scratch.partialSums(Kernel::sums, groups.count());
  parallelFor<Device>(groups.count(),
                      VectorLoop<Scalar, Device, Kernel>{kernel, groups, partialSums});
  std::array<Scalar, Kernel::sums> sums{};
  if constexpr (Kernel::sums > 0) {
    std::copy_n(scratch.totals(Kernel::sums, groups.count()), Kernel::sums, sums.begin());
  }
  return sums;
}

}  // namespace TwoGrid::detail
