#pragma once

#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/frontends/ConfigurableImpl.hpp"
#include "TwoGrid_Ifpack2.hpp"

// Turns Ifpack2's calls into those of detail::SolverState.
namespace TwoGrid {

template <class MV>
void Ifpack2Preconditioner<MV>::setMatrix(const Teuchos::RCP<const RowMatrix>& A) {
  if (A == A_) return;
  A_ = A;
  initialized_ = false;
  applied_.reset();
  if (A.is_null()) this->state_->releaseOperator();
}

template <class MV>
void Ifpack2Preconditioner<MV>::setParameters(const Teuchos::ParameterList& parameters) {
  this->state_->setParameters(parameters);
}

template <class MV>
void Ifpack2Preconditioner<MV>::initialize() {
  matrix();
  initialized_ = true;
  applied_.reset();
  ++initializations_;
}

template <class MV>
void Ifpack2Preconditioner<MV>::compute() {
  if (!initialized_) initialize();
  const detail::Stopwatch stopwatch;
  applied_.reset();
  applied_ = this->state_->preconditioner(automatic_, A_, inner_, this->result_);
  ++computations_;
  computeSeconds_ += stopwatch.seconds();
}

template <class MV>
void Ifpack2Preconditioner<MV>::apply(const MV& X, MV& Y, Teuchos::ETransp mode, Scalar alpha,
                                      Scalar beta) const {
  if (!isComputed()) detail::refuse("call compute() on TwoGrid's preconditioner before apply()");
  const detail::Stopwatch stopwatch;
  this->state_->apply(*applied_, X, Y, mode, alpha, beta);
  ++applications_;
  applySeconds_ += stopwatch.seconds();
}

template <class MV>
auto Ifpack2Preconditioner<MV>::getDomainMap() const -> Teuchos::RCP<const Map> {
  return matrix().getRangeMap();
}

template <class MV>
auto Ifpack2Preconditioner<MV>::getRangeMap() const -> Teuchos::RCP<const Map> {
  return matrix().getDomainMap();
}

template <class MV>
auto Ifpack2Preconditioner<MV>::matrix() const -> const RowMatrix& {
  if (A_.is_null())
    detail::refuse("TwoGrid's preconditioner has no matrix: call setMatrix() first");
  return *A_;
}

}  // namespace TwoGrid
