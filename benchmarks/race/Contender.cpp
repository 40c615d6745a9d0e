// One timed run of TwoGrid or Belos, for race.py:
//
//   twogrid-contender A b COLUMNS SOLVER none|ilu|muelu|twogrid PARAMETERS.yaml
//
// It prints "ready", and then the seconds, the iterations, the worst true residual and the peak kB.

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Tpetra_Core.hpp>
#include <malloc.h>

#include <cmath>
#include <iostream>
#include <string>

#include "BlasThreads.hpp"
#include "PeakMemory.hpp"
#include "TwoGrid.hpp"
#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/relax/Ifpack2Adapter.hpp"
#include "formats/MatrixMarket.hpp"
#include "formats/ParameterFile.hpp"

#if defined(TWOGRID_HAVE_IFPACK2)
#include "TwoGrid_Ifpack2.hpp"
#endif

namespace {

using namespace TwoGrid::detail;
using MV = RealVectors;
using OP = Tpetra::Operator<double>;

void race(const std::vector<std::string>& words) {
  const Sharing sharing(Tpetra::getDefaultComm());
  FileRows file = readMatrixRows(words.at(0), sharing);
  const bool complex = file.complex;
  const std::int64_t order = file.rows;
  const auto B = toVectors(readVectorRows(words.at(1), order, sharing), complex, sharing);
  const auto A = toMatrix(std::move(file), complex, sharing);
  const int columns = std::stoi(words.at(2));
  const bool ours = words.at(3) == "TwoGrid";
  // Only sublists keep their types, which Belos needs.
  Teuchos::ParameterList lists = readParameterFile(words.at(5), *sharing.comm);
  const auto parameters = Teuchos::parameterList(lists.sublist("Solver"));
  if (ours) parameters->set("Interleaved Complex", complex);
  Teuchos::ParameterList& mesh = lists.sublist("Mesh");
  const int components = mesh.get("Unknowns Per Node", 1);
  const auto meshVectors = [&](const char* name, std::int64_t rows,
                               bool interleaved) -> Teuchos::RCP<const MV> {
    if (!mesh.isParameter(name)) return Teuchos::null;
    return toVectors(readVectorRows(mesh.get<std::string>(name), rows, sharing), interleaved,
                     sharing);
  };
  const auto coordinates = meshVectors("Coordinates", order / components, false);
  const auto rigidBodyModes = meshVectors("Rigid Body Modes", order, complex);
  const auto X = Teuchos::rcp(new MV(B->getMap(), columns));
  // What reading freed would otherwise count in the solver's peak.
  malloc_trim(0);
  if (sharing.comm->getRank() == 0) std::cout << "ready" << std::endl;

  sharing.comm->barrier();
  const Stopwatch stopwatch;
  const auto problem = Teuchos::rcp(
      new Belos::LinearProblem<double, MV, OP>(A, X, B->subView(Teuchos::Range1D(0, columns - 1))));
  if (words.at(4) == "ilu")
    problem->setRightPrec(
        Ifpack2Adapter<MV>::ilu(A, 0, {1, complex}, lists.sublist("Preconditioner")));
  if (words.at(4) == "muelu")
    problem->setRightPrec(MueLuAdapter<MV>::hierarchy(A, {components, complex}, rigidBodyModes,
                                                      true, lists.sublist("Preconditioner")));
#if defined(TWOGRID_HAVE_IFPACK2)
  if (words.at(4) == "twogrid") {
    const auto M = Teuchos::rcp(new TwoGrid::Preconditioner<>(A));
    M->setParameters(lists.sublist("Preconditioner"));
    M->setCoordinates(coordinates);
    M->compute();
    problem->setRightPrec(M);
  }
#endif
  problem->setProblem();
  const auto solver = Belos::SolverFactory<double, MV, OP>().create(words.at(3), parameters);
  if (ours && !coordinates.is_null())
    dynamic_cast<TwoGrid::SolverManager<>&>(*solver).setCoordinates(coordinates);
  solver->setProblem(problem);
  solver->solve();
  sharing.comm->barrier();
  const double seconds = stopwatch.seconds();

  double worst = 0;
  for (int j = 0; j < columns; ++j) {
    Tpetra::Vector<double> r(*B->getVector(j), Teuchos::Copy);
    A->apply(*X->getVector(j), r, Teuchos::NO_TRANS, -1, 1);
    const double residual = r.norm2() / B->getVector(j)->norm2();
    if (std::isnan(residual) || residual > worst) worst = residual;
  }
  if (sharing.comm->getRank() == 0)
    std::cout << seconds << ' ' << solver->getNumIters() << ' ' << worst << ' ' << peakKilobytes()
              << std::endl;
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  TwoGrid::driver::useOneBlasThread();
  TwoGrid::registerSolvers();
  race({argv + 1, argv + argc});
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
