#pragma once

#include <string>

#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/deflation/SpaceContents.hpp"
#include "TwoGrid/krylov/Monitor.hpp"
#include "TwoGrid/planner/Request.hpp"

namespace TwoGrid::detail {

// All that a set-up needs, for a solver or for a preconditioner.
template <class MV>
struct Task {
  Request request;    // resolved
  StoppingRule rule;  // for a right-hand side in the user's units
  Teuchos::RCP<const OperatorOf<MV>> A, leftPreconditioner, rightPreconditioner;
  UserObjects<MV> objects;
  Teuchos::RCP<DeflationSpace<MV>>& space;  // replaced if new vectors supersede those it holds
  std::string timerLabel;
  int rightHandSides = 1;
  bool spaceIsUsers = false;  // it was handed over filled
  MonitorHooks hooks{};
  StageCallback stage{};
  bool testsError = false;   // in each x that is found
  bool rightIsOurs = false;  // that preconditioner is the transposed LU of another set-up

  bool hasUsersPreconditioner() const {
    return !leftPreconditioner.is_null() || !rightPreconditioner.is_null();
  }

  // Leaves a set-up that has been told to halt.
  void checkpoint() const {
    const auto reason = hooks.halt ? hooks.halt(nullptr) : std::nullopt;
    if (reason) throw Halted{*reason};
  }

  void announce(const std::string& what) const {
    checkpoint();
    if (stage) stage(what);
  }
};

// One call of solve().
template <class MV>
struct Job : Task<MV> {
  const MV& B;
  MV& X;
  Choice errorTest = Choice::No;
  int maxIterationsAside = 0;  // of a system of our own, which "Maximum Restarts" does not limit
  MV* watchedX = nullptr;      // where status tests look for the iterate
  bool conjugated = false;     // the system is for the conjugates of B and X
};

// What a matrix's set-up can do for a solve with its transpose.
template <class MV>
struct Transposition {
  bool symmetric = false, hermitian = false;  // to rounding
  // By its factors, if it has been factored; out of date once its engine has been used again.
  Teuchos::RCP<const OperatorOf<MV>> inverse{};
};

// What an engine reports.
struct Finished {
  Result result;
  // Those in force at the end.
  Strategy strategy{};
  SystemOptions system{};
  bool testedError = false;
};

}  // namespace TwoGrid::detail
