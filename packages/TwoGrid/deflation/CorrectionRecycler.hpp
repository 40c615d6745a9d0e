#pragma once

#include <algorithm>

#include "TwoGrid/deflation/SpaceBasis.hpp"

namespace TwoGrid::detail {

// Improves a deflation space Z from the solves that use it. A cycle's correction is rich in the
// slow modes that the projection before it missed, so the latest corrections are kept. Harmonic
// Rayleigh-Ritz then picks the best vectors from them and Z together:
//
//   V = an orthonormal basis of [Z, corrections];  W = M A V
//   W^H W g = theta W^H V g
//   new Z = V times the Schur vectors for the smallest |theta|
template <class Space>
class CorrectionRecycler {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  CorrectionRecycler(Space& space, int capacity)
      : space_(space), kept_(space.workVectors("corrections", capacity)) {}

  bool empty() const { return seen_ == 0; }

  void keep(const Vectors& correction) {
    space_.copy(column(kept_, seen_++ % columnCount(kept_)), correction);
  }

  // At most `wanted` vectors, or one more to keep a conjugate pair whole, for the operator M A.
  Vectors improved(const Preconditioned<Space>& system, const Vectors& Z, int wanted) {
    const int count = std::min(seen_, columnCount(kept_));
    seen_ = 0;
    const Vectors all = space_.workVectors("V", columnCount(Z) + count);
    space_.copy(all, Z);
    space_.copy(columns(all, columnCount(Z), count), columns(kept_, 0, count));
    const Vectors V = orthonormalBasis(space_, all).stored();
    const int size = columnCount(V);

    const Vectors W = space_.workVectors("W", size);
    const Vectors work = system.preconditionerOutput();
    for (int j = 0; j < size; ++j) {
      system.A.apply(column(V, j), system.M != nullptr ? work : column(W, j));
      if (system.M != nullptr) system.M->apply(work, column(W, j));
    }
    const auto harmonic = leastSquares(space_.innerProducts(W, V), space_.innerProducts(W, W));
    const auto Q =
        smallestInvariantSubspace(harmonic, std::min(wanted, size), std::min(wanted + 1, size)).Q;
    Vectors better = space_.workVectors("Z", Q.columns());
    space_.combine(better, V, Q);
    return better;
  }

 private:
  Space& space_;
  Vectors kept_;
  int seen_ = 0;
};

}  // namespace TwoGrid::detail
