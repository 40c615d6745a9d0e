#pragma once

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBlockKrylovSchurSolMgr.hpp>
#include <AnasaziTpetraAdapter.hpp>

#if defined(TWOGRID_HAVE_AMESOS2)
#include <Amesos2.hpp>
#endif

#include <algorithm>
#include <utility>

#include "TwoGrid_Anasazi.hpp"
#include "TwoGrid_Borrowed.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_AMESOS2) && defined(HAVE_AMESOS2_KLU2)

template <class MV>
class FactoredInverse final : public OperatorOf<MV> {
 public:
  using Scalar = typename MV::scalar_type;

  explicit FactoredInverse(const Teuchos::RCP<const CrsMatrixOf<MV>>& A)
      : map_(A->getDomainMap()), solver_(Amesos2::create<CrsMatrixOf<MV>, MV>("KLU2", A)) {
    solver_->symbolicFactorization().numericFactorization();
  }

  Teuchos::RCP<const MapOf<MV>> getDomainMap() const override { return map_; }
  Teuchos::RCP<const MapOf<MV>> getRangeMap() const override { return map_; }

  void apply(const MV& X, MV& Y, Teuchos::ETransp /*mode*/, Scalar alpha,
             Scalar beta) const override {
    // Amesos2 takes only whole vectors, not views of columns.
    const MV B(X, Teuchos::Copy);
    MV solution(map_, X.getNumVectors(), false);
    solver_->solve(&solution, &B);
    Y.update(alpha, solution, beta);
  }

 private:
  Teuchos::RCP<const MapOf<MV>> map_;
  Teuchos::RCP<Amesos2::Solver<CrsMatrixOf<MV>, MV>> solver_;
};

template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  const auto matrix = storedMatrix<MV>(A);
  if (matrix.is_null() || !matrix->getRowMap()->isContiguous() ||
      matrix->getRowMap()->getMinAllGlobalIndex() != 0) {
    return false;
  }
  // KLU2 works on one rank and without BLAS. Wide rows, as from three dimensions or many unknowns
  // a node, fill its factors in.
  const auto rows = static_cast<double>(matrix->getGlobalNumRows());
  const auto entries = static_cast<double>(matrix->getGlobalNumEntries());
  return entries <= 2e6 && entries * entries / rows <= 1e8;
}

template <class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseOf(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  try {
    return Teuchos::rcp(new FactoredInverse<MV>(storedMatrix<MV>(A)));
  } catch (const std::runtime_error&) {
    return Teuchos::null;
  }
}

#else

template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& /*A*/) {
  return false;
}

template <class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseOf(const Teuchos::RCP<const OperatorOf<MV>>& /*A*/) {
  refuseMissing("Amesos2");
}

#endif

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
