#pragma once

#include <cstdint>

#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/kernels/sparse/SlicedProducts.hpp"

// Takes a matrix apart into the blocks [F G; B C], multiplies by them, and joins them again. Unless
// it says otherwise, Rows is a CrsRows labelled by global number.
namespace TwoGrid::detail {

enum class DiagonalKind : char { Zero, Positive, Negative, Dirichlet };

// In a block's list of rows: a component that a node lacks. It gets a Dirichlet row, which stays 0.
inline constexpr int absentRow = -1;

// `weights` and `coupled` are those of WeighRows.
template <class Scalar, class Rows>
struct ClassifyDiagonal {
  static constexpr const char* name = "classifyDiagonal";
  Rows A;
  const std::int64_t* numbers;
  const Scalar *weights, *coupled;
  DiagonalKind* kinds;

  KOKKOS_FUNCTION void operator()(Index i) const {
    // Rounding may leave so much of a zero.
    constexpr double negligible = 1e-14;
    Scalar diagonal{};
    const std::int64_t row = numbers[i];
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      if (A.column(k) == row) diagonal += A.value(k);
    }
    kinds[i] = abs1(coupled[i]) == 0                       ? DiagonalKind::Dirichlet
               : abs1(diagonal * weights[i]) <= negligible ? DiagonalKind::Zero
               : realPart(diagonal) < 0                    ? DiagonalKind::Negative
                                                           : DiagonalKind::Positive;
  }
};

// ---- Sources for AssemblyKernels.hpp

// The listed rows of A, in the columns of one block. Each local column has its number in its block,
// counted from one, and with that block's sign.
template <class Entry, class Rows>
struct RowsOfBlock {
  Rows A;
  const int* rows;
  const Entry* columnNumbers;
  double sign;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    if (rows[i] == absentRow) {
      if (sign > 0) add(number, decltype(A.value(0)){1});
      return;
    }
    for (Index k = A.begin(rows[i]), end = A.end(rows[i]); k < end; ++k) {
      const double column = sign * realPart(columnNumbers[A.entries[k]]);
      if (column > 0) add(static_cast<std::int64_t>(column) - 1, A.value(k));
    }
  }
};

// a A + b B
template <class Rows>
struct AddedRows {
  double a;
  Rows A;
  double b;
  Rows B;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) add(A.column(k), a * A.value(k));
    for (Index k = B.begin(i); k < B.end(i); ++k) add(B.column(k), b * B.value(k));
  }
};

// diag(weights) A
template <class Scalar, class Rows>
struct RowsTimesWeights {
  Rows A;
  const Scalar* weights;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) add(A.column(k), weights[i] * A.value(k));
  }
};

// [F G; B C]. The columns of each are labelled as in the whole.
template <class Rows>
struct JoinedRows {
  Rows F, G, B, C;
  Index firstRows;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    if (i < firstRows) return AddedRows<Rows>{1, F, 1, G}(i, number, add);
    AddedRows<Rows>{1, B, 1, C}(i - firstRows, number, add);
  }
};

// sum[0] is the sum of the squares of the rows' lengths.
template <class Rows>
struct SquareRowLengths {
  static constexpr const char* name = "squareRowLengths";
  using Result = Reduction<1, 1>;
  Rows A;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    const auto length = static_cast<double>(A.end(i) - A.begin(i)) / Rows::parts;
    result.sum[0] += length * length;
  }
};

// ---- Products

// A block's rows, with columns by position: this rank's own, and then the ghosts.
template <class Scalar>
struct BlockForm {
  Index* starts;
  int* columns;
  Scalar* values;
  Index ownColumns;
};

// Writes each row's length after its start, and once those are summed, its entries. Rows is a
// PermutedRows.
template <class Scalar, class Rows>
struct CopyBlockRows {
  static constexpr const char* name = "copyBlockRows";
  Rows A;
  BlockForm<Scalar> block;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (block.values == nullptr) {
      block.starts[i + 1] = A.end(i) - A.begin(i);
      return;
    }
    A.prefetchAfter(i, true);
    for (Index k = A.begin(i), end = A.end(i), to = block.starts[i]; k < end; ++k, ++to) {
      block.columns[to] = A.column(k);
      block.values[to] = A.value(k);
    }
  }
};

// y = b - M x, where y may be b. It is a kernel, and work for RowsByLanes.
template <class Scalar>
struct SubtractBlockProduct {
  static constexpr const char* name = "subtractBlockProduct";
  BlockForm<Scalar> M;
  const Scalar *x, *ghosts, *b;
  Scalar* y;

  KOKKOS_FORCEINLINE_FUNCTION Scalar part(Index i, int lane, int lanes) const {
    const auto term = [&](Index k) {
      const Index j = M.columns[k];
      return M.values[k] * (j < M.ownColumns ? x[j] : ghosts[j - M.ownColumns]);
    };
    // Two sums need not wait for each other.
    Scalar even{};
    Scalar odd{};
    Index k = M.starts[i] + lane;
    const Index end = M.starts[i + 1];
    for (; k + lanes < end; k += Index{2} * lanes) {
      even += term(k);
      odd += term(k + lanes);
    }
    return even + (k < end ? odd + term(k) : odd);
  }

  KOKKOS_FORCEINLINE_FUNCTION void finish(Index i, const Scalar& product) const {
    y[i] = b[i] - product;
  }

  KOKKOS_FUNCTION void operator()(Index i) const { finish(i, part(i, 0, 1)); }
};

// part[i] = whole[rows[i]]. The last item clears the padding of `part`.
template <class Scalar>
struct GatherBlockRows {
  static constexpr const char* name = "gatherBlockRows";
  const int* rows;
  const Scalar* whole;
  Scalar* part;
  Index count, end;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (i < count) {
      part[i] = rows[i] == absentRow ? Scalar{} : whole[rows[i]];
    } else {
      for (Index row = count; row < end; ++row) part[row] = Scalar{};
    }
  }
};

// whole[rows[i]] = part[i], or with `adds` +=
template <class Scalar>
struct ScatterRows {
  static constexpr const char* name = "scatterRows";
  const int* rows;
  const Scalar* part;
  Scalar* whole;
  bool adds;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (rows[i] != absentRow) whole[rows[i]] = adds ? whole[rows[i]] + part[i] : part[i];
  }
};

}  // namespace TwoGrid::detail
