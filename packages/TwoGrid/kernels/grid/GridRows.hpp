#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Scalar.hpp"
#include "TwoGrid/kernels/grid/Box.hpp"

// Kernels that read a matrix's rows as stencils on a grid. Rows is a CrsRows whose columns are
// labelled by global number.
namespace TwoGrid::detail {

// max[0] is the largest ratio between the weights of neighbouring nodes.
template <class Scalar>
struct CompareWeights {
  static constexpr const char* name = "compareWeights";
  using Result = Reduction<1, 1>;
  const Scalar *weights, *coupled;
  const std::int64_t* numbers;
  GridShape grid;

  KOKKOS_FUNCTION void operator()(Index i, Result& reduction) const {
    Index stride = grid.components;
    for (const int size : grid.size) {
      if (i >= stride && numbers[i - stride] + stride == numbers[i])
        compare(i, i - stride, reduction);
      stride *= size;
    }
  }

  KOKKOS_FUNCTION void compare(Index i, Index j, Result& reduction) const {
    const Scalar a = weights[i] * coupled[i];
    const Scalar b = weights[j] * coupled[j];
    if (abs1(a) == 0 || abs1(b) == 0) return;
    const double ratio = abs1(a) / abs1(b);
    constexpr double oppositeSigns = 1e3;
    reduction.updateMax(
        0, realPart(conjugate(a) * b) < 0 ? oppositeSigns : (ratio > 1 ? ratio : 1 / ratio));
  }
};

template <class Rows>
struct IndexColumns {
  static constexpr const char* name = "indexColumns";
  GridShape grid;
  const std::int64_t* numbers;
  GridIndex* columnIndices;

  KOKKOS_FUNCTION void operator()(Index j) const {
    columnIndices[j] = grid.indexOf(numbers[j] / Rows::parts);
  }
};

// Matrix rows, with the grid index of each row and column.
template <class Rows>
struct GridRows {
  Rows A;
  GridShape grid;
  const std::int64_t* numbers;
  const GridIndex* columnIndices;  // of each local column

  // A direction with fewer points is never treated as periodic.
  static constexpr int shortestPeriod = 7;

  KOKKOS_FUNCTION GridIndex place(Index i) const { return grid.indexOf(numbers[i]); }
  KOKKOS_FUNCTION const GridIndex& indexOfEntry(Index k) const {
    return columnIndices[A.entries[k]];
  }

  KOKKOS_FUNCTION int offset(const GridIndex& from, const GridIndex& to, int d) const {
    const int plain = to.at[d] - from.at[d];
    return grid.size[d] < shortestPeriod ? plain : wrapped(plain, grid.size[d]);
  }
};

// sum[d] counts the entries that wrap round in direction d, and sum[3 + d] those of them that stay
// where they are in the slower directions.
template <class Rows>
struct CountWraps {
  static constexpr const char* name = "countWraps";
  using Result = Reduction<1, 2 * directions>;
  GridRows<Rows> rows;

  KOKKOS_FUNCTION void operator()(Index i, Result& reduction) const {
    const GridIndex here = rows.place(i);
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const GridIndex& there = rows.indexOfEntry(k);
      bool straight = true;
      for (int d = directions - 1; d >= 0; --d) {
        const int plain = there.at[d] - here.at[d];
        if (plain != rows.offset(here, there, d) && abs1(rows.A.value(k)) > 0) {
          reduction.sum[d] += 1;
          reduction.sum[directions + d] += straight ? 1 : 0;
        }
        straight = straight && plain == 0;
      }
    }
  }
};

// max[d] is the stencil radius in direction d, and max[3 + d] is 1 if that direction is periodic.
template <class Rows>
struct MeasureRadius {
  static constexpr const char* name = "measureRadius";
  using Result = Reduction<2 * directions, 1>;
  GridRows<Rows> rows;

  KOKKOS_FUNCTION void operator()(Index i, Result& reduction) const {
    const GridIndex here = rows.place(i);
    Index farthest[directions]{};
    for (Index k = rows.A.begin(i), end = rows.A.end(i); k < end; ++k) {
      TWOGRID_UNROLL
      for (int d = 0; d < directions; ++d) {
        const Index plain = rows.indexOfEntry(k).at[d] - here.at[d];
        farthest[d] = larger(farthest[d], larger(plain, -plain));
      }
    }
    bool known = true;
    for (int d = 0; d < directions; ++d)
      known = known && static_cast<double>(farthest[d]) <= reduction.max[d];
    if (!known) measure(i, here, reduction);
  }

  KOKKOS_FUNCTION void measure(Index i, const GridIndex& here, Result& reduction) const {
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const GridIndex& there = rows.indexOfEntry(k);
      for (int d = 0; d < directions; ++d) {
        const int plain = there.at[d] - here.at[d];
        if (abs1(plain) <= reduction.max[d] || abs1(rows.A.value(k)) == 0) continue;
        const int offset = rows.offset(here, there, d);
        reduction.updateMax(d, abs1(offset));
        if (offset != plain) reduction.updateMax(directions + d, 1);
      }
    }
  }
};

}  // namespace TwoGrid::detail
