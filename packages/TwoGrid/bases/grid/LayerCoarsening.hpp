#pragma once

#include <algorithm>
#include <iterator>
#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/bases/grid/GridCoarsening.hpp"
#include "TwoGrid/bases/grid/LayerPlan.hpp"

// Spline levels for waves on a grid with perfectly matched layers. It takes both of two changes: a
// layer is not coarsened along its normal, and the smoother is ILU of the shifted operator
// A - 0.5 i k^2 M. The coarse matrices are still those of A itself, and the coarsest has its
// dispersion matched. Without layers, and for the paper's coarse problem, it is the plain grid's
// coarsening.
namespace TwoGrid::detail {

namespace options {
// Of the coarse knots outside the layers, in points of the finest level.
inline constexpr Option<int> spacing{"Spacing", 2};
inline constexpr Option<bool> matchDispersion{"Match Dispersion"};
}  // namespace options

template <class Scalar, class MV>
class LayerBasis final : public SplineBasis<Scalar, MV> {
 public:
  using SplineBasis<Scalar, MV>::SplineBasis;

  // The finest level gets the shift, which each cycle then restricts to the next.
  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& /*context*/) override {
    if (system.hasShift()) return system;
    const auto& layers = system.facts().layers;
    if (!layers) refuse("this basis needs a grid with absorbing layers");
    const TimedPhase timing(phases::smoothers);
    const RowsOnGrid<Scalar, MV> placed(*system.matrix(), system.space(), system.shape());
    System<Scalar, MV> shifted = system;
    shifted.shift = system.space().zeros("shift");
    parallelFor<typename MV::device_type>(
        system.space().localRows(),
        ShiftByRowSums<Scalar, typename RowsOnGrid<Scalar, MV>::Rows>{
            placed.rows(), fromParts<Scalar>(0, 0.5 * layers->sign), shifted.shift.data()});
    Kokkos::fence();
    return shifted;
  }

 private:
  SplineGrid splinesOf(const MatrixProperties& A) const override {
    SplineGrid splines = emptySplinesOn(A, LayerPlan::degree);
    splines.layers = A.layers;
    for (const int points : A.grid.size) {
      splines.lines.push_back(
          SplineLine::ofLattice(std::max(points - LayerPlan::degree, 0), LayerPlan::degree));
    }
    return splines;
  }

  SplineStep stepFrom(const SplineGrid& fine) const override {
    const AbsorbingLayers& layers = fine.layers.value();
    SplineStep step{{}, fine};
    if (this->recipe_[options::matchDispersion]) step.blends.emplace();
    for (int d = 0; d < directions; ++d) {
      if (!LayerPlan::coarsens(static_cast<int>(fine.lines[d].breaks().back()) + LayerPlan::degree))
        continue;
      auto [coarse, line] = fine.lines[d].keeping(
          mergedKnots(fine.lines[d].breaks(), layers.stretch[d], this->recipe_[options::spacing]));
      step.coarse.lines[d] = coarse;
      step.P.push_back({d, std::move(line)});
      if (step.blends) (*step.blends)[d] = blendsOn(coarse.breaks(), layers.shortest[d]);
    }
    return step;
  }
};

template <class Scalar, class MV>
class LayerCoarsening final : public GridCoarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::layers; }
  const char* words() const override { return "splines that follow the absorbing layers"; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& context) const override {
    return A.layers ? planForLayers(A, context).cost : Plain::estimate(levels, A, context);
  }

  Recipe cycles(const Recipe& smoother, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& context) const override {
    const MatrixProperties& A = system.facts();
    if (!A.layers) return Plain::cycles(smoother, coarsening, system, context);
    if (std::none_of(std::begin(A.grid.size), std::end(A.grid.size), LayerPlan::coarsens))
      return luOrElseIlu(smoother);
    const LayerPlan plan = planForLayers(A, context);
    LevelRecipes levels;
    for (int spacing = plan.first; spacing <= plan.last; spacing *= 2) {
      // Undamped, the ILU of a spline level can be unstable in a thin and strong layer.
      levels.emplace_back(
          smoother.orElse(nodes::ilu).orElse(options::damping, levels.empty() ? 0 : 0.1),
          Recipe{bases::layers}.with(options::spacing, spacing));
    }
    levels.back().second = levels.back().second.with(options::matchDispersion, true);
    // The level's own phase error leaves about a fifth, so more accuracy saves few cycles.
    const Recipe iterating = krylov(iluLike(smoother).with(options::damping, 0), 0.2, 100);
    const Recipe factoring =
        context.flexible ? Recipe{nodes::direct, {iterating}} : luOrElseIlu(smoother);
    // Row weights would turn the layers' rows by their own phases.
    return splineCycles(levels, plan.iterates ? iterating : factoring, A, false);
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<LayerBasis<Scalar, MV>>(recipe);
  }

 private:
  using Plain = GridCoarsening<Scalar, MV>;
};

}  // namespace TwoGrid::detail
