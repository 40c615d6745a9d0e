#pragma once

#include <limits>
#include <memory>
#include <utility>

#include "TwoGrid/linalg/grid/RowsOnGrid.hpp"
#include "TwoGrid/multigrid/Multilevel.hpp"
#include "TwoGrid/smoothers/DampedIlu.hpp"

namespace TwoGrid::detail {

// Of the stack's current level.
template <class Scalar, class MV>
Sparsity sparsityOf(LevelStack<Scalar, MV>& stack) {
  const TimedPhase timing(phases::analysis);
  const CrsMatrixOf<MV>& A = *stack.matrix();
  Sparsity sparsity{static_cast<double>(stack.space().dimension()), entryCount<Scalar, MV>(A),
                    isComplex<Scalar>};
  if (stack.grid) {
    sparsity.grid = RowsOnGrid<Scalar, MV>(A, stack.space(), *stack.grid).extent();
  } else {
    using Weights = RowWeights<Scalar, MV>;
    sparsity.bandwidth = Weights(A, stack.space()).found.max[Weights::Kernel::Bandwidth];
  }
  return sparsity;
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
  const Factorisation<MV> lu = factorise<Scalar, MV>(
      *stack.matrix(), sparsityOf(stack),
      {request.maxFactorBytes, std::numeric_limits<double>::infinity(), coarsest.checkpoint},
      {0, coarsest.mayBeInexact}, coarsest.kept);
  built.inexact = lu.isSinglePrecision();
  std::unique_ptr<Operator<Space>> solver;
  constexpr double damping = 0.5;
  if (lu.factors.is_null()) {
    const TimedPhase timing(phases::smoothers);
    solver = std::make_unique<DampedIlu<Scalar, MV>>(stack.A(), *stack.matrix(), damping);
    built.notes.push_back(text("the coarsest level, of ", stack.space().dimension(),
                               " unknowns, gets only ILU in place of LU, since ", lu.failure));
  } else {
    solver = std::make_unique<DirectSolve<Scalar, MV>>(*stack.layout(), lu.factors);
  }
  std::vector<Level<Space>> levels = stack.release();
  levels.back().summary.directSolver = lu.solver;
  if (lu.isSinglePrecision()) levels.back().summary.precision = "single";
  if (lu.factors.is_null()) levels.back().summary.smoother = describeIlu(damping);
  built.cycle = std::make_unique<VCycle<Space>>(A.space(), std::move(levels), std::move(solver),
                                                coarseProducts);
  return built;
}

}  // namespace TwoGrid::detail
