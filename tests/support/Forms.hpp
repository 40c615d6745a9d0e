#pragma once

#include <string>
#include <vector>

#include "support/Support.hpp"

// One matrix in the many forms that Tpetra allows.
namespace TwoGrid::test {

// These keep each unknown where Sparse::distributed() has it, so Support.hpp's vectors fit them.
#if defined(TWOGRID_HAVE_STRATIMIKOS)
inline const std::vector<std::string> formsInPlace{"MovedRows", "AscendingColumns", "Gaps",
                                                   "Blocks", "ScaledAdjoint"};
#else
inline const std::vector<std::string> formsInPlace{"MovedRows", "AscendingColumns", "Gaps",
                                                   "Blocks"};
#endif

// These need the vectors below.
inline const std::vector<std::string> otherForms{"SharedRows", "DealtGaps", "ReversedRange",
                                                 "SerialComm", "Replicated"};

// "Blocks" has a block for each node. There are also "Plain", and "Dealt" with no gaps.
RCP<const OP> inForm(const std::string& form, const Sparse& A);

// A matrix of real entries on these maps, with the rows of `rows`.
RCP<detail::RealMatrix> matrixOn(const Sparse& A, const RCP<const detail::RealMap>& rows,
                                 const RCP<const detail::RealMap>& domain,
                                 const RCP<const detail::RealMap>& range);

// The first quarter of P's columns, from a coarse map that is numbered as `fine` is.
RCP<const OP> prolongatorOn(const Sparse& P, const RCP<const detail::RealMap>& fine);

// On any map whose global indices count up from zero in equal steps.
RCP<MV> vectorsOn(const RCP<const detail::RealMap>& map, const std::vector<Values>& columns);
Values valuesOf(const MV& x);

// Solves from zero with any of Belos's solvers or ours, expects it to converge, and recomputes the
// residual. Returns the iterations.
int iterationsOn(Belos::SolverManager<double, MV, OP>& solver, const RCP<const OP>& op,
                 const Sparse& A, const RCP<const OP>& M = Teuchos::null);

}  // namespace TwoGrid::test
