#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid_AdaptiveAggregation.hpp"
#include "TwoGrid_DirectSolver.hpp"
#include "TwoGrid_GridTransfer.hpp"
#include "TwoGrid_Lattice.hpp"
#include "TwoGrid_LineInterpolator.hpp"
#include "TwoGrid_MatrixInterpolator.hpp"
#include "TwoGrid_Multigrid.hpp"
#include "TwoGrid_Multilevel.hpp"
#include "TwoGrid_Smoothers.hpp"

namespace TwoGrid::detail {

// Makes the levels of `multilevel`, from the finest down.
template <class Scalar, class MV>
class LevelBuilder {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  LevelBuilder(SharedLayout layout, MatrixOperator<Scalar, MV>& A,
               const MultilevelRequest<MV>& request)
      : request_(request), fineA_(A), layout_(std::move(layout)), matrix_(A.stored()) {}

  std::unique_ptr<Operator<Space>> build(MultilevelCounts& counts) {
    switch (request_.source) {
      case LevelSource::Splines:
        addGridLevels(request_.survey, false);
        break;
      case LevelSource::Lattice:
        addLattice();
        break;
      case LevelSource::Aggregation:
        addAggregation();
        break;
      case LevelSource::Adaptive:
        addAdaptive();
        break;
    }
    counts.coarsestSize = layout_->space().dimension();
    std::unique_ptr<Operator<Space>> solver =
        directSolver(*layout_, matrix_, coarsestSurvey(), grid_.has_value(), request_.mostBytes);
    // A coarsest level too large to factor is only smoothed.
    if (!solver) solver = std::make_unique<DampedIlu<Scalar, MV>>(A(), *matrix_, 0.5);
    return std::make_unique<VCycle<Space>>(fineA_.space(), std::move(levels_), std::move(ownA_),
                                           std::move(solver), counts.coarseProducts);
  }

 private:
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // Of the level in hand.
  Operator<Space>& A() {
    if (levels_.empty()) return fineA_;
    if (!ownA_) {
      auto sliced = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, matrix_);
      sliced->adopt();
      ownA_ = std::move(sliced);
    }
    return *ownA_;
  }

  Survey coarsestSurvey() const {
    Survey survey;
    survey.unknowns = static_cast<double>(layout_->space().dimension());
    survey.entries = static_cast<double>(matrix_->getGlobalNumEntries()) / (parts * parts);
    survey.complex = isComplex<Scalar>;
    if (grid_) survey.grid = *grid_;
    survey.ring = ring_;
    return survey;
  }

  // Finishes the level in hand, and moves to the one below.
  void descend(const Smoothing& smoothing, std::unique_ptr<Interpolator<Space>> P,
               SharedLayout coarse, Stored coarseMatrix) {
    Level<Space> level;
    level.A = &A();
    level.smoother = makeSmoother<Scalar, MV>(smoothing, *level.A, *matrix_);
    level.ownA = std::move(ownA_);
    level.P = std::move(P);
    level.weights = std::exchange(weights_, {});
    level.coupled = std::exchange(coupled_, {});
    levels_.push_back(std::move(level));
    layout_ = std::move(coarse);
    matrix_ = std::move(coarseMatrix);
  }

  void descend(const Smoothing& smoothing, const Prolongation<MV>& P, Stored coarseMatrix) {
    const auto coarse = std::make_shared<Layout<Scalar, MV>>(P.coarseMap());
    descend(smoothing, std::make_unique<MatrixInterpolator<Scalar, MV>>(P, coarse, layout_), coarse,
            std::move(coarseMatrix));
  }

  // The matrix that smooth coarse levels should stand for. They cannot follow a jump in the scale
  // of rows, and lone rows, which the smoother solves, would act on them as boundaries out of
  // scale.
  Stored matrixToCoarsen() {
    if (!levels_.empty() || !(request_.scaleRows || request_.survey.loneRows)) return matrix_;
    const RowWeights<Scalar, MV> rows(*matrix_, layout_->space(), 0);
    coupled_ = rows.coupled;
    weights_ = request_.scaleRows ? rows.weights : rows.coupled;

    // Both parts of an interleaved unknown are marked.
    const auto marks = layout_->space().room("marks");
    layout_->space().scale(marks, fromParts<Scalar>(1, 1), coupled_);
    VectorOf<MV> owned(layout_->map(), false);
    layout_->write(marks, owned);
    VectorOf<MV> kept(matrix_->getColMap());
    kept.doImport(owned,
                  Tpetra::Import<typename MV::local_ordinal_type, typename MV::global_ordinal_type,
                                 typename MV::node_type>(layout_->map(), matrix_->getColMap()),
                  Tpetra::INSERT);
    const NumberedRows<Scalar, MV> numbered(*matrix_);
    return assembleUnknowns<Scalar, MV>(
        layout_->map(), layout_->map(),
        WeightedRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{
            numbered.rows, weights_.data(),
            kept.getLocalViewDevice(Tpetra::Access::ReadOnly).data()});
  }

  static Grid sizesOf(const GridShape& shape) {
    return {shape.size[0], shape.size[1], shape.size[2]};
  }

  void addGridLevels(const Survey& survey, bool onLattice) {
    grid_ = survey.grid;
    ring_ = survey.ring;
    std::vector<SplineLine> lines;
    Intervals finest{};
    for (int d = 0; d < directions; ++d) {
      const int size = survey.grid.size[d];
      lines.push_back(onLattice ? SplineLine::ofLattice(size)
                                : SplineLine::ofPoints(size, ring_[d]));
      finest[d] = lines[d].intervals();
    }
    const auto plan =
        planLevels(survey, finest, onLattice ? Grid() : request_.coarsest, request_.mostBytes);
    if (plan.size() == 1) return;

    Stored source = matrixToCoarsen();
    std::optional<GridStencil<Scalar, MV>> stencil;
    if (request_.stencils &&
        GridStencil<Scalar, MV>::suits(*source, layout_->space(), *grid_, survey.reach)) {
      stencil.emplace(*source, layout_->space(), *grid_, survey.reach);
    }
    for (std::size_t l = 0; l + 1 < plan.size(); ++l) {
      const GridShape fine = *grid_;
      LineSteps steps;
      for (int d = 0; d < directions; ++d) {
        if (plan[l + 1][d] == plan[l][d]) continue;
        auto [coarse, line] = lines[d].coarsened(plan[l + 1][d]);
        lines[d] = coarse;
        grid_->size[d] = coarse.size();
        steps.push_back({d, std::move(line)});
      }
      const auto map = evenMap<MapOf<MV>>(grid_->unknowns() * parts, layout_->map()->getComm(),
                                          fine.components * parts);
      const Smoothing smoothing = chooseSmoothing(request_.smoothing, survey, plan, l);
      if (stencil) {
        // The slowest direction goes first, since the fastest cannot use SIMD and so should have
        // least to do.
        for (auto step = steps.rbegin(); step != steps.rend(); ++step)
          stencil->coarsen(*step, ring_[step->direction]);
        const auto coarse = std::make_shared<Layout<Scalar, MV>>(map);
        descend(
            smoothing,
            std::make_unique<LineInterpolator<Scalar, MV>>(steps, coarse, layout_->space(), fine),
            coarse, stencil->matrix(map));
      } else {
        const auto P =
            gridTransfer<MV>(steps, {sizesOf(*grid_), map}, {sizesOf(fine), layout_->map()});
        descend(smoothing, P, P.galerkinProduct(source));
      }
      source = matrix_;
    }
  }

  void addLattice() {
    const double nodes =
        static_cast<double>(layout_->space().dimension()) / request_.unknownsPerNode;
    // Cells about two and a half nodes across, unless their number is given.
    const bool given = request_.latticeSize > 0;
    const double cells =
        given ? static_cast<double>(request_.latticeSize) / request_.unknownsPerNode : nodes / 6;
    const auto latticeOf = [&](double count) {
      return latticeOver(*request_.coordinates, *layout_, request_.unknownsPerNode, count,
                         given ? 1 : 3);
    };
    auto lattice = latticeOf(cells);
    // A mesh seldom fills its bounding box evenly.
    constexpr double leastUsed = 1.0 / 6;
    if (const double used = shareUsed(lattice); used < 0.7)
      lattice = latticeOf(cells / std::max(used, leastUsed));
    const Prolongation<MV> P({lattice.prolongator});
    descend(chooseSmoothing(request_.smoothing, SmootherKind::Chebyshev), P,
            P.galerkinProduct(matrixToCoarsen()));
    Survey survey = surveyOf<Scalar, MV>(*matrix_, layout_->space(), nullptr, lattice.shape);
    // The symbols of spline levels are small at high frequencies by nature, and lopsided where the
    // mesh ends inside the lattice.
    survey.unsmoothed = survey.amplification = survey.drift = 0;
    survey.strength = {};
    survey.coarse = true;
    addGridLevels(survey, true);
  }

  void addAggregation() {
    auto hierarchy = request_.hierarchy;
    if (hierarchy.is_null()) {
      Teuchos::ParameterList options;
      // Aggregates must not cross a jump in the coefficients, but their smoothing must see it.
      options.set("sa: use filtered matrix", false);
      options.set("aggregation: drop tol", 0.02).set("coarse: max size", 400 * parts);
      options.setParameters(request_.mueLu);
      hierarchy = Multigrid<MV>::hierarchy(matrix_, {request_.unknownsPerNode, parts == 2},
                                           request_.nearNull, false, options);
    }
    for (const auto& level : Multigrid<MV>::levelsOf(hierarchy)) {
      const Prolongation<MV> P(level.prolongators);
      const bool theirsServes =
          request_.hierarchy.is_null() && !storedMatrix<MV>(level.matrix).is_null();
      const Stored coarse =
          theirsServes ? storedMatrix<MV>(level.matrix) : P.galerkinProduct(matrix_);
      if (coarse.is_null()) break;
      descend(chooseSmoothing(request_.smoothing, SmootherKind::Ilu), P, coarse);
    }
  }

  void addAdaptive() {
    AggregationRequest aggregation{request_.grid,
                                   {},
                                   request_.unknownsPerNode,
                                   request_.groups,
                                   request_.testVectors,
                                   request_.relaxationSteps};
    ring_ = request_.survey.ring;
    grid_ = request_.survey.grid;
    constexpr std::int64_t smallEnough = 3000;
    while (layout_->space().dimension() > smallEnough || levels_.empty()) {
      const double coarsening = levels_.empty() ? 8 : 16;
      aggregation.blocks =
          chooseBlocks(aggregation.grid, coarsening * aggregation.testVectors * aggregation.groups /
                                             aggregation.unknownsPerNode);
      if (2 * aggregation.aggregates() * aggregation.testVectors > layout_->space().dimension())
        break;
      const auto P = adaptiveAggregation(*layout_, A(), aggregation);
      descend(chooseSmoothing(request_.smoothing, SmootherKind::Ilu), P,
              P.galerkinProduct(matrix_));
      aggregation.grid = aggregation.blocks;
      aggregation.unknownsPerNode = aggregation.groups * aggregation.testVectors;
      grid_ = shapeOf(aggregation.grid, aggregation.unknownsPerNode);
    }
  }

  const MultilevelRequest<MV>& request_;
  MatrixOperator<Scalar, MV>& fineA_;
  std::vector<Level<Space>> levels_;

  // The level in hand.
  SharedLayout layout_;
  Stored matrix_;
  std::unique_ptr<Operator<Space>> ownA_;
  typename Space::Vectors weights_, coupled_;
  std::optional<GridShape> grid_;
  std::array<bool, directions> ring_{};
};

}  // namespace TwoGrid::detail
