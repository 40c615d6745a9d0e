#pragma once

#include <type_traits>

#include "TwoGrid/kernels/Scalar.hpp"
#include "TwoGrid/kernels/ShortVector.hpp"

// A matrix split for Gauss-Seidel sweeps, A = L + D + U + E, by nodes of B unknowns.
//
// Each thread sweeps one run of nodes. L and U hold the entries within runs, as B by B blocks in
// single precision. What that rounds off may be kept beside them, for products that are good to 48
// bits. E holds the entries that couple runs or ranks. Part of their size is moved from E's
// diagonal to D's, which keeps sweeps convergent (Baker, Falgout, Kolev and Yang, SIAM J. Sci.
// Comput. 33, 2011).
namespace TwoGrid::detail {

// A larger node is taken in parts, such as its displacements and then its rotations.
inline int blockSizeFor(int unknownsPerNode) {
  if (unknownsPerNode == 4) return 4;
  return unknownsPerNode % 3 == 0 ? 3 : unknownsPerNode % 2 == 0 ? 2 : 1;
}

// Rows of L and U have a multiple of so many blocks, whose sums need not wait for each other. They
// are padded with zeros, in the last column again.
template <int B>
inline constexpr int blocksAtOnce = B == 1 ? 4 : 1;

// Calls work(B) with the block size as a constant.
template <class Work>
void withBlockSize(int size, const Work& work) {
  if (size == 4) return work(std::integral_constant<int, 4>());
  if (size == 3) return work(std::integral_constant<int, 3>());
  if (size == 2) return work(std::integral_constant<int, 2>());
  work(std::integral_constant<int, 1>());
}

template <class Scalar>
struct SplitForm {
  static constexpr int parts = realsPerScalar<Scalar>;
  // A block's column is read as a whole register, and so a little past its end.
  static constexpr int overrun = 8;

  int blockSize;
  Index nodes, runs;
  Index* starts;  // see rowOf()
  int* columns;
  float *values, *remainders;  // each block by columns; the second may be null
  double* units;               // of each node's values; powers of two
  Scalar* diagonal;            // D's blocks, by rows; null if the remainders are
  // Of D's blocks plus their rows' remainders, so that sweeps are exact on constant fields.
  Scalar* inverses;
  // E's rows, with null starts if it is empty. Columns past the last row are ghosts.
  Index* outsideStarts;
  int* outsideColumns;
  Scalar* outsideValues;

  KOKKOS_FUNCTION Index firstOfRun(Index run) const { return nodes * run / runs; }

  // U's rows lie from last to first, so that either sweep reads memory forwards.
  KOKKOS_FUNCTION Index rowOf(bool lower, Index i) const {
    return lower ? nodes + i : nodes - 1 - i;
  }

  // y = node i's rows of L or U, times x
  template <bool Exact, int B>
  KOKKOS_FORCEINLINE_FUNCTION void multiply(bool lower, Index i, const Scalar* x,
                                            Scalar (&y)[B]) const {
    constexpr int height = B * parts;
    using Column = ShortVector<lanesFor(height)>;
    constexpr int group = blocksAtOnce<B>;
    Column sums[B * group][parts] = {};
    const Index first = starts[rowOf(lower, i)];
    if (B == 1) prefetchAfter<Exact>(first, height);
    for (Index k = first, end = starts[rowOf(lower, i) + 1]; k < end; k += group) {
      if (B > 1) prefetchAfter<Exact>(k, B * height);
      TWOGRID_UNROLL
      for (int c = 0; c < B * group; ++c) {
        const auto* const reals =
            reinterpret_cast<const double*>(x + Index{columns[k + c / B]} * B + c % B);
        Column column;
        column.load(values + (k * B + c) * height);
        if constexpr (Exact) {
          Column remainder;
          remainder.load(remainders + (k * B + c) * height);
          column.addScaled(remainder, 1);
        }
        TWOGRID_UNROLL
        for (int part = 0; part < parts; ++part) sums[c][part].addScaled(column, reals[part]);
      }
    }
    TWOGRID_UNROLL
    for (int k = (group - 1) * parts - 1; k >= 0; --k)
      sums[k / parts / 2][k % parts].addScaled(sums[k / parts + 1][k % parts], 1);
    Column total[parts] = {};
    TWOGRID_UNROLL
    for (int k = 0; k < height; ++k)
      total[k % parts].addScaled(sums[k / parts][k % parts], units[i]);
    TWOGRID_UNROLL
    for (int r = 0; r < B; ++r) {
      if constexpr (parts == 2) {
        y[r] = Scalar(total[0][2 * r] - total[1][2 * r + 1], total[0][2 * r + 1] + total[1][2 * r]);
      } else {
        y[r] = total[0][r];
      }
    }
  }

  // Calls visit(first column, count, value) for the entries of a row, some at a time: value(c) is
  // that in the first column plus c. It needs the remainders. Several lanes may share the row.
  template <int B, class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void alongRow(Index row, const Visit& visit, int lane = 0,
                                            int lanes = 1) const {
    const Index i = row / B;
    const double unit = units[i];
    for (int side = 0; side < 2; ++side) {
      for (Index k = starts[rowOf(side, i)] + lane, end = starts[rowOf(side, i) + 1]; k < end;
           k += lanes) {
        visit(Index{columns[k]} * B, B, [&](int c) {
          const Index at = ((k * B + c) * B + row % B) * parts;
          return fromParts<Scalar>(
              (double{values[at]} + remainders[at]) * unit,
              (double{values[at + parts - 1]} + remainders[at + parts - 1]) * unit);
        });
      }
    }
    if (lane == 0) visit(i * B, B, [&](int c) { return diagonal[row * B + c]; });
    if (outsideStarts == nullptr) return;
    for (Index k = outsideStarts[row] + lane; k < outsideStarts[row + 1]; k += lanes)
      visit(outsideColumns[k], 1, [&](int /*c*/) { return outsideValues[k]; });
  }

 private:
  // The processor's own prefetching does not run far enough ahead of rows this short.
  template <bool Exact>
  KOKKOS_FORCEINLINE_FUNCTION void prefetchAfter(Index block, int reals) const {
    constexpr int ahead = 512;
    constexpr Index line = 16;
    const int lines = reals == 2 || reals > line ? 2 : 1;
    for (int k = 0; k < lines; ++k) {
      prefetch(values + block * reals + ahead + k * line);
      if (Exact) prefetch(remainders + block * reals + ahead + k * line);
    }
    if (reals <= 2) prefetch(columns + block + ahead / 2);
  }
};

}  // namespace TwoGrid::detail
