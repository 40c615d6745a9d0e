#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/bases/AlgebraicLevels.hpp"
#include "TwoGrid/bases/aggregation/AggregationBasis.hpp"

// Smoothed aggregation (Vanek, Mandel and Brezina, Computing 56, 1996), one level at a time. No
// level has more entries than the one above, so time and memory follow the size of the matrix.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class AggregationCoarsening final : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::aggregation; }
  const char* words() const override { return "smoothed aggregation"; }
  Geometry needs() const override { return Geometry::None; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& /*context*/) const override {
    const double rotations = levels.parts[BasisPart][options::rigidBodyModes] ? 3 : 1;
    return typicalCost(levels, A, {rotations * 400, 12, 18, true, false, rotations * 200});
  }

  // It writes out one cycle. The level below it writes out the next.
  Recipe cycles(const Recipe& asked, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& /*context*/) const override {
    Recipe smoother = algebraicSmoother(asked, system);
    const auto unknowns = static_cast<double>(system.space().dimension());
    if (unknowns <= smallestToAggregate || isTooFullFor(smoother, unknowns, system.entries()))
      return luOrElseIlu(smoother);
    const Recipe basis = withRotationsIfNeeded(Recipe{bases::aggregation}, coarsening, system);
    if (!AggregatedLevel<Scalar, MV>::of(system, basis)->coarsens(system)) return smoother;
    return cycle(
        smoother, basis,
        multilevel(onCoarseLevels(asked, smoother, system.facts()), Recipe{bases::aggregation}));
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<AggregationBasis<Scalar, MV>>(recipe);
  }

  // The first coarse level that is no larger than is wanted.
  std::optional<CoarseProblem<MV>> coarseProblem(const Recipe& coarsening,
                                                 const System<Scalar, MV>& system,
                                                 const CoarseProblemUse& use,
                                                 const Context& context) const override {
    if (system.matrix().is_null())
      refuse("aggregation needs an operator whose entries can be read");
    const std::int64_t size = sizeOfAggregatedProblem(coarsening, system, use);
    typename Prolongation<MV>::Factors factors;
    System<Scalar, MV> level = system;
    while (factors.empty() || level.space().dimension() > size) {
      const AggregatedLevel<Scalar, MV> aggregated(level, {});
      if (!aggregated.coarsens(level) ||
          (!factors.empty() && aggregated.coarseUnknowns() < 2 * use.eigenvectors))
        break;
      const auto transfer = aggregated.transfer(level, context);
      factors.insert(factors.begin(), transfer.P);
      level = transfer.coarseLevel(level);
    }
    if (factors.empty()) return std::nullopt;
    return coarseProblemOf<MV>(system.original(), level.matrix(), Prolongation<MV>(factors));
  }
};

}  // namespace TwoGrid::detail
