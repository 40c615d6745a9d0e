#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

ParameterList sizes(int m, int k) {
  return ParameterList()
      .set("Eigen Basis Size", m)
      .set("Num Recycled Blocks", k)
      .set("Num Blocks", 15);
}

// Four eigenvalues near zero, and the rest between 1 and 3.
Sparse withOutliers(int n) {
  Values values{1e-4, -2e-4, 1e-3, 3e-3};
  for (int i = 4; i < n; ++i) values.emplace_back(1 + 2.0 * i / n);
  return diagonal(values);
}

std::vector<Values> unitVectors(int n, int count) {
  std::vector<Values> columns(count, Values(n));
  for (int j = 0; j < count; ++j) columns[j][j] = 1;
  return columns;
}

class Learning : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Every, Learning, testing::ValuesIn(namedSolvers), nameOfSolver);

TEST_P(Learning, TheFirstSolveMakesLaterOnesCheaper) {
  for (const bool preconditioned : {false, true}) {
    Task task(withOutliers(300), {randomValues(300, 1), randomValues(300, 2)});
    if (preconditioned) task.right = diagonal(Values(300, 5)).distributed();
    const Answer learnt = solve(GetParam(), task, sizes(20, 6));
    const Answer plain = solve(GetParam(), task, sizes(20, 0).set("Maximum Iterations", 2000));
    EXPECT_TRUE(learnt.converged);
    EXPECT_LT(learnt.solves[1].products, plain.solves[1].products * 2 / 3);
  }
}

TEST_P(Learning, AnEasyFirstSolveDoesNotSettleTheSpace) {
  const auto solver = makeSolver(GetParam(), sizes(20, 10).set("Maximum Iterations", 3000));
  solve(*solver, {diagonal(Values(300, 3)), {randomValues(300, 1)}});
  const auto easy = solver->getDeflationSpace();
  const Answer hard = solve(*solver, {laplacian(300), {randomValues(300, 2)}});
  EXPECT_TRUE(hard.converged);
  EXPECT_EQ(hard.deflationVectors, 10);
  EXPECT_EQ(easy->size(), 1);
}

TEST(GmresDr, RunsOnUntilTheEigenpairsConverge) {
  const Task task(laplacian(200), {randomValues(200, 1)});
  auto parameters = sizes(30, 10).set("Convergence Tolerance", 0.1);
  const Answer early = solve("GMRES-DR", task, parameters);
  const auto solver = makeSolver("GMRES-DR", parameters.set("Num Converged Vectors", 8));
  EXPECT_GT(solve(*solver, task).products, early.products);

  const auto pairs = solver->getDeflationSpace()->ritzPairs(*task.A.distributed());
  for (int j = 0; j < 8; ++j) {
    EXPECT_NEAR(pairs.at(j).value.real(), 2 - 2 * std::cos((j + 1) * std::acos(-1.0) / 201), 1e-12);
    EXPECT_LE(pairs.at(j).residual, 1.01e-8 * std::abs(pairs.at(7).value));
  }
}

TEST(GmresDr, NeverSplitsAConjugatePair) {
  Sparse A = withOutliers(100);
  A.entries[2].value = A.entries[3].value = 0.01;
  A.entries.insert(A.entries.end(), {{2, 3, 0.02}, {3, 2, -0.02}});
  const auto solver = makeSolver("GMRES-DR", sizes(15, 3).set("Num Converged Vectors", 3));
  EXPECT_TRUE(solve(*solver, {A, {Values(100, 1)}}).converged);
  const auto pairs = solver->getDeflationSpace()->ritzPairs(*A.distributed());
  ASSERT_EQ(pairs.size(), 4);
  EXPECT_LT(std::abs(pairs[2].value - Number(0.01, 0.02)), 1e-9);
  EXPECT_EQ(pairs[3].value, std::conj(pairs[2].value));
  EXPECT_LT(pairs[3].residual, 1e-9);
}

TEST(GmresDr, EstimatesItsResidualExactly) {
  const Sparse A = convectionDiffusion({9, 9}, 20, {-40, 25});
  const Task task(A, {randomValues(A.n, 1, true)});
  const auto solver = makeSolver("GMRES-DR", sizes(16, 5));
  std::vector<double> estimates;
  solver->setProgressCallback([&](const Progress& progress) {
    if (progress.event == Progress::Event::Iteration) estimates.push_back(progress.residual);
  });
  solve(*solver, task);
  for (const int limit : {1, 2, 3, 11, 16, 17, 22, 26}) {
    const Answer cut = solve("GMRES-DR", task, sizes(16, 5).set("Maximum Iterations", limit));
    EXPECT_NEAR(estimates.at(limit - 1) / cut.recomputed[0], 1, 1e-6) << limit;
  }
}

TEST(DeflationSpace, KeepsAnOrthonormalBasisOfDependentVectors) {
  const Values u = randomValues(50, 1);
  const Values v = randomValues(50, 2);
  Values nearlyU = u;
  nearlyU[7] += 1e-8;
  const DeflationSpace<> space(*distributed({u, Values(50), v, u, nearlyU}, false));
  ASSERT_EQ(space.size(), 3);
  const auto Z = gathered(*space.vectors(), false);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      const Number product = std::inner_product(Z[i].begin(), Z[i].end(), Z[j].begin(), Number(0));
      EXPECT_NEAR(product.real(), i == j ? 1 : 0, 1e-13);
    }
  }
}

TEST(DeflationSpace, ProjectionSolvesWithinItsSpan) {
  const Sparse A = tridiagonal(40, {-1, 0.5}, {3, 1}, -2);
  const Values x = randomValues(40, 1, true);
  DeflationSpace<> space(*distributed({randomValues(40, 2, true), x}, true),
                         Arithmetic::InterleavedComplex);
  const auto X = distributed({Values(40)}, true);
  const auto B = distributed({A * x}, true);
  EXPECT_THAT(refusal([&] { space.project(*B, *X); }), HasSubstr("refresh"));
  space.refresh(*A.distributed());
  space.project(*B, *X);
  EXPECT_LT(distance(gathered(*X, true)[0], x), 1e-12);
}

TEST(DeflationSpace, ProjectsAfterTheSolveThatLearntIt) {
  const Sparse A = convectionDiffusion({15, 15}, 3);
  const RCP<const OP> owner = A.distributed();
  for (const RCP<const OP>& op : {owner, Teuchos::rcpFromRef(*owner)}) {
    Task task(A, {randomValues(A.n, 1)});
    task.op = op;
    const auto solver = makeSolver("GMRES-DR", sizes(20, 5));
    solve(*solver, task);
    const auto space = solver->getDeflationSpace();
    const Values z = gathered(*space->vectors(), false)[0];
    const auto X = distributed({Values(A.n)}, false);
    space->project(*distributed({A * z}, false), *X);
    EXPECT_LT(distance(gathered(*X, false)[0], z), 1e-10);
  }
}

TEST(DeflationSpace, MinResNeverRaisesTheResidualWhereGalerkinDoes) {
  const Task task(tridiagonal(60, -3, 2.1, 1), {randomValues(60, 1)});
  const auto worstRise = [&](const char* projection) {
    const auto solver =
        makeSolver("GMRES-Proj", sizes(20, 3).set("Projection", projection).set("Num Blocks", 3));
    solver->setDeflationSpace(Teuchos::rcp(new DeflationSpace<>(
        *distributed({randomValues(60, 2), randomValues(60, 3), randomValues(60, 4)}, false))));
    double worst = 0;
    double last = 0;
    solver->setProgressCallback([&](const Progress& progress) {
      if (progress.event == Progress::Event::Projection) {
        worst = std::max(worst, progress.residual / last);
      }
      last = progress.residual;
    });
    EXPECT_TRUE(solve(*solver, task).converged);
    return worst;
  };
  EXPECT_LE(worstRise("MinRes"), 1 + 1e-6);
  EXPECT_GT(worstRise("Galerkin"), 1.01);
}

TEST(DeflationSpace, IsSharedBetweenSolvers) {
  const Task task(withOutliers(300), {randomValues(300, 1)});
  const auto first = makeSolver("GMRES-DR", sizes(20, 6));
  const auto second = makeSolver("IDR-Proj");
  second->setDeflationSpace(first->getDeflationSpace());
  const Answer learning = solve(*first, task);
  const Answer sharing = solve(*second, task);
  EXPECT_TRUE(sharing.converged);
  EXPECT_EQ(sharing.deflationVectors, 6);
  EXPECT_LT(sharing.iterations, learning.iterations * 2 / 3);

  first->reset(Belos::RecycleSubspace);
  EXPECT_TRUE(first->getDeflationSpace()->empty());
  EXPECT_EQ(second->getDeflationSpace()->size(), 6);
}

TEST(DeflationSpace, IsRebuiltWhenItsSizeIsChanged) {
  const Task task(withOutliers(300), {randomValues(300, 1)});
  const auto solver = makeSolver("GMRES-Proj", sizes(20, 6));
  EXPECT_EQ(solve(*solver, task).deflationVectors, 6);
  solver->setParameters(Teuchos::parameterList(sizes(20, 4)));
  EXPECT_EQ(solve(*solver, task).deflationVectors, 4);
}

TEST(DeflationSpace, IsDroppedWhenItStallsTheSolve) {
  // z^T A z is almost zero, so each projection takes an enormous step.
  Values values(40, 1);
  for (int i = 0; i < 40; ++i) values[i] = (i == 1 ? -1 : 1) * (1 + 0.1 * i);
  Values z(40, 1);
  z[1] = std::sqrt(std::accumulate(values.begin(), values.end(), -values[1]) / 1.1) + 1e-4;
  const auto solver = makeSolver("GMRES-Proj", sizes(20, 1).set("Num Blocks", 8));
  solver->setDeflationSpace(Teuchos::rcp(new DeflationSpace<>(*distributed({z}, false))));
  const Answer answer = solve(*solver, {diagonal(values), {Values(40, 1), randomValues(40, 1)}});
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.deflationVectors, 0);
  EXPECT_THAT(answer.notes, testing::ElementsAre(HasSubstr("dropped")));
}

TEST(DeflationSpace, RefusesMisuse) {
  EXPECT_THAT(refusal([] { DeflationSpace<>().vectors(); }), HasSubstr("is empty"));
  EXPECT_THAT(refusal([] {
                DeflationSpace<>(*distributed({{1, NAN}}, false));
              }),
              HasSubstr("finite"));
  const auto solver = makeSolver("GMRES-Proj");
  solver->setDeflationSpace(
      Teuchos::rcp(new DeflationSpace<>(*distributed(unitVectors(9, 2), false))));
  EXPECT_THAT(refusal([&] {
                solve(*solver, {laplacian(10), {Values(10, 1)}});
              }),
              HasSubstr("another map"));
}

}  // namespace
}  // namespace TwoGrid::test
