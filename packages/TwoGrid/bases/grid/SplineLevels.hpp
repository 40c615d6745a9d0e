#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/grid/GridTransfer.hpp"
#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/bases/grid/LineInterpolator.hpp"
#include "TwoGrid/bases/grid/SlicedStencil.hpp"
#include "TwoGrid/kernels/grid/SplineKernels.hpp"
#include "TwoGrid/kernels/sparse/StencilIluKernels.hpp"

namespace TwoGrid::detail {

inline Grid sizesOf(const GridShape& shape) { return {shape.size, shape.size + directions}; }

// Coarsens the lines whose counts of intervals differ, and gives the prolongation back.
inline LineSteps coarsenLines(std::vector<SplineLine>& lines, const Intervals& from,
                              const Intervals& to) {
  LineSteps steps;
  for (int d = 0; d < directions; ++d) {
    if (to[d] == from[d]) continue;
    auto [coarse, line] = lines[d].coarsened(to[d]);
    lines[d] = coarse;
    steps.push_back({d, std::move(line)});
  }
  return steps;
}

// Whether the levels may be in single precision. Rounding changes a row's sum by 1e-7 of
// its entries, which is little beside a wave's term (kh)^2. Other operators have no such floor
// under their smallest eigenvalues.
inline bool roundingIsHarmless(const MatrixProperties& A) {
  constexpr double leastKh = 0.02;
  constexpr double range = 1e20;
  constexpr double mostSpread = 1e10;
  const double kh = *std::max_element(A.wavenumber.begin(), A.wavenumber.end());
  const bool inRange = A.largestRow < range && A.smallestRow > 1 / range;
  const bool even = A.largestRow < mostSpread * A.smallestRow;
  return A.isHelmholtz() && !A.hasJumps() && inRange && even && kh > leastKh;
}

// From one level of a grid down to the next.
struct SplineStep {
  LineSteps P;
  Smoothing smoothing;  // of the finer
  int degree = splineDegree;
  std::optional<MassBlends> blends{};  // of the coarser, which is then the coarsest
};

// Adds spline levels, with Galerkin coarse matrices, below the stack's finest, which is a grid.
template <class Scalar, class MV>
class SplineLevels {
 public:
  SplineLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
               const CoarseningOptions& options, std::vector<SplineStep> steps)
      : stack_(stack), properties_(properties), options_(options), steps_(std::move(steps)) {}

  void add() {
    stack_.grid = properties_.grid;
    if (steps_.empty()) return;
    // Without absorption an eigenvalue may be as near zero as a vector's rounding errors are large.
    stack_.mayRound = roundingIsHarmless(properties_) && properties_.absorbing;
    const TimedPhase timing(phases::coarseMatrices);
    const auto source = stack_.matrixToCoarsen(options_.scaleRows, properties_.dirichletRows);
    const bool byStencils =
        options_.stencils &&
        GridStencil<Scalar, MV>::suits(source.unscaled(), stack_.space(), properties_.extent());
    for (std::size_t l = 0; l < steps_.size(); ++l) {
      const Step step = stepBelow(l);
      byStencils ? descendByStencils(l, step, source) : descendBySparseProducts(l, step, source);
    }
  }

 private:
  // In points. The kink at the end of a box has died away over about a wavelength.
  static constexpr int overlapForWaves = 4;

  struct Step {
    GridShape fine;
    LineSteps P;
    SharedGrid<Scalar, MV> coarse;
  };

  // Moves the stack's grid from level l to the next.
  Step stepBelow(std::size_t l) {
    const GridShape fine = *stack_.grid;
    for (const auto& [d, line] : steps_[l].P)
      stack_.grid->size[d] = static_cast<int>(line.fromSize());
    return {fine,
            steps_[l].P,
            {*stack_.grid, std::max(steps_[l].degree, properties_.extent().widestRadius()),
             boxAround(stack_.space(), fine), options_.leastEntriesOfARank,
             stack_.layout()->map()->getComm()}};
  }

  Smoothing smoothingOf(std::size_t l) const { return steps_[l].smoothing; }
  bool isLast(std::size_t l) const { return l + 1 == steps_.size(); }
  bool hasShift() const { return columnCount(stack_.shift) > 0; }
  int diagonals() const { return static_cast<int>(stencil_->index().offsets()); }

  bool isPlain() const {
    return properties_.grid.components == 1 && properties_.periodic == PerDirection<bool>{};
  }

  bool needsEntriesBelow(std::size_t l) const {
    if (isLast(l)) return !stack_.iteratesOnCoarsest || diagonals() > mostDiagonals;
    return rowOf(smootherModels(), smoothingOf(l + 1).kind).needsEntries(diagonals());
  }

  void descendBySparseProducts(std::size_t l, const Step& step,
                               const ScaledMatrix<Scalar, MV>& source) {
    Layout<Scalar, MV>& layout = *step.coarse.layout;
    const auto P = timed(phases::transfers, [&] {
      return gridTransfer<MV>(step.P, {sizesOf(*stack_.grid), layout.map()},
                              {sizesOf(step.fine), stack_.layout()->map()});
    });
    auto coarse = P.galerkinProduct(l == 0 ? source.formed() : stack_.matrix());
    if (!hasShift()) return stack_.descend(smoothingOf(l), P, coarse);
    // However scattered the finest level's rows are, these lie in boxes.
    stencil_.emplace(ScaledMatrix<Scalar, MV>(coarse), layout.space(),
                     RowsOnGrid<Scalar, MV>(*coarse, layout.space(), *stack_.grid).extent(),
                     LineSteps{});
    finishStencil(l, step);
    if (steps_[l].blends) coarse = stencil_->matrix(layout.map());
    stack_.descend(smoothingOf(l), P, coarse);
    offerStencil(l);
  }

  void descendByStencils(std::size_t l, const Step& step, const ScaledMatrix<Scalar, MV>& source) {
    const int margin = isPlain() && hasShift() ? overlapForWaves : 0;
    if (stencil_) {
      stencil_->coarsen(step.P, properties_.periodic, margin);
    } else {
      stencil_.emplace(source, stack_.space(), properties_.extent(), step.P, margin);
    }
    finishStencil(l, step);
    const auto& coarse = step.coarse.layout;
    const bool needsMatrix = !isPlain() || !areStrips(step.coarse.boxes) || needsEntriesBelow(l);
    stack_.smoother(smoothingOf(l));
    auto P = timed(phases::transfers, [&] {
      return std::make_unique<LineInterpolator<Scalar, MV>>(step.P, coarse, stack_.space(),
                                                            step.fine);
    });
    stack_.descend(smoothingOf(l), std::move(P), coarse,
                   needsMatrix ? stencil_->matrix(coarse->map()) : Teuchos::null);
    offerStencil(l);
    if (needsMatrix) return;
    roundingIsHarmless(properties_) ? adoptSlices<SingleOf<Scalar>>(*coarse, l + 1)
                                    : adoptSlices<Scalar>(*coarse, l + 1);
  }

  // Whether the level that step l leads to may get an ILU of its stencil.
  bool offersStencil(std::size_t l) const {
    return isPlain() && diagonals() <= mostDiagonals && (!isLast(l) || stack_.iteratesOnCoarsest);
  }

  void finishStencil(std::size_t l, const Step& step) {
    if (steps_[l].blends) stencil_->blendMass(*steps_[l].blends);
    stencil_->moveTo(step.coarse, offersStencil(l) && hasShift() ? overlapForWaves : 0);
  }

  void offerStencil(std::size_t l) {
    if (!offersStencil(l)) return;
    stack_.stencil.emplace(stencil_->withOverlap(*stack_.layout()));
    // The next level changes the stencil.
    if (!isLast(l) && !stack_.matrix().is_null()) stack_.smoother(smoothingOf(l + 1));
  }

  template <class Value>
  void adoptSlices(Layout<Scalar, MV>& layout, std::size_t l) {
    const TimedPhase timing(phases::matrixCopy);
    SlicedStencil<Scalar, MV, Value> sliced(*stencil_, layout);
    stack_.adopt(sliced.asOperator(), isSingle<Value>, stencil_->entries());
    if (l == steps_.size()) return;
    stack_.makeSmoother(smoothingOf(l),
                        [&](double dirichletFactor) { return sliced.rowWeights(dirichletFactor); });
  }

  LevelStack<Scalar, MV>& stack_;
  const MatrixProperties& properties_;
  const CoarseningOptions& options_;
  std::vector<SplineStep> steps_;
  std::optional<GridStencil<Scalar, MV>> stencil_;  // of the current level, below the first
};

}  // namespace TwoGrid::detail
