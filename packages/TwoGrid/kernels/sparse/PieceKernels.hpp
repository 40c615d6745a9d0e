#pragma once

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// The connected pieces of a rank's rows, by a union-find that all threads share (Jaiganesh and
// Burtscher, HPDC 2018). These are the steps of system/analysis/NullSpaceScreen.hpp. Rows is a
// CrsRows labelled by local position.
namespace TwoGrid::detail {

inline constexpr int maxNullCandidates = 31;

// A parent is never larger than its child, and only a root is ever linked to another tree. So paths
// may be shortened while other threads follow them.
struct SharedForest {
  int* parents;

  KOKKOS_FUNCTION int rootOf(int i) const {
    volatile int* const shared = parents;
    for (int parent = 0; (parent = shared[i]) != i; i = parent) {
      const int above = shared[parent];
      if (above != parent) shared[i] = above;
    }
    return i;
  }

  KOKKOS_FUNCTION void join(int i, int j) const {
    while ((i = rootOf(i)) != (j = rootOf(j))) {
      const int later = i < j ? j : i;
      if (Kokkos::atomic_compare_exchange(&parents[later], later, i + j - later) == later) return;
    }
  }
};

template <class Rows>
struct RowPieces {
  Rows A;
  Index rows;
  SharedForest forest;
  // A bit for each candidate that is ruled out: by a row itself, and at a root for its piece.
  unsigned *marks, *ofRoots;
  unsigned allMarks;

  // The row that entry k links row i to, or else i.
  KOKKOS_FUNCTION int neighbour(Index i, Index k) const {
    return A.column(k) < rows && A.size(k) > 0 ? A.column(k) : static_cast<int>(i);
  }

  KOKKOS_FUNCTION unsigned marksOfPiece(Index i) const {
    return ofRoots[forest.rootOf(static_cast<int>(i))];
  }
};

// A first pass hangs each row on its first neighbour, and a second joins it to its last.
template <class Rows>
struct LinkEnds : RowPieces<Rows> {
  static constexpr const char* name = "linkEnds";
  using RowPieces<Rows>::A, RowPieces<Rows>::forest;
  bool first;

  KOKKOS_FUNCTION void operator()(Index i) const {
    // Of an interleaved pair, the real part.
    const bool any = A.end(i) - A.begin(i) >= Rows::parts;
    const int j =
        any ? this->neighbour(i, first ? A.begin(i) : A.end(i) - Rows::parts) : static_cast<int>(i);
    if (first) {
      forest.parents[i] = static_cast<int>(smaller(i, j));
      this->marks[i] = this->ofRoots[i] = 0;
    } else {
      forest.join(static_cast<int>(i), j);
    }
  }
};

// Joins every `stride`th row that is open to all its neighbours, and marks each candidate z for
// which weights A z is clearly not zero there.
template <class Scalar, class Rows>
struct TestRows : RowPieces<Rows> {
  static constexpr const char* name = "testRows";
  using RowPieces<Rows>::A;
  const Scalar* weights;
  const Scalar* candidates[maxNullCandidates];
  int count;
  double zero;
  Index stride;
  const bool* open;  // null if all are

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = item * stride;
    if (open != nullptr && !open[i]) return;
    bool hasGhosts = false;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      this->forest.join(static_cast<int>(i), this->neighbour(i, k));
      hasGhosts = hasGhosts || A.column(k) >= this->rows;
    }
    for (int z = 0; z < count && !hasGhosts; ++z) {
      Scalar sum{};
      for (Index k = A.begin(i), end = A.end(i); k < end; ++k)
        sum += A.value(k) * candidates[z][A.column(k)];
      if (realPart(weights[i]) * abs1(sum) > 2 * zero) this->marks[i] |= 1U << z;
    }
  }
};

struct MarkPieces {
  static constexpr const char* name = "markPieces";
  SharedForest forest;
  const unsigned* marks;
  unsigned* ofRoots;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (marks[i] == 0) return;
    unsigned& ofRoot = ofRoots[forest.rootOf(static_cast<int>(i))];
    if ((marks[i] & ~ofRoot) != 0) Kokkos::atomic_fetch_or(&ofRoot, marks[i]);
  }
};

// Closes the rows whose piece has all the marks, and those that hold only their diagonal, which
// rule out nothing for others but have no null vector themselves. sum[0] counts the rest.
template <class Rows>
struct CloseRows : RowPieces<Rows> {
  static constexpr const char* name = "closeRows";
  using Result = Reduction<1, 1>;
  using RowPieces<Rows>::A;
  bool* open;
  bool first;  // so that all are open

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    if (!first && !open[i]) return;
    open[i] = this->marksOfPiece(i) != this->allMarks && !isFixed(i);
    result.sum[0] += open[i] ? 1 : 0;
  }

  KOKKOS_FUNCTION bool isFixed(Index i) const {
    bool any = false;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      if (A.size(k) == 0) continue;
      if (A.column(k) != i) return false;
      any = true;
    }
    return any;
  }
};

// Writes each row's piece's marks as a number, which can be sent to other ranks. Given those of the
// columns, an open row takes up its ghosts' instead.
template <class Scalar, class Entry, class Rows>
struct ExchangeMarks : RowPieces<Rows> {
  static constexpr const char* name = "exchangeMarks";
  using RowPieces<Rows>::A;
  Scalar* sent;
  const Entry* ofColumns;
  const bool* open;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (ofColumns == nullptr) {
      sent[i] = static_cast<double>(this->marksOfPiece(i));
      return;
    }
    // Tpetra puts a row's ghosts last.
    for (Index k = A.end(i) - 1; open[i] && k >= A.begin(i) && A.column(k) >= this->rows; --k) {
      if (A.size(k) > 0) this->marks[i] |= static_cast<unsigned>(realPart(ofColumns[A.entries[k]]));
    }
  }
};

}  // namespace TwoGrid::detail
