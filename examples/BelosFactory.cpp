// A Belos application that switches to TwoGrid: one call, a solver name, and the grid.

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <TwoGrid.hpp>

#include <iostream>

#include "FivePoint.hpp"

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto A = fivePoint(100, 0.05);
  const auto x = Teuchos::rcp(new Vector(A->getDomainMap()));
  const auto b = Teuchos::rcp(new Vector(A->getRangeMap()));
  b->putScalar(1);
  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b));
  problem->setProblem();

  TwoGrid::registerSolvers();
  const auto parameters = Teuchos::parameterList();
  parameters->set("Convergence Tolerance", 1e-10);
  parameters->set("Verbosity", Belos::FinalSummary);
  parameters->set("Grid", "100x100");
  const auto solver = Belos::SolverFactory<double, MV, OP>().create("TwoGrid", parameters);
  solver->setProblem(problem);
  const bool converged = solver->solve() == Belos::Converged;

  return converged && relativeResidual(*A, *x, *b) <= 1.01e-10 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
