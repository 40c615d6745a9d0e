#pragma once

#include <Kokkos_Core.hpp>

#include <algorithm>
#include <array>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Pack.hpp"
#include "TwoGrid/kernels/Teams.hpp"

// Runs a kernel over all rows, sharing them among work items and adding up its sums.
namespace TwoGrid::detail {

// How rows are shared. A CPU thread takes a contiguous run, and a GPU thread one row.
template <class Scalar, class Device>
class RowGroups {
 public:
  explicit RowGroups(Index rows, Index sumsPerGroup = 0) : rows_(rows), count_(rows) {
    if (!runsOnHost<Device>) return;
    constexpr Index rowsWorthAThread = 2048;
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
      return {group, group + 1, 1};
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
    // The host adds so many sooner than a GPU launches a kernel.
    constexpr Index fewSums = 8192;
    constexpr Index fanIn = 32;
    while (groups > 1 && groups * size > fewSums) {
      const Index kept = (groups + fanIn - 1) / fanIn;
      parallelFor<Device>(kept * size, AddGroups<Scalar>{device_.data(), size, groups, kept});
      groups = kept;
    }
    if constexpr (runsOnHost<Device>) {
      typename Device::execution_space().fence();
    } else {
      Kokkos::deep_copy(front(host_, groups * size), front(device_, groups * size));
    }
    const AddGroups<Scalar> rest{host_.data(), size, groups, 1};
    for (Index item = 0; groups > 1 && item < size; ++item) rest(item);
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
    host_ = roomOnHost(device_);
  }

 private:
  using Array = Kokkos::View<Scalar*, Device>;

  template <class View>
  static View front(const View& array, Index size) {
    return Kokkos::subview(array, Kokkos::make_pair(Index{0}, size));
  }

  Array device_;
  OnHost<Array> host_;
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

template <class Scalar, class Kernel>
struct VectorLoopByTeams {
  static constexpr const char* name = Kernel::name;
  Kernel kernel;
  Index rows;
  Scalar* partialSums;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const RowRange mine = rowsOfThread(team, team.league_rank(), team.league_size(), rows);
    Single<Scalar> sums[Kernel::sums] = {};
    for (Index i = mine.begin; i < mine.end; i += mine.step) kernel(i, sums);
    TWOGRID_UNROLL
    for (int k = 0; k < Kernel::sums; ++k) {
      const Scalar sum = sumOverTeam(team, sums[k].value);
      if (team.team_rank() == 0) partialSums[team.league_rank() * Kernel::sums + k] = sum;
    }
  }
};

// A kernel has a `name`, a count of `sums`, and an operator()(row, Lanes* sums) that handles one
// SIMD register of rows, or `depth` of them if it declares that. Returns this rank's part of each
// sum.
template <class Scalar, class Device, class Kernel,
          bool ByTeams = !runsOnHost<Device> && Kernel::sums != 0>
std::array<Scalar, Kernel::sums> runVectorKernel(Index rows, const Kernel& kernel,
                                                 Scratch<Scalar, Device>& scratch) {
  const RowGroups<Scalar, Device> groups(rows, Kernel::sums);
  const Index count = ByTeams ? teamsFor<Device>(rows) : groups.count();
  Scalar* partialSums = scratch.partialSums(Kernel::sums, count);
  const Load load = Load::ofRows<Scalar>(rows);
  if constexpr (ByTeams) {
    parallelForTeams<Device>(count, VectorLoopByTeams<Scalar, Kernel>{kernel, rows, partialSums},
                             load);
  } else {
    parallelFor<Device>(count, VectorLoop<Scalar, Device, Kernel>{kernel, groups, partialSums},
                        load);
  }
  std::array<Scalar, Kernel::sums> sums{};
  if constexpr (Kernel::sums > 0)
    std::copy_n(scratch.totals(Kernel::sums, count), Kernel::sums, sums.begin());
  return sums;
}

}  // namespace TwoGrid::detail
