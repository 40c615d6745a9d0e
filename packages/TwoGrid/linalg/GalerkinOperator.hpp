#pragma once

#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/linalg/Operator.hpp"

// The matrix-free Galerkin coarse operator.
namespace TwoGrid::detail {

// P^H A P, without forming it. Each use costs a fine product.
template <class Space>
class GalerkinOperator final : public BundledOperator<Space> {
 public:
  using Scalar = typename Space::Scalar;

  GalerkinOperator(Operator<Space>& A, Interpolator<Space>& P)
      : BundledOperator<Space>(P.coarseSpace()), A_(A), P_(P) {}

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    Space& fine = A_.space();
    const auto Px = prolonged_(fine, x.count);
    const auto APx = images_(fine, x.count);
    for (int j = 0; j < x.count; ++j) fine.setZero(column(Px, j));
    P_.addProlonged(x, Px);
    A_.applyEach(Px, APx);
    P_.restrictToCoarse(APx, y);
  }

  Operator<Space>& A_;
  Interpolator<Space>& P_;
  Workspace<Space> prolonged_, images_;
};

}  // namespace TwoGrid::detail
