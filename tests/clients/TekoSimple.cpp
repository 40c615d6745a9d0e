// Belos's GMRES with Teko's SIMPLE, on a Navier-Stokes matrix that has u, v and p at each node:
//
//   client-teko MATRIX MueLu|TwoGrid
//
// The second word names the inverse of each block.

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <BelosTpetraAdapter.hpp>
#include <MatrixMarket_Tpetra.hpp>
#include <Stratimikos_MueLuHelpers.hpp>
#include <Teko_InverseLibrary.hpp>
#include <Teko_StridedTpetraOperator.hpp>
#include <Teko_TpetraInverseFactoryOperator.hpp>
#include <Tpetra_Core.hpp>
#include <TwoGrid_Stratimikos.hpp>

#include <iostream>
#include <string>
#include <vector>

namespace {

using Matrix = Tpetra::CrsMatrix<double>;
using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;

Teuchos::ParameterList simpleWith(const std::string& inverse) {
  Teuchos::ParameterList library;
  library.sublist("SIMPLE")
      .set("Type", "NS SIMPLE")
      .set("Inverse Velocity Type", "velocity")
      .set("Inverse Pressure Type", "pressure");
  for (const std::string block : {"velocity", "pressure"}) {
    library.sublist(block)
        .set("Type", inverse)
        .set("number of equations", block == "velocity" ? 2 : 1);
    if (inverse == "MueLu") library.sublist(block).set("verbosity", "none");
  }
  return library;
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const std::vector<std::string> words(argv + 1, argv + argc);
  const Teuchos::RCP<const OP> A =
      Tpetra::MatrixMarket::Reader<Matrix>::readSparseFile(words.at(0), Tpetra::getDefaultComm());
  const auto x = Teuchos::rcp(new Tpetra::Vector<double>(A->getDomainMap()));
  const auto b = Teuchos::rcp(new Tpetra::Vector<double>(A->getRangeMap()));
  x->randomize();
  A->apply(*x, *b);
  x->putScalar(0);
  const Teuchos::RCP<const OP> blocks =
      Teuchos::rcp(new Teko::TpetraHelpers::StridedTpetraOperator({2, 1}, A));

  const auto builder = Teuchos::rcp(new Stratimikos::DefaultLinearSolverBuilder);
  Stratimikos::enableMueLu(*builder);
  TwoGrid::enableStratimikos(*builder);
  const auto library =
      Teko::InverseLibrary::buildFromParameterList(simpleWith(words.at(1)), builder);

  Teuchos::Time clock("solve", true);
  const auto M = Teuchos::rcp(
      new Teko::TpetraHelpers::InverseFactoryOperator(library->getInverseFactory("SIMPLE")));
  M->initInverse();
  M->buildInverseOperator(blocks);
  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b));
  problem->setRightPrec(M);
  problem->setProblem();
  const auto solver = Belos::SolverFactory<double, MV, OP>().create(
      "GMRES", Teuchos::parameterList(Teuchos::ParameterList().set("Convergence Tolerance", 1e-8)));
  solver->setProblem(problem);
  solver->solve();
  const double seconds = clock.stop();

  const double bNorm = b->norm2();
  A->apply(*x, *b, Teuchos::NO_TRANS, -1, 1);
  std::cout << "Converged in " << solver->getNumIters()
            << " iterations\nseconds since the list: " << seconds << '\n';
  return b->norm2() < 2e-8 * bNorm ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
