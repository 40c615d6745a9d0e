#pragma once

#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/frontends/ConfigurableImpl.hpp"
#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid::detail {

// The automatic solver, as Thyra needs it: it is given operators that are transposed already.
class TwoWaySolver final : public TwoGrid::SolverManager<> {
 public:
  TwoWaySolver() : SolverManager(SolverKind::Automatic) {}

  // `forward` is null, or the operator of which the problem has the transpose. The notes join the
  // result's.
  void solveSystem(const Operator& forward, std::vector<std::string> notes) {
    state_->solveTransposesOf(forward);
    state_->setNotes(std::move(notes));
    try {
      solve();
    } catch (...) {
      state_->solveTransposesOf(Teuchos::null);
      throw;
    }
    state_->solveTransposesOf(Teuchos::null);
  }

  void releaseOperator() {
    setProblem(Teuchos::null);
    state_->releaseOperator();
  }

  void letGoOfSpaces() { state_->letGoOfSpaces(); }

  Teuchos::RCP<Belos::SolverManager<double, Tpetra::MultiVector<double>, Tpetra::Operator<double>>>
  clone() const override {
    return Teuchos::rcp(new AutomaticSolMgr<>);
  }
};

}  // namespace TwoGrid::detail
