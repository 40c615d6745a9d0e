#pragma once

#include <memory>
#include <optional>

#include "TwoGrid_Engine.hpp"
#include "TwoGrid_ExportPreconditioner.hpp"
#include "TwoGrid_Solve.hpp"

namespace TwoGrid::detail {

// The engine that computes with this scalar.
template <class Scalar, class MV>
class EngineOf final : public Engine<MV> {
 public:
  explicit EngineOf(const Teuchos::RCP<const MapOf<MV>>& map)
      : bench_(std::make_shared<Workbench<Scalar, MV>>(map)) {}

  bool suits(const Job<MV>& job) const override {
    const bool complex = job.settings.interleavedComplex || isComplex<NativeScalar<MV>>;
    return complex == isComplex<Scalar> &&
           job.A->getDomainMap()->isSameAs(*bench_->layout()->map());
  }

  bool suits(const DeflationSpace<MV>& space) const override {
    const auto* contents =
        dynamic_cast<const SpaceContentsOf<Scalar, MV>*>(SpaceAccess::contents(space).get());
    return space.empty() ||
           (contents != nullptr && contents->map().isSameAs(*bench_->layout()->map()));
  }

  bool needsRealArithmetic(const Job<MV>& job) override {
    if constexpr (Layout<Scalar, MV>::entriesPerRow == 2) {
      const auto M = usersPreconditioner(job, *bench_->layout());
      return M && !job.settings.flexible && !isComplexLinear(*M);
    } else {
      return false;
    }
  }

  void forgetPlans() override { strategy_.reset(); }

  Result solve(const Job<MV>& job) override {
    return Solve<Scalar, MV>(job, *bench_, strategy_).run();
  }

  Teuchos::RCP<const OperatorOf<MV>> preconditioner(const Job<MV>& job, Result& result) override {
    return exportPreconditioner(job, bench_, result);
  }

  void check(const Job<MV>& job) const override {
    constexpr int entriesPerRow = Layout<Scalar, MV>::entriesPerRow;
    const MapOf<MV>& map = *bench_->layout()->map();
    const auto* matrix = dynamic_cast<const CrsMatrixOf<MV>*>(job.A.get());
    if (matrix != nullptr && !matrix->isFillComplete()) refuse("the matrix is not fill-complete");
    if (map.getGlobalNumElements() == 0) refuse("the matrix has no rows");
    requireMaps<MV>("the matrix", *job.A, map);
    for (const auto& M : {job.leftPreconditioner, job.rightPreconditioner}) {
      if (M.is_null()) continue;
      requireMaps<MV>("the preconditioner", *M, map);
      if (job.settings.preconditioner != Preconditioner::None &&
          job.settings.preconditioner != Preconditioner::Automatic) {
        refuse("the problem has a preconditioner already, so \"Preconditioner\" must be None");
      }
      if (job.settings.flexible && job.settings.improvementCycles > 0) {
        refuse(
            "Arnoldi-E needs a preconditioner that does not vary, but \"Flexible Gmres\" is set");
      }
    }
    requireVectors("the right-hand side", job.B, map);
    requireVectors("the solution", job.X, map);
    if (job.B.getNumVectors() != job.X.getNumVectors()) {
      refuse("the right-hand side has ", job.B.getNumVectors(), " columns but the solution has ",
             job.X.getNumVectors());
    }

    if (map.getGlobalNumElements() % (std::size_t{entriesPerRow} * job.settings.unknownsPerNode) !=
        0) {
      refuse("\"Unknowns Per Node\" does not divide the number of rows");
    }
    checkObjects(job, map);
  }

 private:
  static void checkObjects(const Job<MV>& job, const MapOf<MV>& map) {
    constexpr int entriesPerRow = Layout<Scalar, MV>::entriesPerRow;
    const UserObjects<MV>& given = job.objects;
    if (!given.hierarchy.is_null()) requireMaps<MV>("the hierarchy", *given.hierarchy, map);
    if (!given.mass.is_null()) requireMaps<MV>("the mass matrix", *given.mass, map);
    if (!given.shifted.is_null()) requireMaps<MV>("the shifted matrix", *given.shifted, map);
    if (!given.nearNull.is_null()) requireVectors("the near-null space", *given.nearNull, map);

    const int perNode = job.settings.unknownsPerNode;
    if (!given.coordinates.is_null())
      requireCoordinates(*given.coordinates, map, perNode * entriesPerRow);
    // A prolongator replaces the grid, except in preconditioners that lay their levels on it.
    const bool usesGrid = given.prolongator.is_null() ||
                          methodInForce(job.method, job.settings) == Method::Automatic ||
                          job.settings.preconditioner == Preconditioner::Multilevel ||
                          job.settings.preconditioner == Preconditioner::Lu;
    if (usesGrid && !job.settings.grid.empty())
      requireFits<MV>("", job.settings.grid, map, perNode, entriesPerRow);
    if (!given.prolongator.is_null()) {
      requireProlongator<MV>(*given.prolongator, given.coarseMatrix.get(), map);
    } else if (!job.settings.grid.empty() && !given.coarseMatrix.is_null()) {
      const MapOf<MV>& coarseMap = *given.coarseMatrix->getDomainMap();
      requireMaps<MV>("the coarse matrix", *given.coarseMatrix, coarseMap);
      requireFits<MV>("coarse ", job.settings.coarseGrid, coarseMap, perNode, entriesPerRow);
    }
  }

  static void requireCoordinates(const CoordinatesOf<MV>& coordinates, const MapOf<MV>& map,
                                 std::size_t entriesPerNode) {
    if (coordinates.getNumVectors() < 1 || coordinates.getNumVectors() > directions) {
      refuse("the coordinates must have one to three columns, not ", coordinates.getNumVectors());
    }
    if (!onAllRanks(*map.getComm(),
                    coordinates.getLocalLength() * entriesPerNode == localSize(map))) {
      refuse("the coordinates have ", coordinates.getGlobalLength(),
             " rows, but must have one for each of the ",
             map.getGlobalNumElements() / entriesPerNode,
             " nodes, on the rank that holds the node");
    }
  }

  static void requireVectors(const char* name, const MV& vectors, const MapOf<MV>& map) {
    if (vectors.getMap()->isSameAs(map)) return;
    refuse(name, " has ", vectors.getGlobalLength(), " rows and the matrix has ",
           map.getGlobalNumElements(), "; their maps must be the same");
  }

  std::shared_ptr<Workbench<Scalar, MV>> bench_;
  std::optional<Strategy> strategy_;
};

template <class MV>
std::unique_ptr<Engine<MV>> makeNativeEngine(const Teuchos::RCP<const MapOf<MV>>& map) {
  return std::make_unique<EngineOf<NativeScalar<MV>, MV>>(map);
}

template <class MV>
std::unique_ptr<Engine<MV>> makeComplexEngine(const Teuchos::RCP<const MapOf<MV>>& map) {
  return std::make_unique<EngineOf<Complex, MV>>(map);
}

}  // namespace TwoGrid::detail
