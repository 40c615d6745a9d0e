#include <gmock/gmock.h>

#include <cmath>

#include "TwoGrid/bases/grid/GridTransfer.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

using detail::Grid;
using detail::Transfer;
using testing::HasSubstr;

const double pi = std::acos(-1.0);

// The product over directions of f at each point's coordinate.
Values sampled(const Grid& grid, const std::function<double(double)>& f) {
  Values values(detail::pointCount(grid), 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    auto rest = static_cast<std::int64_t>(i);
    for (const std::int64_t size : grid) {
      values[i] *= f(static_cast<double>(rest % size + 1) / static_cast<double>(size + 1));
      rest /= size;
    }
  }
  return values;
}

double transferError(Transfer transfer, const Grid& coarse, const Grid& fine,
                     const std::function<double(double)>& f) {
  const auto from = distributed({sampled(coarse, f)}, false);
  auto P = detail::gridTransfer<MV>(
      transfer, {coarse, from->getMap()},
      {fine, detail::mapOfUnknowns(detail::pointCount(fine), false, world())});
  P.coarse().assign(*from);
  P.prolong();
  return distance(gathered(P.fine(), false)[0], sampled(fine, f)) / norm(sampled(fine, f));
}

TEST(Transfer, SplineReproducesCubicsBetweenGridsOfAnySizes) {
  const auto cubic = [](double x) { return x * (1 - x) * (x + 0.3); };
  for (const auto& [coarse, fine] : std::vector<std::pair<Grid, Grid>>{{{2}, {9}},
                                                                       {{70}, {333}},
                                                                       {{5, 8}, {17, 8}},
                                                                       {{3, 4, 5}, {7, 10, 11}},
                                                                       {{6, 6}, {6, 6}}}) {
    EXPECT_LT(transferError(Transfer::Spline, coarse, fine, cubic), 1e-13)
        << detail::toString(fine);
  }
  EXPECT_LT(transferError(Transfer::Spline, {1}, {6}, [](double x) { return x * (1 - x); }), 1e-14);
}

TEST(Transfer, EachKindHasItsOrderOfAccuracy) {
  const auto wave = [](double x) { return std::sin(3 * pi * x); };
  for (const auto& [transfer, order] :
       {std::pair{Transfer::Linear, 2}, {Transfer::Cubic, 3}, {Transfer::Spline, 4}}) {
    const double ratio = transferError(transfer, {29, 19}, {150, 101}, wave) /
                         transferError(transfer, {59, 39}, {150, 101}, wave);
    EXPECT_GT(std::log2(ratio), order - 0.2);
  }
}

TEST(Transfer, TheAutomaticCoarseGridKeepsTheAspect) {
  EXPECT_EQ(detail::toString(detail::chooseCoarseGrid({511, 511}, 100)), "63x63");
  EXPECT_EQ(detail::toString(detail::chooseCoarseGrid({20, 10}, 100)), "10x5");
  EXPECT_EQ(detail::chooseCoarseGrid({100000, 2, 1}, 10)[1], 2);
}

class TwoGrids : public testing::TestWithParam<std::string> {
 protected:
  static ParameterList withGrid(const char* grid) {
    return ParameterList().set("Grid", grid).set("Num Recycled Blocks", 40).set("Num Blocks", 20);
  }

  // Products with deflation over products without.
  static double share(const Answer& deflated, const Task& task) {
    const auto plain = solve(GetParam(), task,
                             ParameterList().set("Num Recycled Blocks", 0).set("Num Blocks", 20));
    EXPECT_TRUE(deflated.converged);
    EXPECT_GT(deflated.coarseProducts, 0);
    return static_cast<double>(deflated.products) / static_cast<double>(plain.products);
  }

  static Task taskOn(const std::vector<int>& grid, Number shift = 0) {
    const Sparse A = convectionDiffusion(grid, 3, shift);
    return {A, {randomValues(A.n, 1, A.complex)}};
  }
};

INSTANTIATE_TEST_SUITE_P(Every, TwoGrids, testing::ValuesIn(projectingSolvers), nameOfSolver);

TEST_P(TwoGrids, DeflatesGivenOnlyTheGrid) {
  // Undeflated GMRES takes tens of thousands of iterations on it, each with messages.
  if (world()->getSize() == 1 || GetParam() != "GMRES-Proj") {
    const Task line = taskOn({500});
    EXPECT_LT(share(solve(GetParam(), line, withGrid("500")), line), 0.5);
  }
  for (const Number shift : {Number(0), Number(-60, 5)}) {
    const Task plane = taskOn({70, 53}, shift);
    EXPECT_LT(share(solve(GetParam(), plane, withGrid("70x53")), plane), 0.7) << shift;
  }
  const Task box = taskOn({16, 15, 14}, -100);
  EXPECT_LT(share(solve(GetParam(), box, withGrid("16x15x14")), box), 0.6);
}

TEST_P(TwoGrids, DoesNotTrustTheScaleOfTheUsersCoarseMatrix) {
  const Task task = taskOn({63, 63});
  std::vector<Answer> answers;
  for (const double scale : {1.0, 0x1p-30}) {
    Sparse coarse = convectionDiffusion({15, 15}, 3);
    for (auto& entry : coarse.entries) entry.value *= scale;
    const auto solver = makeSolver(GetParam(), withGrid("63x63").set("Coarse Grid", "15x15"));
    solver->setCoarseProblem(coarse.distributed());
    answers.push_back(solve(*solver, task));
    EXPECT_LT(share(answers.back(), task), 0.7);
  }
  EXPECT_LE(std::abs(answers[0].products - answers[1].products), answers[0].products / 3);
}

TEST_P(TwoGrids, TakesTheUsersProlongator) {
  const Task task = taskOn({399});
  const auto P = detail::assembleRealForm(399, 99, false, world(), [](detail::RealFormRow& row) {
    const std::int64_t knot = (row.unknown() + 1) / 4;
    const double t = static_cast<double>((row.unknown() + 1) % 4) / 4;
    if (knot > 0) row.add(knot - 1, 1 - t);
    if (knot < 99) row.add(knot, t);
  });
  for (const auto& coarse :
       {RCP<detail::RealMatrix>(), convectionDiffusion({99}, 3).distributed()}) {
    const auto solver = makeSolver(GetParam(), withGrid(""));
    solver->setCoarseProblem(coarse, P);
    EXPECT_LT(share(solve(*solver, task), task), 0.5);
  }
}

TEST_P(TwoGrids, WorksWithoutAStoredMatrix) {
  Task task = taskOn({70, 53});
  std::int64_t count = 0;
  task.op = counting(task.A.distributed(), count);
  const Answer answer = solve(GetParam(), task, withGrid("70x53"));
  EXPECT_EQ(answer.products + answer.setupProducts, count);
  EXPECT_LT(share(answer, task), 0.7);
}

TEST_P(TwoGrids, PaysForSetUpOnce) {
  Task task = taskOn({40, 40});
  task.op = task.A.distributed();
  const auto solver = makeSolver(GetParam(), withGrid("40x40"));
  const Answer first = solve(*solver, task);
  task.B = {randomValues(1600, 2), randomValues(1600, 3)};
  const Answer later = solve(*solver, task);
  EXPECT_TRUE(later.converged);
  EXPECT_GE(first.setupProducts, 40);
  EXPECT_EQ(later.setupProducts, 1);
  EXPECT_EQ(later.coarseProducts, 0);
}

TEST_P(TwoGrids, FindsEigenvectorsThatTheRightHandSideLacks) {
  const Task task(convectionDiffusion({200}, 0),
                  {sampled({200}, [](double x) { return std::sin(pi * x); })});
  const auto solver = makeSolver(GetParam(), withGrid("200").set("Num Recycled Blocks", 6));
  solve(*solver, task);
  const auto pairs = solver->getDeflationSpace()->ritzPairs(*task.A.distributed());
  ASSERT_EQ(pairs.size(), 6);
  for (int j = 0; j < 4; ++j) {
    EXPECT_NEAR(pairs[j].value.real() / (2 - 2 * std::cos((j + 1) * pi / 201)), 1, 1e-4);
  }
}

TEST(TwoGridSetUp, TheCoarseSolutionImprovesTheFirstProjection) {
  const Sparse A = convectionDiffusion({399}, 3);
  const Task task(
      A, {A * sampled({399}, [](double x) { return std::sin(pi * x) + std::sin(9 * pi * x); })});
  const auto solver = makeSolver("GMRES-Proj", ParameterList()
                                                   .set("Grid", 399)
                                                   .set("Coarse Grid", 99)
                                                   .set("Num Recycled Blocks", 2)
                                                   .set("Maximum Iterations", 1));
  std::vector<double> projected;
  solver->setProgressCallback([&](const Progress& progress) {
    if (progress.event == Progress::Event::Projection) projected.push_back(progress.residual);
  });
  solve(*solver, task);
  solve(*solver, task);
  ASSERT_EQ(projected.size(), 2);
  EXPECT_LT(projected[0], projected[1] / 10);
}

TEST(TwoGridSetUp, RefusesWhatDoesNotFit) {
  const Task task(laplacian(12), {Values(12, 1)});
  const auto attempt = [&](const ParameterList& list, const RCP<const OP>& coarse = {},
                           const RCP<const OP>& P = {}) {
    const auto solver = makeSolver("GMRES-Proj", list);
    solver->setCoarseProblem(coarse, P);
    return refusal([&] { solve(*solver, task); });
  };
  const auto grids = [](const char* fine, const char* coarse) {
    return ParameterList().set("Grid", fine).set("Coarse Grid", coarse);
  };
  const auto five = laplacian(5).distributed();
  EXPECT_THAT(attempt(grids("4x4", "")), HasSubstr("has 16 points, but the matrix has 12 rows"));
  EXPECT_THAT(attempt(grids("4x3", "2")), HasSubstr("as many directions"));
  EXPECT_THAT(attempt(grids("4x3", "2x4")), HasSubstr("no more points"));
  EXPECT_THAT(attempt(grids("", "2x2")), HasSubstr("needs \"Grid\""));
  EXPECT_THAT(attempt(grids("4x3", "2x2"), five), HasSubstr("coarse matrix has 5 rows"));
  EXPECT_THAT(attempt({}, five), HasSubstr("needs either a prolongator"));
  EXPECT_THAT(attempt({}, {}, five), HasSubstr("it has 5 rows and the matrix has 12"));
  EXPECT_THAT(attempt({}, five, task.A.distributed()), HasSubstr("must be 12 by 12"));
}

TEST(CoarseEigenvectors, AreNotWaitedForIfTheirEigenvaluesAreClustered) {
  const auto setUpWith = [](double mass) {
    const Sparse A = convectionDiffusion({101, 101}, 0, mass * 102 * 102);
    Answer answer = solve("GMRES-Proj", {A, {randomValues(A.n, 1)}},
                          ParameterList()
                              .set("Grid", "101x101")
                              .set("Coarse Grid", "50x50")
                              .set("Num Recycled Blocks", 20)
                              .set("Eigen Basis Size", 40));
    EXPECT_TRUE(answer.converged);
    return answer;
  };
  const Answer shortStep = setUpWith(2);
  EXPECT_THAT(shortStep.notes, testing::Contains(testing::HasSubstr("well-conditioned")));
  EXPECT_LE(shortStep.coarseCycles, 2);
  EXPECT_THAT(setUpWith(0).notes, testing::IsEmpty());
}

}  // namespace
}  // namespace TwoGrid::test
