#pragma once

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// The view through which kernels read a compressed-row matrix.
namespace TwoGrid::detail {

// The local rows of a compressed-row matrix of Entry, read as Scalar. Of an interleaved complex
// matrix it reads the even rows, which hold (a, -b) for each a + ib; a and ib then come as two
// entries in the same column.
template <class Scalar, class Entry, class Offset, class Label>
struct CrsRows {
  static constexpr int parts = realsPerScalar<Scalar> / realsPerScalar<Entry>;
  const Offset* starts;
  const int* entries;
  const Entry* values;
  const Label* labels;  // of each local column: its local position, or its global number
  // So many first labels count up by one, as the owned columns' usually do, and need no lookup.
  int consecutive = 0;

  KOKKOS_FUNCTION Index begin(Index row) const { return static_cast<Index>(starts[row * parts]); }
  KOKKOS_FUNCTION Index end(Index row) const { return static_cast<Index>(starts[row * parts + 1]); }
  KOKKOS_FUNCTION Label label(Index k) const {
    return entries[k] < consecutive ? labels[0] + entries[k] : labels[entries[k]];
  }
  KOKKOS_FUNCTION Label column(Index k) const { return label(k) >> (parts - 1); }

  KOKKOS_FUNCTION Scalar value(Index k) const {
    if constexpr (parts == 2) {
      if ((label(k) & 1) == 1) return {0, -values[k]};
    }
    return values[k];
  }

  // abs1(value(k))
  KOKKOS_FUNCTION double size(Index k) const { return abs1(values[k]); }

  // sum += value(k), without a branch on which part that is. Returns the value's size.
  KOKKOS_FORCEINLINE_FUNCTION double addTo(Scalar& sum, Index k) const {
    if constexpr (parts == 2) {
      const auto part = static_cast<int>(label(k) & 1);
      reinterpret_cast<double*>(&sum)[part] += (1 - 2 * part) * values[k];
    } else {
      sum += values[k];
    }
    return size(k);
  }

  // The sum of the row's entries in this column.
  KOKKOS_FUNCTION Scalar at(Index row, Label wanted) const {
    Scalar sum{};
    for (Index k = begin(row); k < end(row); ++k) {
      if (column(k) == wanted) sum += value(k);
    }
    return sum;
  }
};

// sum[0] counts the complex entries of an interleaved matrix, whether or not both parts are stored.
template <class Offset>
struct CountComplexEntries {
  static constexpr const char* name = "countComplexEntries";
  using Result = Reduction<1, 1>;
  const Offset* starts;
  const int* entries;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    int count = starts[2 * i] < starts[2 * i + 1] ? 1 : 0;
    for (Offset k = starts[2 * i] + 1; k < starts[2 * i + 1]; ++k)
      count += entries[k] >> 1 != entries[k - 1] >> 1 ? 1 : 0;
    result.sum[0] += count;
  }
};

// How many labels there are from the first that does not count up by one.
template <class Label>
struct CountOutOfOrder {
  static constexpr const char* name = "countOutOfOrder";
  using Result = Reduction<1, 1>;
  const Label* labels;
  Index count;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    if (labels[i] != labels[0] + i) result.updateMax(0, static_cast<double>(count - i));
  }
};

template <class Device, class Label>
int countConsecutive(const Label* labels, Index count) {
  return static_cast<int>(static_cast<double>(count) -
                          reduceRows<Device>(count, CountOutOfOrder<Label>{labels, count}).max[0]);
}

}  // namespace TwoGrid::detail
