#pragma once

#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid {

// Lets Belos::SolverFactory create "TwoGrid", "GMRES-DR", "GMRES-Proj", "BiCGStab-Proj" and
// "IDR-Proj" for Tpetra's default ordinals and node. Calling it again does nothing.
void registerSolvers();

namespace detail {

template <class MV>
using ManagerOf = SolverManager<typename MV::scalar_type, MV, OperatorOf<MV>>;

template <class MV, std::size_t Index = 0>
Teuchos::RCP<ManagerOf<MV>> makeSolver(Method method) {
  if constexpr (Index == methods.size()) {
    return Teuchos::null;
  } else {
    if (methods[Index].method != method) return makeSolver<MV, Index + 1>(method);
    return Teuchos::rcp(
        new SolMgr<methods[Index].method, typename MV::scalar_type, MV, OperatorOf<MV>>);
  }
}

}  // namespace detail
}  // namespace TwoGrid
