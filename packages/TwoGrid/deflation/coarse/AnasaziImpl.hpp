#pragma once

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBlockKrylovSchurSolMgr.hpp>
#include <AnasaziTpetraAdapter.hpp>

#include <algorithm>
#include <type_traits>
#include <vector>

#include "TwoGrid/deflation/coarse/Anasazi.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

// Eigenvectors by Anasazi's block form of Krylov-Schur (Stewart, SIAM J. Matrix Anal. Appl. 23,
// 2001). It extends a Krylov decomposition op V = V H + F B^H, and restarts with the wanted Schur
// vectors Q of H. The result is V Q, an orthonormal basis of the wanted invariant subspace.
namespace TwoGrid::detail {

// A status test that never stops the solver, but holds on to its Krylov decomposition. Among
// repeated eigenvalues Anasazi can hand back the wrong Ritz vectors, even omitting the dominant
// one, so the wanted subspace is taken from the decomposition instead.
template <class MV, class Entry = typename MV::scalar_type, class OP = OperatorOf<MV>>
class DecompositionKeeper final : public Anasazi::StatusTest<Entry, MV, OP> {
 public:
  explicit DecompositionKeeper(std::function<void()> checkpoint)
      : checkpoint_(std::move(checkpoint)) {}

  Anasazi::TestStatus checkStatus(Anasazi::Eigensolver<Entry, MV, OP>* solver) override {
    checkpoint_();
    state_ = dynamic_cast<Anasazi::BlockKrylovSchur<Entry, MV, OP>&>(*solver).getState();
    return Anasazi::Failed;
  }
  Anasazi::TestStatus getStatus() const override { return Anasazi::Failed; }
  std::vector<int> whichVecs() const override { return {}; }
  int howMany() const override { return 0; }
  void reset() override {}
  void clearStatus() override {}
  std::ostream& print(std::ostream& out, int /*indent*/) const override { return out; }

  // Orthonormal Schur vectors.
  Teuchos::RCP<const MV> wantedSubspace(const KrylovSchurRequest& request) const {
    using Scalar = std::conditional_t<std::is_same_v<Entry, double>, double, Complex>;
    using Traits = Anasazi::MultiVecTraits<Entry, MV>;
    const int m = state_.curDim;
    DenseMatrix<Scalar> H(m, m);
    for (int j = 0; j < m; ++j) std::copy_n((*state_.H)[j], m, &H(0, j));
    if (request.largest) H = leastSquares(H, DenseMatrix<Scalar>::identity(m, m));
    const DenseMatrix<Scalar> Q = smallestInvariantSubspace(H, std::min(request.wanted, m), m).Q;

    Teuchos::SerialDenseMatrix<int, Entry> coefficients(m, Q.columns());
    std::copy_n(Q.data(), Q.size(), coefficients.values());
    const auto vectors = Traits::Clone(*state_.V, Q.columns());
    Traits::MvTimesMatAddMv(1, *Traits::CloneView(*state_.V, Teuchos::Range1D(0, m - 1)),
                            coefficients, 0, *vectors);
    return vectors;
  }

 private:
  std::function<void()> checkpoint_;
  Anasazi::BlockKrylovSchurState<Entry, MV> state_;
};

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
    const auto keeper = Teuchos::rcp(new DecompositionKeeper<MV>(request.checkpoint));
    solver.setDebugStatusTest(keeper);
    if (solver.solve() == Anasazi::Converged) result.vectors = keeper->wantedSubspace(request);
    result.products = solver.getNumIters() * request.blockSize;
    result.cycles = 1 + std::max(result.products - request.basis + perCycle - 1, 0) / perCycle;
  } catch (const Anasazi::AnasaziError&) {
    // Anasazi's breakdowns come from its small dense problems, so all ranks arrive here together.
    result.vectors = Teuchos::null;
  }
  return result;
}

}  // namespace TwoGrid::detail
