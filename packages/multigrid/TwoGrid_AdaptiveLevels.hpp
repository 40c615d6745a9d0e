#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "TwoGrid_AdaptiveAggregation.hpp"
#include "TwoGrid_GalerkinOperator.hpp"
#include "TwoGrid_LevelStack.hpp"
#include "TwoGrid_Probing.hpp"

// Levels by adaptive aggregation, whose test vectors are what the smoother leaves.
namespace TwoGrid::detail {

// Smooths each column of X as a guess at A x = 0, and leaves it of unit length.
template <class Space>
void relaxBySmoothing(Space& space, Smoother<Space>& smoother, const typename Space::Vectors& X,
                      int steps) {
  using Scalar = typename Space::Scalar;
  const auto zero = space.zeros("zero");
  Workspace<Space> work;
  inBundles(columnCount(X), [&](int first, int count) {
    Bundle<Scalar> x = columns(X, first, count);
    Bundle<Scalar> spare = work(space, count);
    Bundle<Scalar> b;
    while (b.count < count) b.add(zero.data());
    // A smoother that is nearly exact would leave nothing but rounding errors, or zeros.
    constexpr int stepsAtOnce = 4;
    for (int done = 0; done < steps; done += stepsAtOnce) {
      for (int step = 0; step < stepsAtOnce; ++step) smoother.smooth(b, x, spare, false);
      for (int j = 0; j < count; ++j) {
        const auto vector = space.view(x[j]);
        const double length = space.norm(vector);
        length > 0 && std::isfinite(length) ? space.scale(vector, 1 / length, vector)
                                            : space.setRandom(vector, first + j);
      }
    }
  });
}

template <class Scalar, class MV>
void addAdaptiveLevels(LevelStack<Scalar, MV>& stack, const MultilevelRequest<MV>& request) {
  constexpr std::int64_t smallEnough = 3000;
  const int count = request.testVectors;
  Smoothing smoothing = request.smoothing;
  // Three times as much, or none, takes half as many iterations again on Wilson operators.
  if (smoothing.damping < 0) smoothing.damping = 0.05;
  smoothing = chooseSmoothing(smoothing, SmootherKind::Ilu);

  AggregationRequest level{request.grid, {}, request.unknownsPerNode, request.groups, count};
  std::array<int, directions> reach = request.survey.reach;
  stack.grid = request.survey.grid;
  stack.ring = request.survey.ring;
  auto X = randomTestVectors(stack.space(), count);
  while (stack.space().dimension() > smallEnough || stack.atFinest()) {
    const double coarsening = stack.atFinest() ? 8 : 4;
    level.blocks =
        chooseBlocks(level.grid, coarsening * count * level.groups / level.unknownsPerNode);
    const Aggregates aggregates = level.aggregates();
    if (2 * aggregates.blocks.unknowns() * count > stack.space().dimension()) break;

    // An ILU step does the work of several of GMRES, and coarser levels begin with what the finer
    // found.
    auto smoother = stack.smoother(smoothing);
    relaxBySmoothing(stack.space(), *smoother, X,
                     request.relaxationSteps / (stack.atFinest() ? 4 : 8));
    auto P = std::make_unique<AggregateInterpolator<Scalar, MV>>(*stack.layout(), aggregates, X);
    X = P->restricted(X);

    // Probing finds the coarse matrix if blocks touch only their neighbours.
    bool probes = request.stencils && request.survey.fitsGrid();
    for (int d = 0; d < directions; ++d)
      probes = probes && reach[d] <= aggregates.grid.size[d] / aggregates.blocks.size[d];
    level.grid = level.blocks;
    level.unknownsPerNode = level.groups * count;
    stack.grid = shapeOf(level.grid, level.unknownsPerNode);
    const auto coarse = P->coarseLayout();
    GalerkinOperator product(stack.A(), *P);
    auto matrix = probes ? probedMatrix(*coarse, product, *stack.grid, 1)
                         : P->asMatrix().galerkinProduct(stack.matrix());
    if (probes) reach.fill(1);
    stack.descend(std::move(smoother), std::move(P), coarse, std::move(matrix));
  }
}

}  // namespace TwoGrid::detail
