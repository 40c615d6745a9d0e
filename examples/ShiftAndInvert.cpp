// The modes of a drum whose eigenvalues are nearest a shift, by Anasazi's Krylov-Schur method on
// (A - shift I)^-1. Each product with that operator is a solve with one and the same matrix.

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBlockKrylovSchurSolMgr.hpp>
#include <AnasaziTpetraAdapter.hpp>
#include <TwoGrid.hpp>

#include <cmath>
#include <iostream>
#include <stdexcept>

#include "FivePoint.hpp"

namespace {

class Inverse final : public OP {
 public:
  Inverse(Teuchos::RCP<const OP> A, const Teuchos::RCP<Teuchos::ParameterList>& parameters)
      : A_(std::move(A)) {
    solver_.setParameters(parameters);
  }

  Teuchos::RCP<const Tpetra::Map<>> getDomainMap() const override { return A_->getRangeMap(); }
  Teuchos::RCP<const Tpetra::Map<>> getRangeMap() const override { return A_->getDomainMap(); }

  void apply(const MV& B, MV& Y, Teuchos::ETransp /*mode*/, double alpha,
             double beta) const override {
    const auto X = Teuchos::rcp(new MV(Y.getMap(), Y.getNumVectors()));
    solver_.setProblem(
        Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A_, X, Teuchos::rcpFromRef(B))));
    if (solver_.solve() != Belos::Converged) throw std::runtime_error("a solve did not converge");
    Y.update(alpha, *X, beta);
  }

  const TwoGrid::Result& lastResult() const { return solver_.getResult(); }

 private:
  Teuchos::RCP<const OP> A_;
  mutable TwoGrid::AutomaticSolMgr<> solver_;
};

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  constexpr int n = 150;
  constexpr double shift = 0.01;
  const auto linear = Teuchos::parameterList();
  // Without the last, the solver would find out for itself that a costlier set-up pays.
  linear->set("Grid", "150x150").set("Convergence Tolerance", 1e-10).set("Expected Solves", 40);
  const auto inverse = Teuchos::rcp(new Inverse(fivePoint(n, shift), linear));

  const auto start = Teuchos::rcp(new MV(inverse->getDomainMap(), 1));
  start->randomize();
  const auto problem = Teuchos::rcp(new Anasazi::BasicEigenproblem<double, MV, OP>(inverse, start));
  problem->setHermitian(true);
  problem->setNEV(3);
  problem->setProblem();
  Teuchos::ParameterList options;
  options.set("Which", "LM").set("Num Blocks", 20).set("Convergence Tolerance", 1e-8);
  bool right = Anasazi::BlockKrylovSchurSolMgr<double, MV, OP>(problem, options).solve() ==
               Anasazi::Converged;

  const auto A = fivePoint(n);
  const bool speaks = start->getMap()->getComm()->getRank() == 0;
  const auto& found = problem->getSolution();
  for (int j = 0; j < found.numVecs; ++j) {
    const double eigenvalue = shift + 1 / found.Evals[j].realpart;
    const auto mode = found.Evecs->getVector(j);
    Vector image(*mode, Teuchos::Copy);
    image.scale(eigenvalue);
    right = relativeResidual(*A, *mode, image) < 1e-4 && right;
    if (speaks) std::cout << "eigenvalue " << eigenvalue << '\n';
  }
  if (speaks) std::cout << "TwoGrid " << inverse->lastResult().choice << '\n';
  return right && found.numVecs >= 3 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
