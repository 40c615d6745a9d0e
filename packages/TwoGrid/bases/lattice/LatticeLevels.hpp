#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/grid/SplineLevels.hpp"
#include "TwoGrid/bases/lattice/LatticeInterpolator.hpp"
#include "TwoGrid/bases/lattice/LatticePlan.hpp"
#include "TwoGrid/bases/lattice/LatticeStencil.hpp"
#include "TwoGrid/system/analysis/Analysis.hpp"

namespace TwoGrid::detail {

// Adds a lattice below a mesh, and then the lattice's own halvings. The coarse matrices are dense
// stencils, unless some entries reach too far for one, as across a periodic boundary. They are then
// Tpetra's sparse products. All is collective.
template <class Scalar, class MV>
class LatticeLevels {
 public:
  LatticeLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                const CoarseningRequest<MV>& request)
      : stack_(stack),
        request_(request),
        plan_(planLattice(properties, request)),
        smoothing_(request.smoothing.orElse(smootherIds::gaussSeidel)) {}

  void add() {
    descendToLattice();
    std::vector<SplineLine> lines;
    for (const int cells : plan_.levels[0])
      lines.push_back(SplineLine::ofLattice(cells, plan_.degree));
    const TimedPhase timing(phases::coarseMatrices);
    for (std::size_t l = 1; l < plan_.levels.size(); ++l)
      descendBy(coarsenLines(lines, plan_.levels[l - 1], plan_.levels[l]));
    if (stencil_) stack_.grid = shape_;
  }

 private:
  using Device = typename MV::device_type;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  // Shares out the grid of shape_.
  const SharedLayout& shareBelow(const Box& finer) {
    return shared_
        .emplace(shape_, plan_.degree + 1, finer, request_.leastEntriesOfARank,
                 stack_.layout()->map()->getComm())
        .layout;
  }

  auto matrixOfStencil() {
    stencil_->moveTo(*shared_);
    return stencil_->matrix(shared_->layout->map());
  }

  void descendToLattice() {
    const TimedPhase timing(phases::transfers);
    MeshLattice<Device> lattice(
        MeshPoints<Scalar, MV>(*stack_.matrix(), stack_.space(), *request_.coordinates,
                               request_.unknownsPerNode),
        plan_.levels[0], plan_.degree);
    stack_.unknownsPerNode = request_.unknownsPerNode;
    SplitMatrix<Scalar, MV>& A = stack_.permute(lattice.byCell());
    // The smoother solves Dirichlet rows, which would act as boundary conditions of the wrong
    // scale.
    lattice.keepOnly(A.coupled().data(), A.ghostsOf(A.coupled())[0]);
    shape_ = lattice.view().splines.grid();
    const SharedLayout coarse = shareBelow(lattice.view().splines);
    auto P = std::make_unique<LatticeInterpolator<Scalar, MV>>(lattice, coarse);

    const TimedPhase products(phases::coarseMatrices);
    const auto source = stack_.matrixToCoarsen(request_.scaleRows, false);
    if (request_.stencils)
      stencil_ = stencilOnLattice<Scalar, MV>(A, stack_.rowWeights(), lattice.view(), *P);
    if (stencil_) return stack_.descend(smoothing_, std::move(P), coarse, matrixOfStencil());
    const Prolongation<MV> stored({assembleUnknowns<Scalar, MV>(
        stack_.layout()->map(), coarse->map(),
        SplineValueRows{lattice.view(), lattice.byCell().places.data()})});
    stack_.descend(smoothing_, std::move(P), coarse, stored.galerkinProduct(source.formed()));
  }

  void descendBy(const LineSteps& steps) {
    const GridShape fine = shape_;
    for (const auto& [d, line] : steps) shape_.size[d] = static_cast<int>(line.fromSize());
    const SharedLayout coarse = shareBelow(Box(shared_->mine));
    stack_.unknownsPerNode = shape_.components;
    if (stencil_) {
      stencil_->coarsen(steps, {});
      return stack_.descend(
          smoothing_,
          std::make_unique<LineInterpolator<Scalar, MV>>(steps, coarse, stack_.space(), fine),
          coarse, matrixOfStencil());
    }

    const auto P = gridTransfer<MV>(steps, {sizesOf(shape_), coarse->map()},
                                    {sizesOf(fine), stack_.layout()->map()});
    stack_.descend(smoothing_, P, P.galerkinProduct(stack_.matrix()));
  }

  LevelStack<Scalar, MV>& stack_;
  const CoarseningRequest<MV>& request_;
  LatticePlan plan_;
  Smoothing smoothing_;
  GridShape shape_{};  // of the current level's splines
  std::optional<SharedGrid<Scalar, MV>> shared_;
  std::optional<GridStencil<Scalar, MV>> stencil_;
};

}  // namespace TwoGrid::detail
