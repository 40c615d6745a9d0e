#pragma once

#include <algorithm>

#include "TwoGrid_Block.hpp"

namespace TwoGrid::detail {

// Statistics of rows: the largest of some numbers, which are at least zero, and the sums of others.
template <int Maxima, int Sums>
struct Tally {
  double most[Maxima];
  double sum[Sums];

  KOKKOS_FORCEINLINE_FUNCTION void raise(int k, double value) {
    if (value > most[k]) most[k] = value;
  }
};

template <class Device, class Kernel>
struct TallyRows {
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

// This rank's Kernel::Result, a Tally, after kernel(row, result) for each row.
template <class Device, class Kernel>
typename Kernel::Result tally(Index rows, const Kernel& kernel) {
  using Result = typename Kernel::Result;
  constexpr Index mostGroups = 16384;
  const Index groups =
      std::min<Index>(typename Device::execution_space().concurrency(), mostGroups);
  const auto results = uninitialised<Kokkos::View<Result*, Device>>("tallies", groups);
  launch<Device>(groups, TallyRows<Device, Kernel>{kernel, rows, groups, results.data()});
  const auto onHost = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), results);
  Result total{};
  for (Index group = 0; group < groups; ++group) {
    int k = 0;
    for (const double value : onHost(group).most) total.raise(k++, value);
    k = 0;
    for (const double value : onHost(group).sum) total.sum[k++] += value;
  }
  return total;
}

}  // namespace TwoGrid::detail
