#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/krylov/Gmres.hpp"

namespace TwoGrid::detail {

// A preconditioner that solves S y = x to a tolerance, by GMRES with a preconditioner of its own.
template <class Space>
class InnerSolve final : public Operator<Space> {
 public:
  using Vectors = typename Space::Vectors;

  // S outlives it.
  InnerSolve(Operator<Space>& S, std::unique_ptr<Operator<Space>> M, double tolerance,
             int mostIterations)
      : Operator<Space>(S.space()),
        M_(std::move(M)),
        system_{S, M_.get(), true},
        gmres_(system_, {{mostIterations}}),
        tolerance_(tolerance),
        mostIterations_(mostIterations) {}

  InnerSolve(std::unique_ptr<Operator<Space>> S, std::unique_ptr<Operator<Space>> M,
             double tolerance, int mostIterations)
      : InnerSolve(*S, std::move(M), tolerance, mostIterations) {
    ownS_ = std::move(S);
  }

  double localBytes() const override { return M_->localBytes(); }

 private:
  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    const double xNorm = this->space().norm(x);
    if (xNorm == 0) return this->space().setZero(y);
    Monitor monitor({tolerance_, mostIterations_}, system_.A.uses());
    if (gmres_.run(x, xNorm, tolerance_ * xNorm, y, monitor).failure) M_->apply(x, y);
  }

  std::unique_ptr<Operator<Space>> ownS_, M_;
  System<Space> system_;
  Gmres<Space> gmres_;
  double tolerance_;
  int mostIterations_;
};

}  // namespace TwoGrid::detail
