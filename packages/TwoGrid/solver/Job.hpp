#pragma once

#include <limits>
#include <string>

#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/deflation/SpaceContents.hpp"
#include "TwoGrid/parameters/Settings.hpp"

namespace TwoGrid::detail {

// What the user has handed over besides the problem and parameters; each may be null.
template <class MV>
struct UserObjects {
  Teuchos::RCP<const OperatorOf<MV>> coarseMatrix, prolongator, hierarchy, mass, shifted;
  Teuchos::RCP<const MV> nearNull;
  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;

  CoarseInputs given() const {
    return {!coarseMatrix.is_null(), !prolongator.is_null(), !hierarchy.is_null(),
            !coordinates.is_null()};
  }
};

// One call of solve().
template <class MV>
struct Job {
  Method method;
  Settings settings;  // resolved, unless the method is automatic
  Teuchos::RCP<const OperatorOf<MV>> A, leftPreconditioner, rightPreconditioner;
  const MV& B;
  MV& X;
  UserObjects<MV> objects;
  Teuchos::RCP<DeflationSpace<MV>>& space;  // replaced if new vectors supersede those it holds
  bool spaceIsUsers = false;                // it was handed over filled
  MonitorHooks hooks{};
  StageCallback stage{};
  MV* watchedX = nullptr;  // where status tests look for the iterate
  double maxFactorTime = std::numeric_limits<double>::infinity();  // for an LU of A; see FactorCost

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

}  // namespace TwoGrid::detail
