#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <exception>
#include <iostream>

// A program that knows nothing of TwoGrid, and takes its solver's name as an argument.
namespace {

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;

double errorOf(const char* solverName) {
  using Ordinal = MV::global_ordinal_type;
  constexpr Ordinal n = 500;
  const auto map = Teuchos::rcp(new Tpetra::Map<>(n, 0, Tpetra::getDefaultComm()));
  const auto A = Teuchos::rcp(new Tpetra::CrsMatrix<double>(map, 2));
  for (Ordinal i = map->getMinGlobalIndex(); i <= map->getMaxGlobalIndex(); ++i)
    A->insertGlobalValues(i, Teuchos::tuple(i, (i + 1) % n), Teuchos::tuple(1.5, -1.0));
  A->fillComplete();
  MV exact(map, 1);
  exact.randomize();
  const auto b = Teuchos::rcp(new MV(map, 1));
  const auto x = Teuchos::rcp(new MV(map, 1));
  A->apply(exact, *b);

  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b));
  problem->setProblem();
  const auto solver =
      Belos::SolverFactory<double, MV, OP>().create(solverName, Teuchos::parameterList());
  solver->setProblem(problem);
  solver->solve();
  x->update(-1, exact, 1);
  return x->getVector(0)->normInf();
}

}  // namespace

int main(int count, char** words) {
  try {
    const Tpetra::ScopeGuard scope(&count, &words);
    return count == 2 && errorOf(words[1]) < 1e-6 ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
