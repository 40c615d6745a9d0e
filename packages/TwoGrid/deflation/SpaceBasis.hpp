#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/linalg/Orthonormalise.hpp"

namespace TwoGrid::detail {

// Vectors Z, either stored whole or factored as P Zc. Copies share the vectors.
template <class Space>
class SpaceBasis {
 public:
  using Vectors = typename Space::Vectors;
  using Dense = DenseMatrix<typename Space::Scalar>;

  SpaceBasis() = default;
  explicit SpaceBasis(Vectors stored, std::shared_ptr<Interpolator<Space>> P = nullptr)
      : stored_(std::move(stored)), P_(std::move(P)) {}

  int size() const { return columnCount(stored_); }
  bool factored() const { return P_ != nullptr; }
  double localBytes() const { return bytesOf(stored_) + (factored() ? P_->localBytes() : 0); }
  // Z or Zc
  const Vectors& stored() const { return stored_; }

  // Some columns of Z, to be read only.
  Vectors vectors(Space& space, int first, int count) const {
    if (!factored()) return columns(stored_, first, count);
    Vectors Z = space.workVectors("Z", count);
    prolong(space, columns(stored_, first, count), Z);
    return Z;
  }

  // Z^H R
  Dense innerProducts(Space& space, const Vectors& R) const {
    if (!factored()) return space.innerProducts(stored_, R);
    const Vectors coarse = work_(P_->coarseSpace(), columnCount(R));
    for (int j = 0; j < columnCount(R); ++j) P_->restrictToCoarse(column(R, j), column(coarse, j));
    return P_->coarseSpace().innerProducts(stored_, coarse);
  }

  // X = Z C
  void combine(Space& space, const Vectors& X, const Dense& C) const {
    if (!factored()) return space.combine(X, stored_, C);
    const Vectors coarse = work_(P_->coarseSpace(), columnCount(X));
    P_->coarseSpace().combine(coarse, stored_, C);
    prolong(space, coarse, X);
  }

 private:
  void prolong(Space& space, const Vectors& coarse, const Vectors& fine) const {
    for (int j = 0; j < columnCount(fine); ++j) {
      space.setZero(column(fine, j));
      P_->addProlonged(column(coarse, j), column(fine, j));
    }
  }

  Vectors stored_;
  std::shared_ptr<Interpolator<Space>> P_;
  mutable Workspace<Space> work_;
};

// Takes over `vectors`, and keeps an orthonormal basis of their span.
template <class Space>
SpaceBasis<Space> orthonormalBasis(Space& space, const typename Space::Vectors& vectors) {
  // A preconditioner may have left them so long or short that their squares are out of range.
  const double length = columnCount(vectors) > 0 ? space.norm(column(vectors, 0)) : 1;
  if (std::isnormal(length) && std::abs(std::ilogb(length)) > 100) {
    for (int j = 0; j < columnCount(vectors); ++j)
      space.scale(column(vectors, j), 1 / length, column(vectors, j));
  }
  return SpaceBasis<Space>(columns(vectors, 0, orthonormalise(space, vectors).columns()));
}

// Likewise for the span of P times `coarse`, which is never formed.
template <class Space>
SpaceBasis<Space> orthonormalBasis(Space& space, const typename Space::Vectors& coarse,
                                   const std::shared_ptr<Interpolator<Space>>& P) {
  const SpaceBasis<Space> Z(orthonormalBasis(P->coarseSpace(), coarse).stored(), P);
  DenseMatrix<typename Space::Scalar> gram(Z.size(), Z.size());
  for (int j = 0; j < Z.size(); ++j)
    gram.setBlock(0, j, Z.innerProducts(space, Z.vectors(space, j, 1)));
  const auto T = dominantDirections(gram, std::sqrt(1e-10 * gram.norm()));
  P->coarseSpace().transform(Z.stored(), T);
  return SpaceBasis<Space>(columns(Z.stored(), 0, T.columns()), P);
}

}  // namespace TwoGrid::detail
