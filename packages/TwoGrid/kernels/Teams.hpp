#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Kernels whose threads work in teams. A GPU has too many threads for each to store a partial sum,
// so each team adds up its own first. On a CPU a team is one thread, which lets tests run them.
namespace TwoGrid::detail {

template <class Device>
inline constexpr int teamSize = runsOnHost<Device> ? 1 : 256;

// Enough for a thread to each item, or as many as run at once.
template <class Device>
Index teamsFor(Index items) {
  const Index threads = std::min<Index>(items, typename Device::execution_space().concurrency());
  return std::max<Index>(1, (threads + teamSize<Device> - 1) / teamSize<Device>);
}

// With several `lanes`, so many of a team's threads make up each of Kokkos's.
template <class Device, class Kernel>
void parallelForTeams(Index teams, const Kernel& kernel, int lanes = 1) {
  using Policy = Kokkos::TeamPolicy<typename Device::execution_space>;
  launch(Policy(static_cast<int>(teams), teamSize<Device> / lanes, lanes), kernel);
}

struct RowRange {
  Index begin, end, step;
};

// A thread's rows, if its team is number `index` of `teams`. Neighbouring threads take neighbouring
// rows, so that their loads coalesce.
template <class Team>
KOKKOS_FORCEINLINE_FUNCTION RowRange rowsOfThread(const Team& team, Index index, Index teams,
                                                  Index rows) {
  return {index * team.team_size() + team.team_rank(), rows, teams * team.team_size()};
}

// All of the team's threads call these. The order of the operations is fixed.

template <class Reducer, class Team>
KOKKOS_FORCEINLINE_FUNCTION double overTeam(const Team& team, double value) {
  team.team_reduce(Reducer(value));
  // In Kokkos 3 the next reduction could overwrite this one before every thread has read it.
  team.team_barrier();
  return value;
}

template <class Team, class Scalar>
KOKKOS_FORCEINLINE_FUNCTION Scalar sumOverTeam(const Team& team, const Scalar& value) {
  using Sum = Kokkos::Sum<double>;
  const double real = overTeam<Sum>(team, realPart(value));
  return fromParts<Scalar>(real, isComplex<Scalar> ? overTeam<Sum>(team, imaginaryPart(value)) : 0);
}

}  // namespace TwoGrid::detail
