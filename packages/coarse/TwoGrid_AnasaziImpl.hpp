#pragma once

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBlockKrylovSchurSolMgr.hpp>
#include <AnasaziTpetraAdapter.hpp>

#include <algorithm>

#include "TwoGrid_Anasazi.hpp"

namespace TwoGrid::detail {

template <class MV>
KrylovSchurResult<MV> blockKrylovSchur(const Teuchos::RCP<const OperatorOf<MV>>& op,
                                       const Teuchos::RCP<MV>& start,
                                       const KrylovSchurRequest& request) {
  using Scalar = typename MV::scalar_type;
  using OP = OperatorOf<MV>;
  const auto problem = Teuchos::rcp(new Anasazi::BasicEigenproblem<Scalar, MV, OP>(op, start));
  problem->setNEV(request.wanted);
  problem->setProblem();

  // On an inverse, a handful of restarts either converge or never will.
  constexpr int mostOnInverse = 30;
  const int perCycle = request.basis - request.wanted;
  Teuchos::ParameterList list;
  list.set("Which", request.largest ? "LM" : "SM")
      .set("Block Size", request.blockSize)
      .set("Num Blocks", request.basis / request.blockSize)
      .set("Maximum Restarts", std::min(request.maxIterations / perCycle,
                                        request.largest ? mostOnInverse : request.maxIterations))
      .set("Convergence Tolerance", request.tolerance)
      .set("Verbosity", static_cast<int>(Anasazi::Errors));
  // Without spare vectors across restarts, the last pair wanted may never converge.
  list.set("Dynamic Extra NEV", true).set("Extra NEV Blocks", 1);
  KrylovSchurResult<MV> result;
  try {
    Anasazi::BlockKrylovSchurSolMgr<Scalar, MV, OP> solver(problem, list);
    if (solver.solve() == Anasazi::Converged) result.vectors = problem->getSolution().Espace;
    result.products = solver.getNumIters() * request.blockSize;
    result.cycles = 1 + std::max(result.products - request.basis + perCycle - 1, 0) / perCycle;
  } catch (const Anasazi::AnasaziError&) {
    // Anasazi's breakdowns come from its small dense problems, so all ranks arrive here together.
    result.vectors = Teuchos::null;
  }
  return result;
}

}  // namespace TwoGrid::detail
