#pragma once

#include <algorithm>
#include <vector>

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Teams.hpp"

// Runs through the rows of a triangular matrix in one launch, though each needs earlier ones.
//
// A wavefront is the rows that need only earlier wavefronts (Anderson and Saad, Int. J. High Speed
// Comput. 1, 1989). A launch for each would cost more than its arithmetic, so teams instead draw
// tickets for the rows in that order, and a row waits in a loop for those that it needs. Any such
// row has an earlier ticket, so its team is already running, and the wait must end. A GPU runs the
// threads of a warp together, so no warp is given rows of two wavefronts.
namespace TwoGrid::detail {

// The 64-bit type that GPUs add atomically.
using Word = unsigned long long;

// What nobody has written yet, and a counter from which no ticket has been drawn.
inline constexpr Word unwritten = ~Word{0};

struct Erase {
  static constexpr const char* name = "erase";
  Word* words;

  KOKKOS_FUNCTION void operator()(Index i) const { words[i] = unwritten; }
};

// All of the team's threads call it, and get the same.
template <class Team>
KOKKOS_FORCEINLINE_FUNCTION Index nextTicket(const Team& team, Word* counter) {
  Word ticket = 0;
  Kokkos::single(
      Kokkos::PerTeam(team),
      [&](Word& drawn) { drawn = Kokkos::atomic_fetch_add(counter, Word{1}) + 1; }, ticket);
  return static_cast<Index>(ticket);
}

// Row i has its columns from starts[i] up to ends[i], in order, with its own at diagonals[i].
struct SortedPattern {
  Index *starts, *diagonals, *ends;
  int* columns;
};

// A row's entries on one side of the diagonal. The nearest is the last to be known, and comes last.
struct HalfRow {
  Index first;
  int step, length;

  KOKKOS_FORCEINLINE_FUNCTION HalfRow(const SortedPattern& A, bool lower, Index i)
      : first(lower ? A.starts[i] : A.ends[i] - 1),
        step(lower ? 1 : -1),
        length(static_cast<int>(A.diagonals[i] - first) * step) {}

  KOKKOS_FORCEINLINE_FUNCTION Index operator[](int k) const { return first + Index{step} * k; }
};

// Numbers each row's wavefront, from one. Here a team's rows may need each other, so none waits
// alone: all look again until all are done.
struct FindWavefronts {
  static constexpr const char* name = "findWavefronts";
  SortedPattern A;
  bool lower;
  Index rows;
  volatile int* fronts;  // zeros
  Word* counter;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    for (Index first = 0; (first = nextTicket(team, counter) * team.team_size()) < rows;) {
      const Index item = smaller(first + team.team_rank(), rows - 1);
      const Index i = lower ? item : rows - 1 - item;
      const HalfRow row(A, lower, i);
      int known = 0;
      int latest = 0;
      for (bool waits = true; overTeam<Kokkos::Max<double>>(team, waits ? 1 : 0) > 0;) {
        for (int front = 0; known < row.length && (front = fronts[A.columns[row[known]]]) > 0;
             ++known)
          latest = front > latest ? front : latest;
        if (waits && known == row.length) fronts[i] = latest + 1;
        waits = known < row.length;
      }
    }
  }
};

struct CountWavefronts {
  static constexpr const char* name = "countWavefronts";
  using Result = Reduction<1, 1>;
  const int* fronts;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const { result.updateMax(0, fronts[i]); }
};

// Advances each wavefront's count by its rows. Given `order`, it lists them there, plus one.
struct ListWavefronts {
  static constexpr const char* name = "listWavefronts";
  const int* fronts;
  Word* counts;
  int* order;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const Word place = Kokkos::atomic_fetch_add(&counts[fronts[i] - 1], Word{1});
    if (order != nullptr) order[place] = static_cast<int>(i) + 1;
  }
};

// Calls work(team, row, copy) for each row and each of so many independent copies of the task. A
// thread's vector lanes share the row.
template <class Work>
struct InWavefronts {
  static constexpr const char* name = Work::name;
  Work work;
  const int* order;
  Index places;
  int copies;
  Word* counter;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    while (true) {
      const Index ticket = nextTicket(team, counter);
      const Index first = ticket / copies * team.team_size();
      if (first >= places) return;
      const Index place = first + team.team_rank();
      if (place < places && order[place] > 0)
        work(team, order[place] - 1, static_cast<int>(ticket % copies));
    }
  }
};

template <class Device>
class Wavefronts {
 public:
  Wavefronts() = default;

  // Of the lower or the upper triangle, for so many lanes to a row.
  Wavefronts(const SortedPattern& A, bool lower, Index rows, int lanes) : lanes_(lanes) {
    const auto fronts = zeroed<Kokkos::View<int*, Device>>("fronts", rows);
    const auto counter = uninitialised<Kokkos::View<Word*, Device>>("tickets", 1);
    parallelFor<Device>(1, Erase{counter.data()});
    parallelForTeams<Device>(teamsFor<Device>(rows),
                             FindWavefronts{A, lower, rows, fronts.data(), counter.data()},
                             Load::ofRows(rows));
    count_ = static_cast<int>(reduceRows<Device>(rows, CountWavefronts{fronts.data()}).max[0]);

    const auto counts = zeroed<Kokkos::View<Word*, Device>>("frontSizes", count_);
    parallelFor<Device>(rows, ListWavefronts{fronts.data(), counts.data(), nullptr});
    constexpr int widestWarp = 64;
    const Index together = runsOnHost<Device> ? 1 : widestWarp / lanes;
    const auto sizes = onHost(counts);
    Index places = 0;
    for (int front = 0; front < count_; ++front) {
      const auto size = static_cast<Index>(std::exchange(sizes(front), places));
      widest_ = std::max(widest_, size);
      places += (size + together - 1) / together * together;
    }
    Kokkos::deep_copy(counts, sizes);
    order_ = zeroed<decltype(order_)>("wavefronts", places);
    parallelFor<Device>(rows, ListWavefronts{fronts.data(), counts.data(), order_.data()});
    Kokkos::fence();
  }

  int count() const { return count_; }
  double bytes() const { return bytesOf(order_); }

  // The rows of so many wavefronts run at once, and fetch their entries while they wait. Too many
  // would crowd the memory with their asking. `counter` has been erased.
  template <class Work>
  // NOLINTNEXTLINE(readability-non-const-parameter): the kernel writes it
  void run(const Work& work, int copies, int frontsAtOnce, double bytes, Word* counter) const {
    const Index threads = std::min(frontsAtOnce * widest_, rowCount(order_)) * lanes_ * copies;
    parallelForTeams<Device>(
        teamsFor<Device>(threads),
        InWavefronts<Work>{work, order_.data(), rowCount(order_), copies, counter},
        {threads, bytes}, lanes_);
  }

 private:
  Kokkos::View<int*, Device> order_;  // the rows plus one, and zeros between wavefronts
  Index widest_ = 0;
  int count_ = 0;
  int lanes_ = 1;
};

}  // namespace TwoGrid::detail
