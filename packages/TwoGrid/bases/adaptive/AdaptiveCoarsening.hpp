#pragma once

#include <any>
#include <cmath>
#include <memory>
#include <optional>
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
void relaxBySmoothing(Operator<Space>& A, Inverse<Space>& smoother,
                      const typename Space::Vectors& X, int steps,
                      const std::function<void()>& checkpoint) {
  using Scalar = typename Space::Scalar;
  Space& space = A.space();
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
      for (int step = 0; step < stepsAtOnce; ++step) smoother.improve(A, b, x, spare, false);
      for (int j = 0; j < count; ++j) {
        const auto vector = space.view(x[j]);
        const double length = space.norm(vector);
        length > 0 && std::isfinite(length) ? space.scale(vector, 1 / length, vector)
                                            : space.setRandom(vector, first + j);
      }
    }
  });
}

// For a basis, options::coarseGrid counts the blocks.
template <class Scalar, class MV>
AggregationRequest aggregationOf(const Recipe& recipe, const System<Scalar, MV>& system) {
  if (system.grid.empty()) refuse("this \"Coarsening\" needs \"Grid\"");
  return {system.grid,
          recipe[options::coarseGrid],
          system.unknownsPerNode,
          recipe[options::groups],
          recipe[options::testVectors],
          recipe[options::relaxationSteps]};
}

template <class Scalar, class MV>
class AdaptiveBasis final : public Basis<Scalar, MV> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  explicit AdaptiveBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  Descent<Scalar, MV> descend(System<Scalar, MV>& level, Inverse<Space>& smoother,
                              const Context& context) override {
    const TimedPhase timing(phases::transfers);
    const AggregationRequest request = aggregationOf(recipe_, level);
    const Aggregates aggregates = request.aggregates();
    const int count = request.testVectors;
    Found found = foundSoFar(level, count);
    relaxBySmoothing(*level.A(), smoother, found.X, request.relaxationSteps, context.checkpoint);
    // Each block is coupled to those at its faces.
    const auto entries = static_cast<double>(aggregates.blocks.unknowns() * count * count *
                                             request.groups * (2 * request.grid.size() + 1));
    auto P = std::make_unique<AggregateInterpolator<Scalar, MV>>(
        *level.layout(), aggregates, found.X, entries / context.leastEntriesOfARank);
    found.X = P->restricted(found.X);

    // Probing finds the coarse matrix if blocks touch only their neighbours.
    bool probes = context.stencils && found.fitsGrid;
    for (int d = 0; d < directions; ++d)
      probes = probes && found.radius[d] <= aggregates.grid.size[d] / aggregates.blocks.size[d];
    if (probes) found.radius.fill(1);
    const TimedPhase products(phases::coarseMatrices);
    GalerkinOperator product(*level.A(), *P);
    const auto layout = P->coarseLayout();
    System<Scalar, MV> coarse(
        layout,
        probes ? probedMatrix(*layout, product, shapeOf(request.blocks, request.groups * count), 1)
               : P->asMatrix().galerkinProduct(level.matrix()));
    coarse.grid = request.blocks;
    coarse.unknownsPerNode = request.groups * count;
    coarse.inherited = found;
    return {std::move(P), std::move(coarse)};
  }

 private:
  // A coarser level begins with the test vectors that the finer found.
  struct Found {
    typename Space::Vectors X;
    PerDirection<int> radius;
    bool fitsGrid;
  };

  static Found foundSoFar(const System<Scalar, MV>& level, int count) {
    const auto* above = std::any_cast<Found>(&level.inherited);
    if (above == nullptr || columnCount(above->X) != count)
      return {randomTestVectors(level.space(), count), level.facts().radius,
              level.facts().fitsGrid};
    // Another node may be built on this level too.
    return {level.space().copyOf("test vectors", above->X), above->radius, above->fitsGrid};
  }

  const Recipe recipe_;
};

template <class Scalar, class MV>
class AdaptiveCoarsening final : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::adaptive; }
  const char* words() const override { return "adaptive aggregation"; }
  Geometry needs() const override { return Geometry::GridSizes; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& /*context*/) const override {
    Cost cost = typicalCost(levels, A, {1500, 12, 12, false});
    cost.bytes *= 2;  // for the test vectors, and the dense blocks that they make
    return cost;
  }

  void check(const Recipe& coarsening, int unknownsPerNode) const override {
    if (unknownsPerNode % coarsening[options::groups] != 0)
      refuse("\"Num Unknown Groups\" must divide \"Unknowns Per Node\"");
  }

  // Here "Coarse Grid" is the number of blocks in each direction.
  Grid coarseGridFor(const Recipe& coarsening, const Grid& grid, int unknownsPerNode,
                     int /*eigenvectors*/) const override {
    const int unknownsPerGroup = unknownsPerNode / coarsening[options::groups];
    const int count = coarsening[options::testVectors];
    // The paper's lattice example has 32 fine unknowns to a coarse one.
    Grid blocks = coarsening.has(options::coarseGrid)
                      ? coarsening[options::coarseGrid]
                      : chooseBlocks(grid, 32.0 * count / unknownsPerGroup);
    std::int64_t smallest = unknownsPerGroup;
    for (std::size_t d = 0; d < blocks.size(); ++d) smallest *= grid[d] / blocks[d];
    if (smallest < count) {
      refuse("the smallest block of \"Coarse Grid\" ", toString(blocks), " has ", smallest,
             " unknowns, too few for \"Num Test Vectors\" (", count, ')');
    }
    return blocks;
  }

  // The first coarse level has an eighth of the unknowns, and each later one a quarter.
  Recipe cycles(const Recipe& smoother, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& /*context*/) const override {
    constexpr std::int64_t smallEnough = 3000;
    AggregationRequest level = aggregationOf(coarsening, system);
    const int perBlock = level.groups * level.testVectors;
    LevelRecipes levels;
    for (std::int64_t n = system.space().dimension(); n > smallEnough || levels.empty();) {
      const double ratio = levels.empty() ? 8 : 4;
      const Grid blocks = chooseBlocks(level.grid, ratio * perBlock / level.unknownsPerNode);
      if (2 * pointCount(blocks) * perBlock > n) break;
      // On Wilson operators, three times this damping, or none, takes 1.5 times the iterations. An
      // ILU step does the work of several of GMRES.
      levels.emplace_back(
          smoother.orElse(nodes::ilu).orElse(options::damping, 0.05),
          Recipe{bases::adaptive}
              .with(options::coarseGrid, blocks)
              .with(options::groups, level.groups)
              .with(options::testVectors, level.testVectors)
              .with(options::relaxationSteps, level.relaxationSteps / (levels.empty() ? 4 : 8)));
      level.grid = blocks;
      level.unknownsPerNode = perBlock;
      n = pointCount(blocks) * perBlock;
    }
    return cyclesAbove(luOrElseIlu(smoother), levels);
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<AdaptiveBasis<Scalar, MV>>(recipe);
  }

  std::optional<CoarseProblem<MV>> coarseProblem(const Recipe& coarsening,
                                                 const System<Scalar, MV>& system,
                                                 const CoarseProblemUse& /*use*/,
                                                 const Context& context) const override {
    return coarseProblemOf<MV>(
        system.original(), Teuchos::null,
        adaptiveAggregation(*system.layout(), *system.A(), aggregationOf(coarsening, system),
                            context.checkpoint));
  }
};

}  // namespace TwoGrid::detail
