// A Belos application that switches to TwoGrid: one call, a solver name, and the grid.

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <TwoGrid.hpp>

#include <iostream>

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;
using Teuchos::rcp;

// The five-point Laplacian on an n by n grid.
Teuchos::RCP<const OP> laplacian(MV::global_ordinal_type n) {
  const auto map = rcp(new Tpetra::Map<>(n * n, 0, Tpetra::getDefaultComm()));
  const auto A = rcp(new Tpetra::CrsMatrix<double>(map, 5));
  for (auto i = map->getMinGlobalIndex(); i <= map->getMaxGlobalIndex(); ++i) {
    const auto add = [&](auto j, double value) { A->insertGlobalValues(i, 1, &value, &j); };
    add(i, 4);
    if (i % n > 0) add(i - 1, -1);
    if (i % n < n - 1) add(i + 1, -1);
    if (i / n > 0) add(i - n, -1);
    if (i / n < n - 1) add(i + n, -1);
  }
  A->fillComplete();
  return A;
}

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto A = laplacian(100);
  const auto x = rcp(new Tpetra::Vector<double>(A->getDomainMap()));
  const auto b = rcp(new Tpetra::Vector<double>(A->getRangeMap()));
  b->putScalar(1);
  const auto problem = rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b));
  problem->setProblem();

  TwoGrid::registerSolvers();
  const auto parameters = Teuchos::parameterList();
  parameters->set("Convergence Tolerance", 1e-10);
  parameters->set("Verbosity", Belos::FinalSummary);
  parameters->set("Grid", "100x100");
  const auto solver = Belos::SolverFactory<double, MV, OP>().create("BiCGStab-Proj", parameters);
  solver->setProblem(problem);
  const bool converged = solver->solve() == Belos::Converged;

  Tpetra::Vector<double> r(*b, Teuchos::Copy);
  A->apply(*x, r, Teuchos::NO_TRANS, -1, 1);
  return converged && r.norm2() <= 1.01e-10 * b->norm2() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
