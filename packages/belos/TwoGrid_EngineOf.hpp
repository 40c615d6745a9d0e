#pragma once

#include <memory>

#include "TwoGrid_Engine.hpp"
#include "TwoGrid_Solve.hpp"

namespace TwoGrid::detail {

// The engine that computes with this scalar.
template <class Scalar, class MV>
class EngineOf final : public Engine<MV> {
 public:
  explicit EngineOf(const Teuchos::RCP<const MapOf<MV>>& map)
      : kept_{std::make_shared<Layout<Scalar, MV>>(map)} {}

  bool suits(const Job<MV>& job) const override {
    const bool complex = job.settings.interleavedComplex || isComplex<NativeScalar<MV>>;
    return complex == isComplex<Scalar> && job.A->getDomainMap()->isSameAs(*kept_.layout->map());
  }

  bool suits(const DeflationSpace<MV>& space) const override {
    const auto* contents =
        dynamic_cast<const SpaceContentsOf<Scalar, MV>*>(SpaceAccess::contents(space).get());
    return space.empty() || (contents != nullptr && contents->map().isSameAs(*kept_.layout->map()));
  }

  Result solve(const Job<MV>& job) override {
    requireConsistent(job);
    return Solve<Scalar, MV>(job, kept_).run();
  }

 private:
  void requireConsistent(const Job<MV>& job) const {
    constexpr int entriesPerRow = Layout<Scalar, MV>::entriesPerRow;
    const MapOf<MV>& map = *kept_.layout->map();
    const auto* matrix = dynamic_cast<const CrsMatrixOf<MV>*>(job.A.get());
    if (matrix != nullptr && !matrix->isFillComplete()) refuse("the matrix is not fill-complete");
    if (map.getGlobalNumElements() == 0) refuse("the matrix has no rows");
    requireMaps<MV>("the matrix", *job.A, map);
    for (const auto& M : {job.leftPreconditioner, job.rightPreconditioner}) {
      if (!M.is_null()) requireMaps<MV>("the preconditioner", *M, map);
    }
    requireVectors("the right-hand side", job.B, map);
    requireVectors("the solution", job.X, map);
    if (job.B.getNumVectors() != job.X.getNumVectors()) {
      refuse("the right-hand side has ", job.B.getNumVectors(), " columns but the solution has ",
             job.X.getNumVectors());
    }

    if (!job.coarse.prolongator.is_null()) {
      requireProlongator<MV>(*job.coarse.prolongator, job.coarse.matrix.get(), map);
    } else if (!job.settings.grid.empty()) {
      requireFits<MV>("", job.settings.grid, map, entriesPerRow);
      if (job.coarse.matrix.is_null()) return;
      const MapOf<MV>& coarseMap = *job.coarse.matrix->getDomainMap();
      requireMaps<MV>("the coarse matrix", *job.coarse.matrix, coarseMap);
      requireFits<MV>("coarse ", job.settings.coarseGrid, coarseMap, entriesPerRow);
    }
  }

  static void requireVectors(const char* name, const MV& vectors, const MapOf<MV>& map) {
    if (vectors.getMap()->isSameAs(map)) return;
    refuse(name, " has ", vectors.getGlobalLength(), " rows and the matrix has ",
           map.getGlobalNumElements(), "; their maps must be the same");
  }

  KeptBetweenSolves<Scalar, MV> kept_;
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
