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

  InnerSolve(std::shared_ptr<Operator<Space>> S, std::shared_ptr<Operator<Space>> M,
             double tolerance, int mostIterations)
      : Operator<Space>(S->space()),
        S_(std::move(S)),
        M_(std::move(M)),
        system_{*S_, M_.get(), true},
        gmres_(system_, {{mostIterations}}),
        tolerance_(tolerance),
        mostIterations_(mostIterations) {}

 private:
  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    const double xNorm = this->space().norm(x);
    if (xNorm == 0) return this->space().setZero(y);
    Monitor monitor({tolerance_, mostIterations_}, system_.A.uses());
    if (gmres_.run(x, xNorm, tolerance_ * xNorm, y, monitor).failure) M_->apply(x, y);
  }

  std::shared_ptr<Operator<Space>> S_, M_;
  Preconditioned<Space> system_;
  Gmres<Space> gmres_;
  double tolerance_;
  int mostIterations_;
};

}  // namespace TwoGrid::detail
