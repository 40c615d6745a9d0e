#include <gmock/gmock.h>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "support/Factoring.hpp"

// What every row of the three tables must do. A new row is tested without being named here.
namespace TwoGrid::test {
namespace {

constexpr int width = 64;
constexpr int height = 50;
const std::vector<Number> shifts{0, {0, 20}};

Task diffusion(Number shift) {
  const Sparse A = convectionDiffusion({width, height}, 2, shift);
  return {A, {randomValues(A.n, 1, A.complex), randomValues(A.n, 2, A.complex)}};
}

ParameterList withGeometry() {
  std::vector<Values> coordinates(2);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      coordinates[0].emplace_back(x);
      coordinates[1].emplace_back(y);
    }
  }
  return ParameterList()
      .set("Grid", detail::text(width, 'x', height))
      .set("Coordinates", distributed(coordinates, false));
}

TEST(EverySmoother, MakesAFastCycleAtTheCostThatItStates) {
  for (const auto& smoother : detail::nodeModels()) {
    if (smoother->role != detail::NodeRole::Relaxation) continue;
    const std::string name(smoother->name);
    for (const Number shift : shifts) {
      const Answer answer =
          solve("GMRES-Proj", diffusion(shift),
                withGeometry().set("Preconditioner", "Multilevel").set("Smoother", name));
      EXPECT_TRUE(answer.converged) << name;
      EXPECT_LE(answer.solves[0].iterations, 14) << name;
      EXPECT_THAT(answer.levels.at(0).smoother, testing::HasSubstr(name));
      // An iteration takes one product besides the cycle's. GMRES applies the cycle once more, to
      // form x, and then recomputes the residual.
      EXPECT_LE(static_cast<double>(answer.solves[0].products),
                (answer.levels[0].work + 1) * static_cast<double>(answer.solves[0].iterations + 1));
    }
  }
}

TEST(EveryCoarsening, MakesAFastCycleAndUsefulEigenvectors) {
  for (const auto& coarsening : detail::coarseningModels()) {
    if (coarsening->id() == detail::bases::mueLu && !haveOptionalPackages) continue;
    // FieldTests.cpp and EdgeTests.cpp have the systems that these need.
    if (coarsening->needsDiscretisation()) continue;
    ParameterList list = withGeometry().set("Coarsening", std::string(coarsening->id()));
    SCOPED_TRACE(coarsening->id());
    for (const Number shift : shifts) {
      const Task task = diffusion(shift);
      const Answer cycled =
          solve("GMRES-Proj", task, ParameterList(list).set("Preconditioner", "Multilevel"));
      EXPECT_TRUE(cycled.converged);
      EXPECT_LE(cycled.solves[0].iterations, 25);
      EXPECT_GE(cycled.levels.size(), 2);

      const auto productsWith = [&](int k) {
        const Answer answer =
            solve("GMRES-Proj", task,
                  ParameterList(list).set("Num Recycled Blocks", k).set("Num Blocks", 10));
        EXPECT_TRUE(answer.converged);
        EXPECT_EQ(answer.coarseProducts > 0, k > 0);
        return answer.products;
      };
      EXPECT_LT(productsWith(20), productsWith(0) * 2 / 3);
    }
  }
}

template <class Scalar>
void expectEachToSolve(const Task& task, bool onGrid) {
  const auto matrix = task.A.distributed();
  detail::FactorTask<Scalar, MV> factoring(*matrix, sparsityOf(task.A), {1e9});
  factoring.sparsity.bandwidth = width;
  if (onGrid) factoring.sparsity.grid = {{{width, height, 1}, 1}, {1, 1, 0}, {}};
  ASSERT_FALSE(detail::rankDirectSolvers(factoring.sparsity).empty());
  for (const auto& [row, cost] : detail::rankDirectSolvers(factoring.sparsity)) {
    const auto& solver = detail::directSolvers<Scalar, MV>()[row];
    SCOPED_TRACE(solver->name());
    const auto factors = solver->factor(factoring).factors;
    ASSERT_FALSE(factors.is_null());
    const auto x = solvedBy(*factors, task.B, task.A.complex);
    for (std::size_t j = 0; j < x.size(); ++j)
      EXPECT_LT(residualOf(task.A, x[j], task.B[j]), 1e-11);

    const double mine = factors->localBytes();
    double bytes = 0;
    Teuchos::reduceAll<int, double>(*world(), Teuchos::REDUCE_SUM, 1, &mine, &bytes);
    // What it states includes the workspace.
    EXPECT_GT(bytes / cost.bytes, 0.3);
    EXPECT_TRUE(cost.bytesAreLeast || bytes / cost.bytes < 1.2) << bytes / cost.bytes;
  }
}

TEST(EveryDirectSolver, SolvesInAboutTheMemoryThatItStates) {
  for (const bool onGrid : {true, false}) {
    expectEachToSolve<double>(diffusion(shifts[0]), onGrid);
    expectEachToSolve<detail::Complex>(diffusion(shifts[1]), onGrid);
  }
}

}  // namespace
}  // namespace TwoGrid::test
