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
    first = withRotationsIfNeeded(first, coarsening, system);
    const Recipe chosen = algebraicSmoother(smoother, system);
    const auto& below = MueLuBasis<Scalar, MV>::levelsBelow(first, system);
    LevelRecipes levels;
    for (const auto& level : below.levels) {
      levels.emplace_back(chosen, levels.empty() ? first : Recipe{bases::mueLu});
      if (below.ours && isTooFullForIlu(level.matrix, chosen)) break;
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
    const std::int64_t size = sizeOfAggregatedProblem(coarsening, system, use);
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

  static bool isTooFullForIlu(const Teuchos::RCP<const OperatorOf<MV>>& level,
                              const Recipe& smoother) {
    const auto A = storedMatrix<MV>(level);
    return !A.is_null() &&
           isTooFullFor(smoother, static_cast<double>(A->getGlobalNumRows()) / parts,
                        entryCount<Scalar, MV>(*A));
  }
};

}  // namespace TwoGrid::detail
