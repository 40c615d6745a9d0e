#pragma once

#include <algorithm>
#include <any>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/grid/GridTransfer.hpp"
#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/bases/grid/LineInterpolator.hpp"
#include "TwoGrid/bases/grid/StencilEntries.hpp"

namespace TwoGrid::detail {

namespace options {
// The level's unknowns are taken as values at points, even if they are coefficients of splines.
inline constexpr Option<bool> fromPoints{"From Points"};
// Dirichlet rows are left out of the coarse matrix.
inline constexpr Option<bool> withoutDirichletRows{"Without Dirichlet Rows"};
// The coarse matrix may be held in single precision.
inline constexpr Option<bool> roundEntries{"Round Entries"};
}  // namespace options

inline Grid sizesOf(const GridShape& shape) { return {shape.size, shape.size + directions}; }

// The tensor-product splines whose coefficients are a level's unknowns.
struct SplineGrid {
  GridShape shape{};
  std::vector<SplineLine> lines{};
  Intervals intervals{};
  PerDirection<bool> periodic{};
  int radius = 0;      // of the coarse stencils, as far as sharing them among ranks goes
  bool plain = false;  // a grid's, with one unknown a point and no periodic direction
  std::optional<AbsorbingLayers> layers{};  // of the finest level, if the lines follow them
};

// For splines of this degree on A's own grid, with the lines still to be added.
inline SplineGrid emptySplinesOn(const MatrixProperties& A, int degree) {
  return {A.grid,
          {},
          intervalsOfPoints(A),
          A.periodic,
          std::max(degree, A.extent().widestRadius()),
          A.grid.components == 1 && A.periodic == PerDirection<bool>{}};
}

// From one level of splines down to the next.
struct SplineStep {
  LineSteps P;
  SplineGrid coarse;
  std::optional<MassBlends> blends{};  // for the coarse matrix, which is then the coarsest
};

// The splines of the level below, with the Galerkin matrix. That is a dense stencil, unless the
// rows reach far or are scattered, and then comes from Tpetra's sparse products. Which splines to
// keep is left to a subclass.
template <class Scalar, class MV>
class SplineBasis : public Basis<Scalar, MV> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  explicit SplineBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  Descent<Scalar, MV> descend(System<Scalar, MV>& level, Inverse<Space>& /*smoother*/,
                              const Context& context) override {
    const TimedPhase timing(phases::coarseMatrices);
    if (!step_ || (extent_ && !isAsPlanned(level.facts()))) plan(level, context);
    const ScaledMatrix<Scalar, MV> scaled(level, recipe_[options::scaleRows],
                                          recipe_[options::withoutDirichletRows]);
    auto stencil = context.stencils ? coarseStencil(level, scaled) : std::nullopt;
    Descent<Scalar, MV> descent =
        stencil ? byStencil(level, std::move(*stencil)) : bySparseProducts(level, scaled);
    if (!level.grid.empty()) descent.coarse.grid = sizesOf(step_->coarse.shape);
    descent.coarse.unknownsPerNode = fine_.components;
    descent.coarse.inherited = step_->coarse;
    descent.weights = scaled.weights;
    descent.coupled = scaled.coupled;
    return descent;
  }

 protected:
  // For a level that is the grid itself.
  virtual SplineGrid splinesOf(const MatrixProperties& A) const = 0;
  virtual SplineStep stepFrom(const SplineGrid& fine) const = 0;

  const Recipe recipe_;

 private:
  using Entries = StencilEntries<Scalar, MV>;

  // In points. The kink at the end of a box has died away over about a wavelength.
  static constexpr int overlapForWaves = 4;

  // Entries that were zero may have widened the stencil, and absorbing layers follow the values.
  bool isAsPlanned(const MatrixProperties& A) const {
    return A.radius == extent_->radius && A.periodic == extent_->periodic && !A.layers;
  }

  void plan(const System<Scalar, MV>& level, const Context& context) {
    const auto* inherited =
        recipe_[options::fromPoints] ? nullptr : std::any_cast<SplineGrid>(&level.inherited);
    if (inherited == nullptr && level.grid.empty()) refuse("this \"Coarsening\" needs \"Grid\"");
    if (inherited == nullptr) extent_ = level.facts().extent();
    const SplineGrid fine = inherited != nullptr ? *inherited : splinesOf(level.facts());
    fine_ = fine.shape;
    step_ = stepFrom(fine);
    for (const auto& [d, line] : step_->P)
      step_->coarse.shape.size[d] = static_cast<int>(line.fromSize());
    shared_.emplace(step_->coarse.shape, fine.radius, boxAround(level.space(), fine_),
                    context.leastEntriesOfARank, level.layout()->map()->getComm());
  }

  int overlapOn(const System<Scalar, MV>& level) const {
    return step_->coarse.plain && level.hasShift() ? overlapForWaves : 0;
  }

  std::optional<GridStencil<Scalar, MV>> coarseStencil(
      System<Scalar, MV>& level, const ScaledMatrix<Scalar, MV>& scaled) const {
    if (extent_) {
      if (!GridStencil<Scalar, MV>::suits(*level.matrix(), level.space(), *extent_))
        return std::nullopt;
      return GridStencil<Scalar, MV>(scaled, level.space(), *extent_, step_->P, overlapOn(level));
    }
    const auto entries =
        scaled.isScaled() ? nullptr : std::dynamic_pointer_cast<Entries>(level.takeEntries());
    if (!entries) return std::nullopt;
    GridStencil<Scalar, MV> stencil = std::move(entries->held());
    stencil.coarsen(step_->P, step_->coarse.periodic, overlapOn(level));
    return stencil;
  }

  std::shared_ptr<Entries> finished(GridStencil<Scalar, MV> stencil, int overlap) const {
    if (step_->blends) stencil.blendMass(*step_->blends);
    return std::make_shared<Entries>(std::move(stencil), *shared_, step_->coarse.plain, overlap,
                                     recipe_[options::roundEntries]);
  }

  Descent<Scalar, MV> byStencil(const System<Scalar, MV>& level,
                                GridStencil<Scalar, MV> stencil) const {
    const auto entries = finished(std::move(stencil), overlapOn(level));
    const TimedPhase timing(phases::transfers);
    return {std::make_unique<LineInterpolator<Scalar, MV>>(step_->P, shared_->layout, level.space(),
                                                           fine_),
            {shared_->layout, Teuchos::null, entries}};
  }

  Descent<Scalar, MV> bySparseProducts(const System<Scalar, MV>& level,
                                       const ScaledMatrix<Scalar, MV>& scaled) const {
    const auto& layout = shared_->layout;
    const auto P = timed(phases::transfers, [&] {
      return gridTransfer<MV>(step_->P, {sizesOf(step_->coarse.shape), layout->map()},
                              {sizesOf(fine_), level.layout()->map()});
    });
    System<Scalar, MV> coarse(layout, P.galerkinProduct(scaled.formed()));
    if (level.hasShift()) {
      // However scattered the finest level's rows are, these lie in boxes.
      const RowsOnGrid<Scalar, MV> placed(*coarse.matrix(), layout->space(), step_->coarse.shape);
      const auto entries = finished(
          {ScaledMatrix<Scalar, MV>(coarse), layout->space(), placed.extent(), LineSteps{}},
          overlapOn(level));
      coarse = {layout, step_->blends ? entries->matrix() : coarse.matrix(), entries};
    }
    return {std::make_unique<MatrixInterpolator<Scalar, MV>>(P, layout, level.layout()),
            std::move(coarse)};
  }

  GridShape fine_{};
  std::optional<StencilExtent> extent_;  // of a level that is the grid itself
  std::optional<SplineStep> step_;
  std::optional<SharedGrid<Scalar, MV>> shared_;
};

}  // namespace TwoGrid::detail
