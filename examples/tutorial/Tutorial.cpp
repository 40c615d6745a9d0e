// The program of docs/tutorial.md:
//
//   example-tutorial --deck=deck.xml [--solver=TwoGrid] [--preconditioner=TwoGrid] [--across=14]

#include <Stratimikos_MueLuHelpers.hpp>
#include <Teuchos_CommandLineProcessor.hpp>
#include <Teuchos_XMLParameterListHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <TwoGrid_Stratimikos.hpp>

#include <fstream>
#include <iostream>
#include <string>

#include "Hook.hpp"

namespace {

// Each rank adds its nodes in turn: three coordinates and three displacements to a line.
void write(const std::string& name, const Hook::MV& coordinates, const Hook::MV& x) {
  const auto& comm = *x.getMap()->getComm();
  for (int rank = 0; rank < comm.getSize(); ++rank, comm.barrier()) {
    if (rank != comm.getRank()) continue;
    std::ofstream file(name, rank == 0 ? std::ios::trunc : std::ios::app);
    for (int i = 0; i < static_cast<int>(coordinates.getLocalLength()); ++i) {
      for (int d = 0; d < 3; ++d) file << coordinates.getData(d)[i] << ' ';
      for (int d = 0; d < 3; ++d) file << x.getData(0)[3 * i + d] << (d < 2 ? ' ' : '\n');
    }
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  std::string file = "deck.xml";
  std::string solver;
  std::string preconditioner;
  std::string output;
  int across = 14;
  Teuchos::CommandLineProcessor options;
  options.setOption("deck", &file, "a Stratimikos list");
  options.setOption("solver", &solver, "replaces its \"Linear Solver Type\"");
  options.setOption("preconditioner", &preconditioner, "replaces its \"Preconditioner Type\"");
  options.setOption("across", &across, "nodes across the hook");
  options.setOption("output", &output, "a file for the coordinates and the displacements");
  options.parse(argc, argv);

  const Hook hook(across);
  const auto deck = Teuchos::getParametersFromXmlFile(file);
  if (!solver.empty()) deck->set("Linear Solver Type", solver);
  if (!preconditioner.empty()) deck->set("Preconditioner Type", preconditioner);
  deck->sublist("Preconditioner Types")
      .sublist("MueLu")
      .set("Coordinates", hook.coordinates)
      .set("Nullspace", hook.rigidBodyModes);

  Stratimikos::DefaultLinearSolverBuilder builder;
  Stratimikos::enableMueLu(builder);
  TwoGrid::enableStratimikos(builder);  // the one new line
  builder.setParameterList(deck);

  Teuchos::Time clock("solve", true);
  const Teuchos::RCP<const Tpetra::Operator<double>> A = hook.stiffness;
  const auto x = Teuchos::rcp(new Hook::MV(A->getDomainMap(), 1));
  const auto inverse = Thyra::linearOpWithSolve(*builder.createLinearSolveStrategy(""),
                                                Thyra::createConstLinearOp(A));
  const auto status =
      Thyra::solve<double>(*inverse, Thyra::NOTRANS, *Thyra::createMultiVector(hook.load),
                           Thyra::createMultiVector(x).ptr());
  const double seconds = clock.stop();

  Hook::MV r(*hook.load, Teuchos::Copy);
  A->apply(*x, r, Teuchos::NO_TRANS, -1, 1);
  const double residual = r.getVector(0)->norm2() / hook.load->getVector(0)->norm2();
  const double largest = x->getVector(0)->normInf();
  if (A->getDomainMap()->getComm()->getRank() == 0) {
    std::cout << x->getGlobalLength() << " unknowns, "
              << status.extraParameters->get<int>("Belos/Iteration Count") << " iterations, "
              << seconds << " s, residual " << residual << ", largest displacement "
              << 1000 * largest << " mm\n";
  }
  if (!output.empty()) write(output, *hook.coordinates, *x);
  return status.solveStatus == Thyra::SOLVE_STATUS_CONVERGED && residual < 2e-8 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
