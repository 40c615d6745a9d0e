#pragma once

#include <cmath>
#include <memory>
#include <utility>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/adaptive/AdaptiveAggregation.hpp"
#include "TwoGrid/linalg/GalerkinOperator.hpp"
#include "TwoGrid/system/analysis/Probing.hpp"

// Adaptive aggregation multigrid (Babich et al., Phys. Rev. Lett. 105, 2010). On each level, test
// vectors are relaxed by the smoother on A x = 0, split over blocks of the grid and made
// orthonormal in each. Those pieces are the columns of P.
namespace TwoGrid::detail {

// Smooths each column of X as a guess at A x = 0, and leaves it of unit length.
template <class Space>
void relaxBySmoothing(Space& space, Smoother<Space>& smoother, const typename Space::Vectors& X,
                      int steps, const std::function<void()>& checkpoint) {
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
      checkpoint();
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
void addAdaptiveLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                       const CoarseningRequest<MV>& request) {
  constexpr std::int64_t smallEnough = 3000;
  const int count = request.testVectors;
  Smoothing smoothing = request.smoothing;
  // On Wilson operators, three times this damping, or none, takes 1.5 times the iterations.
  if (smoothing.damping < 0) smoothing.damping = 0.05;
  smoothing = smoothing.orElse(smootherIds::ilu);

  AggregationRequest level{request.grid, {}, request.unknownsPerNode, request.groups, count};
  PerDirection<int> radius = properties.radius;
  stack.grid = properties.grid;
  const TimedPhase timing(phases::transfers);
  auto X = randomTestVectors(stack.space(), count);
  while (stack.space().dimension() > smallEnough || stack.atFinest()) {
    const double coarsening = stack.atFinest() ? 8 : 4;
    level.blocks =
        chooseBlocks(level.grid, coarsening * count * level.groups / level.unknownsPerNode);
    const Aggregates aggregates = level.aggregates();
    if (2 * aggregates.blocks.unknowns() * count > stack.space().dimension()) break;

    // An ILU step does the work of several of GMRES, and coarser levels begin with what the finer
    // found.
    relaxBySmoothing(stack.space(), stack.smoother(smoothing), X,
                     request.relaxationSteps / (stack.atFinest() ? 4 : 8), request.checkpoint);
    // Each block is coupled to those at its faces.
    const auto entries = static_cast<double>(aggregates.blocks.unknowns() * count * count *
                                             level.groups * (2 * level.grid.size() + 1));
    auto P = std::make_unique<AggregateInterpolator<Scalar, MV>>(
        *stack.layout(), aggregates, X, entries / request.leastEntriesOfARank);
    X = P->restricted(X);

    // Probing finds the coarse matrix if blocks touch only their neighbours.
    bool probes = request.stencils && properties.fitsGrid;
    for (int d = 0; d < directions; ++d)
      probes = probes && radius[d] <= aggregates.grid.size[d] / aggregates.blocks.size[d];
    level.grid = level.blocks;
    level.unknownsPerNode = level.groups * count;
    stack.grid = shapeOf(level.grid, level.unknownsPerNode);
    const auto coarse = P->coarseLayout();
    GalerkinOperator product(stack.A(), *P);
    auto matrix = timed(phases::coarseMatrices, [&] {
      return probes ? probedMatrix(*coarse, product, *stack.grid, 1)
                    : P->asMatrix().galerkinProduct(stack.matrix());
    });
    if (probes) radius.fill(1);
    stack.descend(smoothing, std::move(P), coarse, std::move(matrix));
  }
}

template <class Scalar, class MV>
class AdaptiveCoarsening final : public Coarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::adaptive; }
  Geometry needs() const override { return Geometry::GridSizes; }
  CycleWork work() const override { return {1500, 12, 12}; }

  void check(const CoarseningOptions& options) const override {
    if (options.unknownsPerNode % options.groups != 0)
      refuse("\"Num Unknown Groups\" must divide \"Unknowns Per Node\"");
  }

  // Here "Coarse Grid" is the number of blocks in each direction.
  Grid coarseGridFor(const CoarseningOptions& options) const override {
    const int unknownsPerGroup = options.unknownsPerNode / options.groups;
    // The paper's lattice example has 32 fine unknowns to a coarse one.
    Grid blocks = options.coarseGrid.empty()
                      ? chooseBlocks(options.grid, 32.0 * options.testVectors / unknownsPerGroup)
                      : options.coarseGrid;
    std::int64_t smallest = unknownsPerGroup;
    for (std::size_t d = 0; d < blocks.size(); ++d) smallest *= options.grid[d] / blocks[d];
    if (smallest < options.testVectors) {
      refuse("the smallest block of \"Coarse Grid\" ", toString(blocks), " has ", smallest,
             " unknowns, too few for \"Num Test Vectors\" (", options.testVectors, ')');
    }
    return blocks;
  }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                 const CoarseningRequest<MV>& request) const override {
    addAdaptiveLevels(stack, properties, request);
  }

  std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const override {
    const AggregationRequest aggregation{
        request.grid,   request.coarseGrid,  request.unknownsPerNode,
        request.groups, request.testVectors, request.relaxationSteps};
    return coarseProblemOf<MV>(A.original(), Teuchos::null,
                               adaptiveAggregation(layout, A, aggregation, request.checkpoint));
  }
};

}  // namespace TwoGrid::detail
