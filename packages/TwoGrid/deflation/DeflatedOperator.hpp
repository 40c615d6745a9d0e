#pragma once

#include "TwoGrid/deflation/Subspace.hpp"

namespace TwoGrid::detail {

// A preconditioner that ends with a projection. With Q = Z G W^H, the projection of Subspace:
//
//   y = M x / sigma
//   y += Q (x - A y)
//
// The projection moves the deflated eigenvalues to 1. sigma is the size and phase of A M on a
// random vector, so dividing by it puts the other eigenvalues near 1 too.
template <class Space>
class DeflatedOperator final : public BundledOperator<Space> {
 public:
  using Scalar = typename Space::Scalar;

  // A and M must outlive this. Without `scales`, sigma is 1, as suits a multigrid cycle.
  DeflatedOperator(Operator<Space>& A, Operator<Space>* M, const Subspace<Space>& subspace,
                   bool scales = true)
      : BundledOperator<Space>(A.space()), A_(A), M_(M), subspace_(subspace) {
    if (!scales) return;
    Space& space = A.space();
    const auto work = space.workVectors("probe", 3);
    const auto v = column(work, 0);
    const auto AMv = column(work, 2);
    space.setRandom(v, 0);
    A.apply(Preconditioned<Space>{A, M}.precondition(v, column(work, 1)), AMv);
    const Scalar along = space.dot(v, AMv);
    const double gain = space.norm(AMv) / space.norm(v);
    if (gain > 0 && magnitude(along) > 0)
      inverseSigma_ = conjugate(along) / magnitude(along) / gain;
  }

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    Space& space = this->space();
    if (M_ != nullptr) M_->applyEach(x, y);
    for (int j = 0; j < x.count; ++j) {
      space.scale(space.view(y[j]), inverseSigma_, space.view(M_ != nullptr ? y[j] : x[j]));
    }
    const auto R = work_(space, x.count);
    A_.applyEach(y, R, {x});
    subspace_.project(space, R, R);
    for (int j = 0; j < x.count; ++j)
      space.add(space.view(y[j]), space.view(y[j]), 1, column(R, j));
  }

  Operator<Space>& A_;
  Operator<Space>* M_;
  // A copy, since whoever shares the space may bind it to another operator.
  const Subspace<Space> subspace_;
  Scalar inverseSigma_ = 1;
  Workspace<Space> work_;
};

}  // namespace TwoGrid::detail
