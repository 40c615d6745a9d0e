#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/bases/grid/GridCoarsening.hpp"
#include "TwoGrid/bases/grid/LayerPlan.hpp"

// Spline levels for waves on a grid with perfectly matched layers. It takes both of two changes: a
// layer is not coarsened along its normal, and the smoother is ILU of the shifted operator
// A - 0.5 i k^2 M. The coarse matrices are still those of A itself, and the coarsest has its
// dispersion matched. Without layers, and for the paper's coarse problem, it is the plain grid's
// coarsening.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class LayerCoarsening final : public GridCoarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::layers; }

  double bytes(const MatrixProperties& A, const CoarseningOptions& options) const override {
    return A.layers ? planForLayers(A, options).bytes : Plain::bytes(A, options);
  }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                 const CoarseningRequest<MV>& request) const override {
    if (!properties.layers) return Plain::addLevels(stack, properties, request);
    const LayerPlan plan = planForLayers(properties, request);
    std::vector<SplineStep> steps;
    for (std::size_t l = 0; l < plan.knots.size(); ++l) {
      Smoothing smoothing = request.smoothing;
      // Undamped, the ILU of a spline level can be unstable in a thin and strong layer.
      if (smoothing.damping < 0) smoothing.damping = l == 0 ? 0 : 0.1;
      steps.push_back({{}, smoothing.orElse(smootherIds::ilu), LayerPlan::degree});
    }
    for (int d = 0; d < directions; ++d) {
      if (plan.knots[0][d].empty()) continue;
      SplineLine fine =
          SplineLine::ofLattice(properties.grid.size[d] - LayerPlan::degree, LayerPlan::degree);
      for (std::size_t l = 0; l < steps.size(); ++l) {
        auto [coarse, line] = fine.keeping(plan.knots[l][d]);
        fine = coarse;
        steps[l].P.push_back({d, std::move(line)});
      }
    }
    steps.back().blends = plan.blends;
    if (steps[0].P.empty()) steps.clear();
    stack.shift = shiftFor(stack, properties);
    stack.iteratesOnCoarsest = plan.iterates;
    CoarseningOptions options = request;
    // Row weights would turn the layers' rows by their own phases.
    options.scaleRows = false;
    SplineLevels<Scalar, MV>(stack, properties, options, std::move(steps)).add();
  }

 private:
  using Plain = GridCoarsening<Scalar, MV>;

  static auto shiftFor(const LevelStack<Scalar, MV>& stack, const MatrixProperties& properties) {
    const TimedPhase timing(phases::smoothers);
    const RowsOnGrid<Scalar, MV> placed(*stack.matrix(), stack.space(), properties.grid);
    auto shift = stack.space().zeros("shift");
    parallelFor<typename MV::device_type>(
        stack.space().localRows(),
        ShiftByRowSums<Scalar, typename RowsOnGrid<Scalar, MV>::Rows>{
            placed.rows(), fromParts<Scalar>(0, 0.5 * properties.layers->sign), shift.data()});
    Kokkos::fence();
    return shift;
  }
};

}  // namespace TwoGrid::detail
