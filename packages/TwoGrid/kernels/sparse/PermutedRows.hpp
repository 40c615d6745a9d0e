#pragma once

#include "TwoGrid/kernels/sparse/CrsRows.hpp"

// A rank's own unknowns in another order.
namespace TwoGrid::detail {

// A CrsRows with its rows in that order. Its labels must give the columns theirs.
template <class Rows>
struct PermutedRows : Rows {
  const int* order;  // the old number of each row; null if it is the same
  Index count;

  KOKKOS_FUNCTION Index old(Index row) const { return order != nullptr ? order[row] : row; }
  KOKKOS_FUNCTION Index begin(Index row) const { return Rows::begin(old(row)); }
  KOKKOS_FUNCTION Index end(Index row) const { return Rows::end(old(row)); }

  // The first cache lines of a row that will soon be read.
  KOKKOS_FORCEINLINE_FUNCTION void prefetchAfter(Index row, bool withValues) const {
    constexpr Index ahead = 4;
    constexpr Index line = 64;
    if (order == nullptr || row + 2 * ahead >= count) return;
    prefetch(this->starts + Index{order[row + 2 * ahead]} * Rows::parts);
    const Index first = begin(row + ahead);
    const Index last = smaller(end(row + ahead), first + 2 * line);
    for (Index k = first; k < last; k += line / sizeof(int)) prefetch(this->entries + k);
    for (Index k = first; withValues && k < last; k += line / sizeof(*this->values))
      prefetch(this->values + k);
  }
};

// to[i] = from[order[i]]. The last item clears the rest of `to`, up to `end`.
template <class Value>
struct GatherRows {
  static constexpr const char* name = "gatherRows";
  const int* order;
  const Value* from;
  Value* to;
  Index rows, end;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (i < rows) {
      to[i] = from[order[i]];
    } else {
      for (Index row = rows; row < end; ++row) to[row] = Value{};
    }
  }
};

// From the old number of each node, those of its unknowns, and their new ones.
struct OrderUnknowns {
  static constexpr const char* name = "orderUnknowns";
  const int* nodes;
  int components;
  int *order, *places;

  KOKKOS_FUNCTION void operator()(Index node) const {
    for (int c = 0, i = static_cast<int>(node) * components; c < components; ++c, ++i)
      places[order[i] = nodes[node] * components + c] = i;
  }
};

// Takes positions of Tpetra's entries to the new order. Those of ghosts stay.
struct PermutePositions {
  static constexpr const char* name = "permutePositions";
  const int* places;
  Index rows;
  int parts;
  int* positions;

  KOKKOS_FUNCTION void operator()(Index k) const {
    const int row = positions[k] >> (parts - 1);
    if (row >= 0 && row < rows) positions[k] += (places[row] - row) * parts;
  }
};

}  // namespace TwoGrid::detail
