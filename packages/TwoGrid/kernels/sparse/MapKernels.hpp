#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Kernels that convert between Tpetra's numbering and storage and TwoGrid's. A LocalMap is Tpetra's
// map for the device. An entry's "number" is its global index counted from zero.
namespace TwoGrid::detail {

// Copies only the entries that other ranks need.
template <class Entry, class From = Entry>
struct CopyExports {
  static constexpr const char* name = "copyExports";
  Entry* to;
  const From* from;
  const int *positions, *sources;

  KOKKOS_FUNCTION void operator()(Index k) const {
    to[positions[k]] = converted<Entry>(from[sources[k]]);
  }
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
    // Owned columns nearly always come first and in order, which spares a hash table's lookup.
    const bool inPlace = j < ownedCount && owned.getGlobalElement(static_cast<int>(j)) == global;
    const int position = inPlace ? static_cast<int>(j) : owned.getLocalElement(global);
    positions[j] = position >= 0 ? position : ownedCount + ghosts.getLocalElement(global);
  }
};

}  // namespace TwoGrid::detail
