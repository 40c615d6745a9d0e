// Times what a change of name costs an application that brings its own preconditioner and needs few
// iterations: twenty steps of a heat equation, with the matrix's values changed before each.
//
//   twogrid-short-solves [points per direction]

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <array>
#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

#include "BlasThreads.hpp"
#include "TwoGrid.hpp"
#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/relax/Ifpack2Adapter.hpp"

namespace {

using namespace TwoGrid::detail;
using Teuchos::RCP;
using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;
using Matrix = Tpetra::CrsMatrix<double>;

constexpr int steps = 20;

RCP<Matrix> heatStep(MV::global_ordinal_type n, double mass) {
  const auto map = Teuchos::rcp(new Tpetra::Map<>(n * n * n, 0, Tpetra::getDefaultComm()));
  auto A = Teuchos::rcp(new Matrix(map, 7));
  for (auto i = map->getMinGlobalIndex(); i <= map->getMaxGlobalIndex(); ++i) {
    const auto add = [&](auto j, double value) { A->insertGlobalValues(i, 1, &value, &j); };
    add(i, 6 + mass);
    for (const auto stride : {decltype(n){1}, n, n * n}) {
      if (i / stride % n > 0) add(i - stride, -1);
      if (i / stride % n < n - 1) add(i + stride, -1);
    }
  }
  A->fillComplete();
  return A;
}

struct Timing {
  double seconds = 0;
  int iterations = 0;
};

Timing march(const char* name, const RCP<Matrix>& A, const RCP<const OP>& M) {
  const auto x = Teuchos::rcp(new MV(A->getDomainMap(), 1));
  const auto b = Teuchos::rcp(new MV(A->getRangeMap(), 1));
  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, x, b));
  problem->setRightPrec(M);
  const auto solver = Belos::SolverFactory<double, MV, OP>().create(
      name, Teuchos::parameterList(
                Teuchos::ParameterList().set("Convergence Tolerance", 1e-5).set("Num Blocks", 50)));
  Timing timing;
  for (int step = 0; step < steps; ++step) {
    A->resumeFill();
    A->scale(step % 2 == 0 ? 1.01 : 1 / 1.01);
    A->fillComplete();
    x->putScalar(0);
    b->randomize();
    const Stopwatch stopwatch;
    problem->setProblem();
    solver->setProblem(problem);
    if (solver->solve() != Belos::Converged) throw std::runtime_error("a solve did not converge");
    timing.seconds += stopwatch.seconds();
    timing.iterations += solver->getNumIters();
  }
  return timing;
}

void compare(const char* label, const RCP<Matrix>& A, const RCP<const OP>& M) {
  std::array<std::vector<Timing>, 2> timings;
  for (int repeat = 0; repeat < 5; ++repeat) {
    timings[0].push_back(march("GMRES", A, M));
    timings[1].push_back(march("TwoGrid", A, M));
  }
  std::string line = text("| ", label);
  for (auto& same : timings) {
    std::sort(same.begin(), same.end(),
              [](const Timing& a, const Timing& b) { return a.seconds < b.seconds; });
    line += text(std::setprecision(3), " | ", 1000 * same[2].seconds / steps, ", ",
                 static_cast<double>(same[2].iterations) / steps);
  }
  if (A->getComm()->getRank() == 0) {
    std::cout << text(line, " | ", std::setprecision(3),
                      timings[1][2].seconds / timings[0][2].seconds, " |\n");
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  TwoGrid::driver::useOneBlasThread();
  TwoGrid::registerSolvers();
  const int points = argc > 1 ? std::stoi(argv[1]) : 40;
  if (Tpetra::getDefaultComm()->getRank() == 0) {
    std::cout << "| Preconditioner | Belos's GMRES: ms, iterations | TwoGrid: ms, iterations | "
                 "TwoGrid's time over Belos's |\n|---|---|---|---|\n";
  }
  const auto shortStep = heatStep(points, 2);
  compare("Ifpack2's ILU", shortStep, Ifpack2Adapter<MV>::ilu(shortStep, 0, {1, false}, {}));
  const auto longStep = heatStep(points, 0.01);
  compare("MueLu", longStep, MueLuAdapter<MV>::hierarchy(longStep, {1, false}, {}, true, {}));
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
