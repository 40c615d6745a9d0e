#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/Random.hpp"

// Picks a few rows, and copies them out, so that the host need not read a whole matrix.
namespace TwoGrid::detail {

// Chooses about so many of the numbers below `count`, the same on any number of ranks.
struct Scattered {
  std::uint64_t oneIn;

  Scattered(std::int64_t wanted, std::int64_t count)
      : oneIn(static_cast<std::uint64_t>(count / wanted + 1)) {}

  KOKKOS_FUNCTION bool operator()(std::int64_t number) const {
    return scrambled(number) % oneIn == 0;
  }
};

// Counts the rows whose numbers are chosen, and lists them in any order while there is room.
template <class Chosen>
struct ListChosenRows {
  static constexpr const char* name = "listChosenRows";
  Chosen isChosen;
  const std::int64_t* numbers;
  Index room;
  int* list;  // the count, and then the rows

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (!isChosen(numbers[i])) return;
    const int place = Kokkos::atomic_fetch_add(list, 1);
    if (place < room) list[1 + place] = static_cast<int>(i);
  }
};

// In ascending order.
template <class Device, class Chosen>
std::vector<int> chosenRows(const std::int64_t* numbers, Index rows, const Chosen& isChosen) {
  for (Index room = 16384;;) {
    const auto list = zeroed<Kokkos::View<int*, Device>>("sample", 1 + room);
    parallelFor<Device>(rows, ListChosenRows<Chosen>{isChosen, numbers, room, list.data()});
    const auto found = onHost(list);
    if (std::exchange(room, found(0)) < found(0)) continue;
    std::vector<int> sample(found.data() + 1, found.data() + 1 + room);
    std::sort(sample.begin(), sample.end());
    return sample;
  }
}

// For each listed row, the local columns of its first `room` entries, and how many it has. A stored
// zero has its column's bits inverted.
template <class Offset, class Entry>
struct CopyColumnsOfRows {
  static constexpr const char* name = "copyColumnsOfRows";
  const Offset* starts;
  const int* columns;
  const Entry* values;
  const int* rows;
  Index room;
  int* copies;  // for each row, its length and then `room` columns

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index row = rows[item / (room + 1)];
    const auto length = static_cast<Index>(starts[row + 1] - starts[row]);
    const Index k = item % (room + 1) - 1;
    const Index at = static_cast<Index>(starts[row]) + k;
    if (k < 0) copies[item] = static_cast<int>(length);
    if (k >= 0 && k < length) copies[item] = abs1(values[at]) > 0 ? columns[at] : ~columns[at];
  }
};

}  // namespace TwoGrid::detail
