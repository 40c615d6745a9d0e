#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/frontends/ConfigurableImpl.hpp"
#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid::detail {

// The automatic solver, with a second set-up for the transposed system, so that forward and adjoint
// solves may alternate. The two share the parameters, the callbacks and the result.
class TwoWaySolver final : public TwoGrid::SolverManager<> {
 public:
  TwoWaySolver() : SolverManager(SolverKind::Automatic) {}

  // The problem's operator is the transpose already. The notes join the result's.
  void solveSystem(bool transposed, std::vector<std::string> notes) {
    const auto forward = state_;
    if (transposed) {
      ofTranspose_->followForTranspose(*forward);
      state_ = ofTranspose_;
    }
    state_->setNotes(std::move(notes));
    try {
      solve();
    } catch (...) {
      state_ = forward;
      throw;
    }
    state_ = forward;
  }

  void releaseOperator() {
    setProblem(Teuchos::null);
    state_->releaseOperator();
    ofTranspose_->releaseOperator();
  }

  void reset(Belos::ResetType type) override {
    SolverManager::reset(type);
    if ((type & Belos::RecycleSubspace) != 0) ofTranspose_->forgetWhatWasLearnt();
  }

  Teuchos::RCP<Belos::SolverManager<double, Tpetra::MultiVector<double>, Tpetra::Operator<double>>>
  clone() const override {
    return Teuchos::rcp(new AutomaticSolMgr<>);
  }

 private:
  std::shared_ptr<State> ofTranspose_ = std::make_shared<State>();
};

}  // namespace TwoGrid::detail
