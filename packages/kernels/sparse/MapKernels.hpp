#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Reduction.hpp"

// Kernels that convert between Tpetra's numbering and storage and TwoGrid's. A LocalMap is Tpetra's
// map for the device. An entry's "number" is its global index counted from zero.
namespace TwoGrid::detail {

// Copies `count` values, and clears what follows them.
struct CopyReals {
  static constexpr const char* name = "copyReals";
  double* to;
  const double* from;
  Index count;

  KOKKOS_FUNCTION void operator()(Index i) const { to[i] = i < count ? from[i] : 0; }
};

// Copies only the entries that other ranks need.
template <class Entry>
struct CopyExports {
  static constexpr const char* name = "copyExports";
  Entry* to;
  const Entry* from;
  const int *positions, *sources;

  KOKKOS_FUNCTION void operator()(Index k) const { to[positions[k]] = from[sources[k]]; }
};

template <class LocalMap>
struct NumberEntries {
  static constexpr const char* name = "numberEntries";
  LocalMap map;
  std::int64_t first;
  std::int64_t* numbers;

  KOKKOS_FUNCTION void operator()(Index i) const {
    numbers[i] = map.getGlobalElement(static_cast<int>(i)) - first;
  }
};

// Numbers the unknowns, and counts those whose entries are not side by side.
template <class LocalMap>
struct NumberRows {
  static constexpr const char* name = "numberRows";
  using Result = Reduction<1, 1>;
  LocalMap map;
  std::int64_t first;
  int entriesPerRow;
  std::int64_t* numbers;

  KOKKOS_FUNCTION void operator()(Index i, Result& broken) const {
    const auto entry = static_cast<int>(i * entriesPerRow);
    const std::int64_t number = map.getGlobalElement(entry) - first;
    numbers[i] = entriesPerRow == 1 ? number : number / 2;
    if (entriesPerRow > 1 &&
        (number % 2 != 0 || map.getGlobalElement(entry + 1) - first != number + 1)) {
      ++broken.sum[0];
    }
  }
};

// The position of each column among the owned entries and then the ghosts.
template <class LocalMap>
struct LocateColumns {
  static constexpr const char* name = "locateColumns";
  LocalMap columns, owned, ghosts;
  int ownedCount;
  int* positions;

  KOKKOS_FUNCTION void operator()(Index j) const {
    const auto global = columns.getGlobalElement(static_cast<int>(j));
    const int position = owned.getLocalElement(global);
    positions[j] = position >= 0 ? position : ownedCount + ghosts.getLocalElement(global);
  }
};

}  // namespace TwoGrid::detail
