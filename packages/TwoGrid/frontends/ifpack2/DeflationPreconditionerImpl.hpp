#pragma once

#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/frontends/ConfigurableImpl.hpp"
#include "TwoGrid_Ifpack2.hpp"

// Turns Ifpack2's calls into those of detail::SolverState.
namespace TwoGrid {

template <class MV>
void DeflationPreconditioner<MV>::setMatrix(const Teuchos::RCP<const RowMatrix>& A) {
  if (A == A_) return;
  A_ = A;
  initialized_ = false;
  applied_.reset();
  if (A.is_null()) this->state_->releaseOperator();
}

template <class MV>
void DeflationPreconditioner<MV>::setParameters(const Teuchos::ParameterList& parameters) {
  this->state_->setParameters(parameters);
}

template <class MV>
void DeflationPreconditioner<MV>::initialize() {
  matrix();
  initialized_ = true;
  applied_.reset();
  ++initializations_;
}

template <class MV>
void DeflationPreconditioner<MV>::compute() {
  if (!initialized_) initialize();
  const detail::Stopwatch stopwatch;
  applied_.reset();
  applied_ = this->state_->preconditioner(A_, inner_, this->result_);
  ++computations_;
  computeSeconds_ += stopwatch.seconds();
}

template <class MV>
void DeflationPreconditioner<MV>::apply(const MV& X, MV& Y, Teuchos::ETransp mode, Scalar alpha,
                                        Scalar beta) const {
  if (!isComputed())
    detail::refuse("call compute() on the deflation preconditioner before apply()");
  if (X.getNumVectors() != Y.getNumVectors())
    detail::refuse("apply() needs X and Y with equally many columns");
  const detail::FloatingPointGuard guard;
  const detail::Stopwatch stopwatch;
  const auto x = this->state_->plain().rightHandSide("the X of apply()", X);
  const auto y = this->state_->plain().solution("the Y of apply()", Y);
  detail::withErrorsShared(this->state_->comm(),
                           [&] { applied_->apply(*x, *y, mode, alpha, beta); });
  ++applications_;
  applySeconds_ += stopwatch.seconds();
}

template <class MV>
auto DeflationPreconditioner<MV>::getDomainMap() const -> Teuchos::RCP<const Map> {
  return matrix().getRangeMap();
}

template <class MV>
auto DeflationPreconditioner<MV>::getRangeMap() const -> Teuchos::RCP<const Map> {
  return matrix().getDomainMap();
}

template <class MV>
auto DeflationPreconditioner<MV>::matrix() const -> const RowMatrix& {
  if (A_.is_null())
    detail::refuse("the deflation preconditioner has no matrix: call setMatrix() first");
  return *A_;
}

}  // namespace TwoGrid
