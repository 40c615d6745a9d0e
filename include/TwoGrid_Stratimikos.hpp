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
// nothing. Call it before adding Teko, which copies the builder.
//
// Parameters go in the sublist "TwoGrid" of either, where "Method" picks a named solver. While the
// solver's is empty, that of "Belos" is read in its place. Unknown names are refused, and those
// that only Belos has draw a note. Notes are in SolveStatus::message, and are printed at VERB_LOW.
//
// Operators are real, on Tpetra's vectors or blocks of them. Multiples, adjoints, sums and blocks
// of matrices, diagonals and identities are assembled into one matrix. A transposed solve needs
// entries or a transpose.
//
// With "Preconditioner Type" = "None", or none named, TwoGrid chooses. "ML" and "Ifpack" count as
// that. Ifpack2, the default without Epetra, is used only if the list names it or sets its
// parameters. An external preconditioner may be on either side or both.
//
// Solve criteria may be the residual alone, over b, or over the initial residual, with "Maximum
// Iterations" among the extra parameters. With the default measure the requested tolerance is
// ignored, as Thyra specifies.
//
// initializeOp(), which NOX calls, keeps the set-up as "Reuse" says, and the deflation space if
// "Keep Space" is set. initializeAndReuseOp() keeps that space, and Stratimikos's preconditioner as
// it is. uninitializeOp() releases the operator and what was built from it, but not those two.
void enableStratimikos(Stratimikos::DefaultLinearSolverBuilder& builder);

// The solver within an operator that this factory made, for its result, its deflation space and
// its setters. A delayed solver is built by this call. Throws InputError for any other operator.
SolverManager<>& solverOf(const Thyra::LinearOpWithSolveBase<double>& op);

}  // namespace TwoGrid
