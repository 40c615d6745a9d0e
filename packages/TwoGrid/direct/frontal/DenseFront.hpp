#pragma once

#include <algorithm>
#include <utility>

#include "TwoGrid/direct/frontal/DenseKernels.hpp"

// The elimination of one front's pivots.
namespace TwoGrid::detail {

// A front [A B; C D], over its pivots and then its border. eliminate() leaves P A = L U in A, with
// a unit diagonal in L and U's diagonal inverted; the rest of L and U in C and B; and the Schur
// complement in D. It halves the columns recursively, so that nearly all its work is in products
// (Toledo, SIAM J. Matrix Anal. Appl. 18, 1997).
//
// Of a symmetric front only the lower triangle is read. No rows are exchanged, and U is D L^T.
template <class Scalar>
struct DenseFront {
  Strided<Scalar> F;
  int pivots, size;
  bool symmetric;
  int* exchanges;  // row j was exchanged with row exchanges[j]; not set if it is symmetric

  int threads = 1;

  // Calls visit(j) for j up to `count`, on several threads if it is large.
  template <class Visit>
  void onColumns(int count, const Visit& visit) const {
    constexpr int run = 16;
    const int sharing = std::clamp(count / 100, 1, threads);
    onHostThreads(sharing, [&](int thread) {
      for (int first = thread * run; first < count; first += sharing * run) {
        for (int j = first; j < std::min(first + run, count); ++j) visit(j);
      }
    });
  }

  void eliminate() const {
    factorColumns(0, pivots);
    updateColumns(0, pivots, size);
  }

 private:
  void factorColumns(int first, int end) const {
    if (end - first == 1) return factorColumn(first);
    const int middle = (first + end) / 2;
    factorColumns(first, middle);
    updateColumns(first, middle, end);
    factorColumns(middle, end);
  }

  void factorColumn(int j) const {
    if (!symmetric) exchangeRows(j);
    // As in BandLu, a pivot that is zero to rounding is replaced by 1.
    constexpr double rounding = 1e-13;
    const DoubleOf<Scalar> pivot = F(j, j);
    F(j, j) = inverseOf(abs1(pivot) <= rounding ? 1 : pivot);
    assignScaled(size - j - 1, Scalar(F(j, j)), &F(j, j) + 1, &F(j, j) + 1);
  }

  void exchangeRows(int j) const {
    // The diagonal entry stays unless another is this much larger.
    constexpr double threshold = 4;
    double largest = threshold * abs1(F(j, j));
    int best = j;
    for (int i = j + 1; i < pivots; ++i) {
      if (abs1(F(i, j)) > largest) largest = abs1(F(best = i, j));
    }
    exchanges[j] = best;
    for (int c = 0; best != j && c < size; ++c) std::swap(F(j, c), F(best, c));
  }

  // Those from `middle` to `end`, by the factored ones from `first` to `middle`.
  void updateColumns(int first, int middle, int end) const {
    symmetric ? mirror(first, middle, end)
              : solveLower(first, middle, F.from(0, middle), end - middle);
    subtractProduct(size - middle, end - middle, middle - first, F.from(middle, first),
                    F.from(first, middle), F.from(middle, middle), symmetric, threads);
  }

  // Those rows of U, from L. They go a few at a time, so that both stay in cache.
  void mirror(int first, int middle, int end) const {
    constexpr int together = 16;
    for (int top = first; top < middle; top += together) {
      const int count = std::min(together, middle - top);
      Scalar D[together];
      for (int l = 0; l < count; ++l) D[l] = inverseOf(F(top + l, top + l));
      for (int j = middle; j < end; ++j) {
        for (int l = 0; l < count; ++l) F(top + l, j) = D[l] * F(j, top + l);
      }
    }
  }

  static Scalar inverseOf(const DoubleOf<Scalar>& a) {
    return converted<Scalar>(conjugate(a) / absSquared(a));
  }

  // Those rows of B become rows of U.
  void solveLower(int first, int end, const Strided<Scalar>& B, int columns) const {
    if (end - first == 1) return;
    const int middle = (first + end) / 2;
    solveLower(first, middle, B, columns);
    subtractProduct(end - middle, columns, middle - first, F.from(middle, first), B.from(first, 0),
                    B.from(middle, 0), false, threads);
    solveLower(middle, end, B, columns);
  }
};

}  // namespace TwoGrid::detail
