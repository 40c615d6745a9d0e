#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Block.hpp"

// Reduces several maxima and sums over a rank's rows in one pass.
namespace TwoGrid::detail {

// The maxima start at zero, so they suit only non-negative values.
template <int Maxima, int Sums>
struct Reduction {
  double max[Maxima];
  double sum[Sums];

  KOKKOS_FORCEINLINE_FUNCTION void updateMax(int k, double value) {
    if (value > max[k]) max[k] = value;
  }
};

template <class Device, class Kernel>
struct ReduceRows {
  static constexpr const char* name = Kernel::name;
  Kernel kernel;
  Index rows, groups;
  typename Kernel::Result* results;

  KOKKOS_FUNCTION void operator()(Index group) const {
    typename Kernel::Result result{};
    const Index end = rows * (group + 1) / groups;
    for (Index i = rows * group / groups; i < end; ++i) kernel(i, result);
    results[group] = result;
  }
};

// This rank's Kernel::Result, a Reduction, after kernel(row, result) for each row.
template <class Device, class Kernel>
typename Kernel::Result reduceRows(Index rows, const Kernel& kernel) {
  using Result = typename Kernel::Result;
  constexpr Index mostGroups = 16384;
  const Index groups =
      std::min<Index>(typename Device::execution_space().concurrency(), mostGroups);
  const auto results = uninitialised<Kokkos::View<Result*, Device>>("reductions", groups);
  parallelFor<Device>(groups, ReduceRows<Device, Kernel>{kernel, rows, groups, results.data()});
  const auto onHost = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), results);
  Result total{};
  for (Index group = 0; group < groups; ++group) {
    int k = 0;
    for (const double value : onHost(group).max) total.updateMax(k++, value);
    k = 0;
    for (const double value : onHost(group).sum) total.sum[k++] += value;
  }
  return total;
}

}  // namespace TwoGrid::detail
