#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Teams.hpp"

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

template <class Kernel>
struct ReduceRowsByTeams {
  static constexpr const char* name = Kernel::name;
  Kernel kernel;
  Index rows;
  typename Kernel::Result* results;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    typename Kernel::Result result{};
    const RowRange mine = rowsOfThread(team, team.league_rank(), team.league_size(), rows);
    for (Index i = mine.begin; i < mine.end; i += mine.step) kernel(i, result);
    for (double& value : result.max) value = overTeam<Kokkos::Max<double>>(team, value);
    for (double& value : result.sum) value = sumOverTeam(team, value);
    if (team.team_rank() == 0) results[team.league_rank()] = result;
  }
};

// This rank's Kernel::Result, a Reduction, after kernel(row, result) for each row.
template <class Device, bool ByTeams = !runsOnHost<Device>, class Kernel>
typename Kernel::Result reduceRows(Index rows, const Kernel& kernel) {
  using Result = typename Kernel::Result;
  constexpr Index mostBytes = Index{1} << 20;  // for the host to add up
  const Index groups = std::min(teamsFor<Device>(rows), mostBytes / Index{sizeof(Result)});
  const auto results = uninitialised<Kokkos::View<Result*, Device>>("reductions", groups);
  if constexpr (ByTeams) {
    parallelForTeams<Device>(groups, ReduceRowsByTeams<Kernel>{kernel, rows, results.data()},
                             Load::ofRows(rows));
  } else {
    parallelFor<Device>(groups, ReduceRows<Device, Kernel>{kernel, rows, groups, results.data()},
                        Load::ofRows(rows));
  }
  const auto partial = onHost(results);
  Result total{};
  for (Index group = 0; group < groups; ++group) {
    int k = 0;
    for (const double value : partial(group).max) total.updateMax(k++, value);
    k = 0;
    for (const double value : partial(group).sum) total.sum[k++] += value;
  }
  return total;
}

}  // namespace TwoGrid::detail
