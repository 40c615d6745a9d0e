#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/bases/muelu/MueLuBasis.hpp"

// Smoothed aggregation (Vanek, Mandel and Brezina, Computing 56, 1996). MueLu makes the transfers
// and the coarse matrices; the smoothers and the cycle are ours.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class MueLuCoarsening final : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::mueLu; }
  const char* words() const override { return "MueLu's smoothed aggregation"; }
  Geometry needs() const override { return Geometry::None; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& /*context*/) const override {
    return typicalCost(levels, A, {580, 12, 15});
  }

  Recipe cycles(const Recipe& smoother, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& /*context*/) const override {
    Recipe first{bases::mueLu};
    if (coarsening.has(options::passedOn))
      first = first.with(options::passedOn, coarsening[options::passedOn]);
    if (needsRotations(system)) first = first.with(options::rigidBodyModes, true);
    // Gauss-Seidel costs less, and ILU is needed under convection and for a grid's anisotropy.
    const bool sweeps = system.facts().seemsDefinite() && system.grid.empty();
    const auto& below = MueLuBasis<Scalar, MV>::levelsBelow(first, system);
    LevelRecipes levels;
    for (const auto& level : below.levels) {
      levels.emplace_back(smoother.orElse(sweeps ? nodes::gaussSeidel : nodes::ilu),
                          levels.empty() ? first : Recipe{bases::mueLu});
      if (below.ours && !sweeps && isTooFullForIlu(level.matrix)) break;
    }
    return cyclesAbove(luOrElseIlu(smoother), levels);
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<MueLuBasis<Scalar, MV>>(recipe);
  }

  std::optional<CoarseProblem<MV>> coarseProblem(const Recipe& coarsening,
                                                 const System<Scalar, MV>& system,
                                                 const CoarseProblemUse& use,
                                                 const Context& /*context*/) const override {
    // Aggregation interpolates roughly, so it stays finer than a coarse grid would.
    constexpr int finer = 4;
    const std::int64_t size =
        coarsening.has(options::coarseSize)
            ? coarsening[options::coarseSize]
            : usualCoarseSize(finer * system.space().dimension(), use.eigenvectors);
    const auto hierarchy = system.given.hierarchy.is_null()
                               ? MueLuAdapter<MV>::hierarchy(system.original(), system.blocking(),
                                                             system.given.nearNull, false,
                                                             coarsening[options::passedOn].list)
                               : system.given.hierarchy;
    const auto level =
        MueLuAdapter<MV>::levelOf(hierarchy, coarsening[options::coarseLevel], size * parts);
    if (level.prolongators.empty()) return std::nullopt;
    return coarseProblemOf<MV>(system.original(), level.matrix,
                               Prolongation<MV>(level.prolongators));
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // In 3-D the rotations triple the set-up, which pays only where the body bends.
  static bool needsRotations(const System<Scalar, MV>& system) {
    const auto& mesh = system.facts().mesh;
    const int perNode = system.unknownsPerNode;
    return system.given.nearNull.is_null() && mesh && (mesh->slender || perNode == 2) &&
           perNode > 1 && !system.given.coordinates.is_null() &&
           static_cast<int>(system.given.coordinates->getNumVectors()) == perNode;
  }

  // ILU of a level that is a tenth full takes longer than its LU, which the BLAS runs.
  static bool isTooFullForIlu(const Teuchos::RCP<const OperatorOf<MV>>& level) {
    const auto A = storedMatrix<MV>(level);
    if (A.is_null()) return false;
    const double order = static_cast<double>(A->getGlobalNumRows()) / parts;
    return entryCount<Scalar, MV>(*A) > order * order / 10;
  }
};

}  // namespace TwoGrid::detail
