#pragma once

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// The connected pieces of a rank's rows, by a union-find that all threads share (Jaiganesh and
// Burtscher, HPDC 2018). Rows is a CrsRows labelled by local position.
namespace TwoGrid::detail {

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

// A first pass hangs each row on its least neighbour, and a second joins it to them all.
template <class Rows>
struct LinkRows {
  static constexpr const char* name = "linkRows";
  Rows A;
  Index rows;
  SharedForest forest;
  bool first;

  KOKKOS_FUNCTION void operator()(Index i) const {
    Index least = i;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      if (A.column(k) >= rows || A.size(k) == 0) continue;
      least = smaller(least, A.column(k));
      if (!first) forest.join(static_cast<int>(i), A.column(k));
    }
    if (first) forest.parents[i] = static_cast<int>(least);
  }
};

struct MarkPieces {
  static constexpr const char* name = "markPieces";
  SharedForest forest;
  const unsigned* marks;
  unsigned* ofRoots;  // zeros

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (marks[i] == 0) return;
    unsigned& ofRoot = ofRoots[forest.rootOf(static_cast<int>(i))];
    if ((marks[i] & ~ofRoot) != 0) Kokkos::atomic_fetch_or(&ofRoot, marks[i]);
  }
};

// sum[0] counts the rows whose piece lacks a mark, but for those that hold only their diagonal.
template <class Rows>
struct CountOpenRows {
  static constexpr const char* name = "countOpenRows";
  using Result = Reduction<1, 1>;
  Rows A;
  SharedForest forest;
  const unsigned* ofRoots;
  unsigned allMarks;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    if (ofRoots[forest.rootOf(static_cast<int>(i))] == allMarks) return;
    bool diagonal = false;
    bool others = false;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k)
      (A.column(k) == i ? diagonal : others) |= A.size(k) > 0;
    result.sum[0] += diagonal && !others ? 0 : 1;
  }
};

// Whether each piece of the rows has all the marks among its own.
template <class Device, class Rows>
bool everyPieceIsMarked(const Rows& A, Index rows, const unsigned* marks, unsigned allMarks) {
  const auto parents = uninitialised<Kokkos::View<int*, Device>>("parents", rows);
  const auto ofRoots = zeroed<Kokkos::View<unsigned*, Device>>("marks", rows);
  const SharedForest forest{parents.data()};
  for (const bool first : {true, false})
    parallelFor<Device>(rows, LinkRows<Rows>{A, rows, forest, first});
  parallelFor<Device>(rows, MarkPieces{forest, marks, ofRoots.data()});
  return reduceRows<Device>(rows, CountOpenRows<Rows>{A, forest, ofRoots.data(), allMarks})
             .sum[0] == 0;
}

}  // namespace TwoGrid::detail
