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

// With several `lanes`, so many of a GPU's threads make up each of Kokkos's.
template <class Device>
int threadsOfATeam(int lanes) {
  return runsOnHost<Device> ? 1 : teamSize<Device> / lanes;
}

template <class Device, class Kernel>
void parallelForTeams(Index teams, const Kernel& kernel, const Load& load, int lanes = 1) {
  using Policy = Kokkos::TeamPolicy<typename Device::execution_space>;
  launch(Policy(static_cast<int>(teams), threadsOfATeam<Device>(lanes),
                runsOnHost<Device> ? 1 : lanes),
         kernel, load);
}

// The most lanes, up to a warp, among which so many terms leave each at least one.
inline int lanesToShare(double terms) {
  constexpr int warp = 32;
  int lanes = 1;
  while (lanes < warp && 2 * lanes <= terms) lanes *= 2;
  return lanes;
}

// A GPU thread that sums a long row alone waits for each load, and its neighbours' loads lie far
// away. Here lanes share the row:
//
//   finish(row, sum over the lanes of part(row, lane, lanes))
template <class Work>
struct RowsByLanes {
  static constexpr const char* name = Work::name;
  Work work;
  Index rows;
  int lanes;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Index i = Index{team.league_rank()} * team.team_size() + team.team_rank();
    if (i >= rows) return;
    using Sum = decltype(work.part(i, 0, 1));
    Sum sum{};
    Kokkos::parallel_reduce(
        Kokkos::ThreadVectorRange(team, lanes),
        [&](int lane, Sum& partial) { partial += work.part(i, lane, lanes); }, sum);
    Kokkos::single(Kokkos::PerThread(team), [&] { work.finish(i, sum); });
  }
};

template <class Device, class Work>
void sumRowsByLanes(Index rows, int lanes, double bytes, const Work& work) {
  const int each = threadsOfATeam<Device>(lanes);
  // A CPU takes the lanes in turn, and two are enough to test them.
  const int taken = runsOnHost<Device> ? std::min(lanes, 2) : lanes;
  parallelForTeams<Device>((rows + each - 1) / each, RowsByLanes<Work>{work, rows, taken},
                           {rows * lanes, bytes}, lanes);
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
