#pragma once

#if !defined(TWOGRID_HAVE_STRATIMIKOS)
#error \
    "TwoGrid_Stratimikos.hpp needs Stratimikos with Thyra's Tpetra adapters, which the Trilinos that TwoGrid was built with does not have"
#endif

#include <Stratimikos_DefaultLinearSolverBuilder.hpp>

#include "TwoGrid.hpp"

namespace TwoGrid {

// Adds "TwoGrid" to the builder's "Linear Solver Types" and "Preconditioner Types", for Thyra
// operators on Tpetra's default types. Call it before setParameterList(). Calling it again does
// nothing.
void enableStratimikos(Stratimikos::DefaultLinearSolverBuilder& builder);

// The solver within an operator that this factory made, for its result, its deflation space and
// its setters. A delayed solver is built by this call. Throws InputError for any other operator.
SolverManager<>& solverOf(const Thyra::LinearOpWithSolveBase<double>& op);

}  // namespace TwoGrid
