// Counts what one iteration sends, through MPI's profiling interface. Run it on several ranks.
//
//   twogrid-messages [grid]

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Tpetra_Core.hpp>
#include <mpi.h>

#include <array>
#include <stdexcept>
#include <string>

#include "Table.hpp"
#include "TwoGrid.hpp"
#include "gallery/Gallery.hpp"

namespace {

enum Kind { Reductions, Sends, Receives, Kinds };
using Counts = std::array<double, Kinds>;
Counts counts{};

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm comm) {
  ++counts[Reductions];
  return PMPI_Allreduce(from, to, count, type, operation, comm);
}

int MPI_Send(const void* from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm) {
  ++counts[Sends];
  return PMPI_Send(from, count, type, rank, tag, comm);
}

int MPI_Isend(const void* from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
  ++counts[Sends];
  return PMPI_Isend(from, count, type, rank, tag, comm, request);
}

int MPI_Irecv(void* to, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
  ++counts[Receives];
  return PMPI_Irecv(to, count, type, rank, tag, comm, request);
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

namespace {

using Teuchos::ParameterList;
using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;

class Counter {
 public:
  explicit Counter(const TwoGrid::detail::Grid& grid)
      : A_(TwoGrid::detail::galleryProblem({"helmholtz", grid, false, 20}, comm_).matrix),
        b_(new MV(A_->getDomainMap(), 1)) {
    TwoGrid::detail::fillNormal(*b_, 1, 0);
  }

  // The difference between two solves leaves out the set-up.
  void count(const char* title, const char* solver, const ParameterList& parameters, int fewer,
             int more) const {
    const Counts first = countsOfSolve(solver, parameters, fewer);
    Counts each = countsOfSolve(solver, parameters, more);
    for (int kind = 0; kind < Kinds; ++kind)
      each[kind] = (each[kind] - first[kind]) / (more - fewer);
    Counts most{};
    Counts all{};
    Teuchos::reduceAll<int, double>(*comm_, Teuchos::REDUCE_MAX, Kinds, each.data(), most.data());
    Teuchos::reduceAll<int, double>(*comm_, Teuchos::REDUCE_SUM, Kinds, each.data(), all.data());
    TwoGrid::table::row(title, most[Reductions], all[Sends] / comm_->getSize(), most[Sends],
                        most[Receives]);
  }

 private:
  Counts countsOfSolve(const char* name, ParameterList parameters, int iterations) const {
    parameters.set("Convergence Tolerance", 1e-30).set("Maximum Iterations", iterations);
    const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(
        A_, Teuchos::rcp(new MV(A_->getDomainMap(), 1)), b_));
    problem->setProblem();
    const auto solver =
        Belos::SolverFactory<double, MV, OP>().create(name, Teuchos::parameterList(parameters));
    solver->setProblem(problem);
    counts = {};
    solver->solve();
    if (solver->getNumIters() != iterations)
      throw std::runtime_error(std::string(name) + " stopped early; try a larger grid");
    return counts;
  }

  Teuchos::RCP<const Teuchos::Comm<int>> comm_ = Tpetra::getDefaultComm();
  Teuchos::RCP<const OP> A_;
  Teuchos::RCP<MV> b_;
};

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  TwoGrid::registerSolvers();
  const std::string grid = argc > 1 ? argv[1] : "511x511";
  const auto sizes = TwoGrid::detail::parseGrid(grid);
  if (!sizes) throw std::invalid_argument(grid + " is not a grid such as 511x511");
  const Counter counter(*sizes);
  const int ranks = Tpetra::getDefaultComm()->getSize();
  TwoGrid::table::heading(TwoGrid::detail::text("One iteration, ", grid, " on ", ranks, " ranks"),
                          "Reductions", "Sent, mean", "Sent, most", "Received, most");
  counter.count("TwoGrid", "TwoGrid", ParameterList().set("Grid", grid), 1, 4);
  const auto undeflated = ParameterList().set("Num Recycled Blocks", 0).set("Num Cycles", 1);
  counter.count("BiCGStab-Proj", "BiCGStab-Proj", undeflated, 10, 30);
  counter.count("IDR-Proj", "IDR-Proj", undeflated, 10, 30);
  counter.count("GMRES-Proj", "GMRES-Proj", undeflated, 10, 30);
  counter.count("GMRES-DR", "GMRES-DR", {}, 10, 30);
  counter.count("Belos BiCGStab", "BiCGStab", {}, 10, 30);
  counter.count("Belos GMRES", "GMRES", {}, 10, 30);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
