// An operator that is only code: the biharmonic, as two Laplacians. Given the grid, TwoGrid finds
// its stencil from a few products and builds its levels from that.

#include <TwoGrid.hpp>

#include <iostream>

#include "FivePoint.hpp"

class Biharmonic final : public OP {
 public:
  Teuchos::RCP<const Tpetra::Map<>> getDomainMap() const override { return L_->getDomainMap(); }
  Teuchos::RCP<const Tpetra::Map<>> getRangeMap() const override { return L_->getRangeMap(); }

  void apply(const MV& x, MV& y, Teuchos::ETransp /*mode*/, double alpha,
             double beta) const override {
    MV Lx(getRangeMap(), x.getNumVectors());
    L_->apply(x, Lx);
    L_->apply(Lx, y, Teuchos::NO_TRANS, alpha, beta);
  }

 private:
  Teuchos::RCP<const OP> L_ = fivePoint(100);
};

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const Teuchos::RCP<const OP> A = Teuchos::rcp(new Biharmonic);
  const auto x = Teuchos::rcp(new Vector(A->getDomainMap()));
  const auto b = Teuchos::rcp(new Vector(A->getRangeMap()));
  b->putScalar(1);

  const auto parameters = Teuchos::parameterList();
  parameters->set("Grid", "100x100").set("Verbosity", Belos::FinalSummary);
  TwoGrid::AutomaticSolMgr<> solver(Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b)),
                                    parameters);
  const bool converged = solver.solve() == Belos::Converged;

  return converged && solver.getNumIters() < 30 && relativeResidual(*A, *x, *b) <= 1.01e-8 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
