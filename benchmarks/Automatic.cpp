// What the automatic solver achieves, as Markdown.
//
//   twogrid-automatic families [n] [part of a name]
//   twogrid-automatic blocks | factored
//   twogrid-automatic sequence A1.mtx b1.mtx A2.mtx b2.mtx ...

#include <BelosGCRODRSolMgr.hpp>
#include <Tpetra_Core.hpp>
#include <malloc.h>

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "BlasThreads.hpp"
#include "Families.hpp"
#include "Table.hpp"
#include "TwoGrid.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "formats/MatrixMarket.hpp"
#include "gallery/Gallery.hpp"

namespace {

using namespace TwoGrid;
using namespace TwoGrid::table;
using detail::text;
using Teuchos::ParameterList;
using Teuchos::RCP;
using MV = detail::RealVectors;
using OP = Tpetra::Operator<double>;
using Problem = SolverManager<>::Problem;

RCP<Problem> randomProblem(const RCP<const OP>& A, int columns, int firstNumber = 0) {
  const auto B = Teuchos::rcp(new MV(A->getRangeMap(), columns));
  detail::fillNormal(*B, 1, firstNumber);
  return Teuchos::rcp(new Problem(A, Teuchos::rcp(new MV(A->getDomainMap(), columns)), B));
}

double worstResidual(const Problem& problem) {
  MV R(*problem.getRHS(), Teuchos::Copy);
  problem.getOperator()->apply(*problem.getLHS(), R, Teuchos::NO_TRANS, -1, 1);
  double worst = 0;
  for (std::size_t j = 0; j < R.getNumVectors(); ++j)
    worst = std::max(worst, R.getVector(j)->norm2() / problem.getRHS()->getVector(j)->norm2());
  return worst;
}

RCP<ParameterList> structureOf(const families::System& system) {
  return Teuchos::parameterList(ParameterList()
                                    .set("Grid", detail::toString(system.grid))
                                    .set("Unknowns Per Node", system.unknownsPerNode)
                                    .set("Interleaved Complex", system.complex));
}

void runFamilies(int n, const std::string& filter) {
  heading("Family", "Grid", "Iterations", "Products", "Seconds", "True residual", "Chosen because");
  for (const families::Family& family : families::all()) {
    if (family.name.find(filter) == std::string::npos) continue;
    const families::System system = family.make(n, Tpetra::getDefaultComm());
    const auto problem = randomProblem(system.A, 1);
    AutomaticSolMgr<> solver(problem, structureOf(system));
    solver.solve();
    const Result& result = solver.getResult();
    row(family.name, detail::toString(system.grid), result.iterations, result.products,
        result.setupSeconds + result.solveSeconds, worstResidual(*problem),
        result.choice.substr(result.choice.find("because") + 8));
  }
}

families::System galleryOf(const detail::GalleryRequest& request) {
  const auto problem = detail::galleryProblem(request, Tpetra::getDefaultComm());
  return {problem.matrix, request.grid, 1, problem.complex};
}

// Set-up is done beforehand, and is in neither time.
void runBlocks() {
  heading("16 right-hand sides", "Together, s", "Over 16 solves",
          "Over one solve with Block Size 1");
  for (const detail::GalleryRequest& request :
       std::vector<detail::GalleryRequest>{{"convection-diffusion", {511, 511}},
                                           {"helmholtz", {511, 511}},
                                           {"biharmonic", {511, 511}},
                                           {"helmholtz", {63, 63, 63}, false, 20}}) {
    const families::System system = galleryOf(request);
    const auto parameters = structureOf(system);
    // The right-hand sides recur, so earlier solutions would leave nothing to solve.
    parameters->set("May Factor", false).set("Reuse", "None");
    AutomaticSolMgr<> solver(randomProblem(system.A, 1), parameters);
    solver.solve();
    const auto secondsFor = [&](int columns, int blockSize) {
      solver.setParameters(Teuchos::parameterList(ParameterList().set("Block Size", blockSize)));
      double seconds = 0;
      for (int done = 0; done < 16; done += columns) {
        const auto problem = randomProblem(system.A, columns, done);
        solver.setProblem(problem);
        const detail::Stopwatch stopwatch;
        solver.solve();
        seconds += stopwatch.seconds();
        if (worstResidual(*problem) > 1.01e-8) throw std::runtime_error("a solve did not converge");
      }
      return seconds;
    };
    std::vector<double> apart;
    std::vector<double> inTurn;
    std::vector<double> together;
    for (int repeat = 0; repeat < 3; ++repeat) {
      apart.push_back(secondsFor(1, 1));
      inTurn.push_back(secondsFor(16, 1));
      together.push_back(secondsFor(16, -1));
    }
    row(request.name + ' ' + detail::toString(request.grid), median(together),
        median(together) / median(apart), median(together) / median(inTurn));
  }
}

// The memory of a space is what the allocator gets back when it is cleared.
void runFactored() {
  const auto bytesInUse = [] {
    return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd);
  };
  heading("k = 100 on 511x511", "Space, MB", "Products", "Solve, s");
  const families::System system = galleryOf({"convection-diffusion", {511, 511}});
  for (const auto& [factored, always] : {std::pair{false, false}, {true, false}, {true, true}}) {
    const auto parameters = structureOf(system);
    parameters->set("Factored Space", factored).set("Project Every Iteration", always);
    auto solver = std::make_unique<BicgstabProjSolMgr<>>(randomProblem(system.A, 1), parameters);
    solver->solve();
    const Result result = solver->getResult();
    const auto space = solver->getDeflationSpace();
    solver.reset();
    const double before = bytesInUse();
    space->clear();
    row(text(factored ? "factored" : "whole", always ? ", every iteration" : ""),
        (before - bytesInUse()) / 1e6, result.products, result.solveSeconds);
  }
}

void runSequence(const std::vector<std::string>& files) {
  const detail::Sharing sharing(Tpetra::getDefaultComm());
  std::vector<std::pair<RCP<const OP>, RCP<const MV>>> systems;
  for (std::size_t k = 0; k + 1 < files.size(); k += 2) {
    const auto matrix = detail::readMatrixRows(files[k], sharing);
    systems.emplace_back(
        detail::toMatrix(matrix, false, sharing),
        detail::toVectors(detail::readVectorRows(files[k + 1], matrix.rows, sharing), false,
                          sharing));
  }
  const ParameterList common =
      ParameterList().set("Convergence Tolerance", 1e-10).set("Maximum Iterations", 100000);
  heading("The sequence to 1e-10", "Seconds", "Iterations", "Worst true residual");
  const auto time = [&](const std::string& label, const ParameterList& parameters, auto make) {
    std::vector<double> seconds(5);
    int iterations = 0;
    double worst = 0;
    for (double& total : seconds) {
      const auto solver = make();
      solver->setParameters(
          Teuchos::parameterList(ParameterList(common).setParameters(parameters)));
      iterations = 0;
      for (const auto& [A, b] : systems) {
        const auto problem = Teuchos::rcp(new Problem(A, Teuchos::rcp(new MV(b->getMap(), 1)), b));
        const detail::Stopwatch stopwatch;
        problem->setProblem();
        solver->setProblem(problem);
        solver->solve();
        total += stopwatch.seconds();
        iterations += solver->getNumIters();
        worst = std::max(worst, worstResidual(*problem));
      }
    }
    row(label, median(seconds), iterations, worst);
  };
  time("TwoGrid, no preconditioner", ParameterList().set("Preconditioner", "None"),
       [] { return std::make_unique<AutomaticSolMgr<>>(); });
  for (const char* orthogonalisation : {"ICGS", "DGKS", "IMGS"}) {
    ParameterList parameters;
    parameters.set("Num Blocks", 40)
        .set("Num Recycled Blocks", 20)
        .set("Maximum Restarts", 10000)
        .set("Orthogonalization", orthogonalisation);
    time(text("Belos GCRODR(40,20), ", orthogonalisation), parameters,
         [] { return std::make_unique<Belos::GCRODRSolMgr<double, MV, OP>>(); });
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  TwoGrid::driver::useOneBlasThread();
  const std::string part = argc > 1 ? argv[1] : "";
  if (part == "families") {
    runFamilies(argc > 2 ? std::stoi(argv[2]) : 511, argc > 3 ? argv[3] : "");
  } else if (part == "blocks") {
    runBlocks();
  } else if (part == "factored") {
    runFactored();
  } else if (part == "sequence" && argc > 3) {
    runSequence({argv + 2, argv + argc});
  } else {
    throw std::invalid_argument(
        "usage: twogrid-automatic families [n] [name] | blocks | factored | sequence A b ...");
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
