#pragma once

#include <limits>
#include <memory>
#include <string>
#include <utility>

#include "TwoGrid/krylov/InnerSolve.hpp"
#include "TwoGrid/nodes/Multilevel.hpp"
#include "TwoGrid/nodes/SingleCycle.hpp"
#include "TwoGrid/nodes/VCycle.hpp"
#include "TwoGrid/relax/DampedIlu.hpp"
#include "TwoGrid/tpetra/grid/RowsOnGrid.hpp"

namespace TwoGrid::detail {

// Of the stack's current level.
template <class Scalar, class MV>
Sparsity sparsityOf(LevelStack<Scalar, MV>& stack) {
  const TimedPhase timing(phases::analysis);
  const CrsMatrixOf<MV>& A = *stack.matrix();
  Sparsity sparsity{static_cast<double>(stack.space().dimension()), stack.entries(),
                    isComplex<Scalar>};
  if (stack.grid) {
    sparsity.grid = RowsOnGrid<Scalar, MV>(A, stack.space(), *stack.grid).extent();
  } else {
    using Weights = RowWeights<Scalar, MV>;
    sparsity.bandwidth = Weights(A, stack.space()).found.max[Weights::Kernel::Bandwidth];
  }
  return sparsity;
}

// ILU of the stack's current level, alone or inside GMRES.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
std::unique_ptr<Operator<Space>> coarsestWithoutLu(LevelStack<Scalar, MV>& stack,
                                                   SmootherId smoother, double damping,
                                                   bool iterates) {
  // The level's own phase error leaves about this much, so more accuracy saves few cycles.
  constexpr double tolerance = 0.2;
  constexpr int mostIterations = 100;
  const TimedPhase timing(phases::smoothers);
  LevelMatrix<Scalar, MV> level{stack.A(), stack.matrix().get(), {}};
  level.shift = stack.shift.data();
  if (stack.stencil) level.stencil = &*stack.stencil;
  auto ilu = iluFor<Operator<Space>>(smoother, level, damping);
  if (!iterates) return ilu;
  return std::make_unique<InnerSolve<Space>>(level.A, std::move(ilu), tolerance, mostIterations);
}

template <class Scalar, class MV>
Multilevel<typename Layout<Scalar, MV>::Space> buildMultilevel(
    const std::shared_ptr<Layout<Scalar, MV>>& layout, MatrixOperator<Scalar, MV>& A,
    const MatrixProperties& properties, CoarseningId coarsening,
    const CoarseningRequest<MV>& request, const CoarsestOptions& coarsest,
    std::int64_t& coarseProducts) {
  using Space = typename Layout<Scalar, MV>::Space;
  LevelStack<Scalar, MV> stack(layout, A, coarsest.checkpoint);
  rowOf(coarsenings<Scalar, MV>(), coarsening).addLevels(stack, properties, request);

  Multilevel<Space> built;
  const Factorisation<MV> lu =
      stack.iteratesOnCoarsest
          ? Factorisation<MV>{}
          : factorise<Scalar, MV>(*stack.matrix(), sparsityOf(stack),
                                  {request.maxFactorBytes, std::numeric_limits<double>::infinity(),
                                   coarsest.checkpoint},
                                  {0, request.mayVary}, coarsest.kept);
  const bool iterates = lu.factors.is_null() && columnCount(stack.shift) > 0 && request.mayVary;
  built.inexact = iterates || lu.isSinglePrecision();
  std::unique_ptr<Operator<Space>> solver;
  std::string smoother;
  if (!lu.factors.is_null()) {
    solver = std::make_unique<DirectSolve<Scalar, MV>>(*stack.layout(), lu.factors);
  } else {
    const double damping = iterates ? 0 : 0.5;
    solver = coarsestWithoutLu(stack, request.smoothing.kind, damping, iterates);
    smoother =
        iterates ? "GMRES with shifted ILU" : describeIlu<MV>(request.smoothing.kind, damping);
    if (!stack.iteratesOnCoarsest) {
      built.notes.push_back(text("the coarsest level, of ", stack.space().dimension(),
                                 " unknowns, gets ", iterates ? smoother : "only ILU",
                                 " in place of LU, since ", lu.failure));
    }
  }
  std::vector<Level<Space>> levels = stack.release();
  levels.back().summary.directSolver = lu.solver;
  levels.back().summary.smoother = smoother;
  if (lu.isSinglePrecision()) levels.back().summary.precision = "single";
  if constexpr (hasSingleForm<Scalar>) {
    // With that norm, a vector and its image are equally far from the ends of the range.
    if (stack.mayRound && request.mayVary &&
        runInSingle(built, levels, solver, std::sqrt(properties.largestRow), coarseProducts))
      return built;
  }
  auto cycle = std::make_unique<VCycle<Space>>(A.space(), std::move(levels), std::move(solver),
                                               coarseProducts);
  built.levels = [held = cycle.get()] { return held->summary(); };
  built.cycle = std::move(cycle);
  return built;
}

}  // namespace TwoGrid::detail
