#include <gmock/gmock.h>

#include <numeric>

#include "gallery/Gallery.hpp"
#include "support/Support.hpp"

// The automatic solver's choices, and the steps past the paper that all solvers share.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

Task columnsFor(const Sparse& A, int count, int seed = 1) {
  Task task(A, {});
  for (int j = 0; j < count; ++j) task.B.push_back(randomValues(A.n, seed + j, A.complex));
  return task;
}

std::string preconditionerOf(const Answer& answer) {
  return answer.parameters.get<std::string>("Preconditioner");
}

TEST(Automatic, ChoosesFromTheMatrix) {
  const auto chosen = [](const Sparse& A, const char* grid, bool mayFactor = true) {
    const Answer answer = solve("TwoGrid", columnsFor(A, 1),
                                ParameterList().set("Grid", grid).set("May Factor", mayFactor));
    EXPECT_TRUE(answer.converged);
    return preconditionerOf(answer);
  };
  EXPECT_EQ(chosen(laplacian(3000), "3000"), "LU");
  EXPECT_EQ(chosen(tridiagonal(3000, -1, 5, -1), "3000"), "Row Scaling");
  EXPECT_EQ(chosen(convectionDiffusion({70, 45}, 3), "70x45"), "LU");
  EXPECT_EQ(chosen(convectionDiffusion({170, 145}, 3), "170x145"), "Multilevel");
  EXPECT_EQ(chosen(convectionDiffusion({90, 90}, 0, -300), "90x90", false), "Multilevel");
  EXPECT_EQ(chosen(convectionDiffusion({90, 90}, 0, -8000), "90x90"), "LU");
  EXPECT_EQ(chosen(convectionDiffusion({70, 45}, 3), "", false), "Damped ILU");
  // The grid is given the wrong way round.
  EXPECT_EQ(chosen(convectionDiffusion({70, 45}, 3), "45x70", false), "Multilevel");
}

TEST(Automatic, ItsParametersRepeatTheRun) {
  const Task task = columnsFor(convectionDiffusion({50, 50}, 3, -400), 3);
  for (const char* grid : {"50x50", ""}) {
    const Answer first =
        solve("TwoGrid", task, ParameterList().set("Grid", grid).set("May Factor", false));
    EXPECT_THAT(first.choice,
                HasSubstr(*grid != 0 ? "FGMRES(30) with a" : "GMRES-DR(40,20) with ILU"));
    const Answer again = solve("TwoGrid", task, first.parameters);
    EXPECT_LT(distance(again.X[2], first.X[2]), 1e-11 * norm(first.X[2]));
    EXPECT_EQ(again.choice, "");
  }
}

TEST(Automatic, DeflatesWhatTooCoarseAGridLeavesAndRemembersThat) {
  const Task task = columnsFor(convectionDiffusion({63, 63}, 0, -1500), 1);
  const auto solver = makeSolver(
      "TwoGrid",
      ParameterList().set("Grid", "63x63").set("Coarse Grid", "9x9").set("May Factor", false));
  const Answer first = solve(*solver, task);
  EXPECT_TRUE(first.converged);
  EXPECT_THAT(first.choice, HasSubstr("need deflating"));
  EXPECT_EQ(preconditionerOf(first), "Multilevel");
  const Answer second = solve(*solver, columnsFor(task.A, 1, 5));
  EXPECT_TRUE(second.converged);
  EXPECT_LT(second.products, first.products);
  // A matrix of another kind is planned for anew.
  EXPECT_LE(solve(*solver, columnsFor(convectionDiffusion({63, 63}, 0), 1)).iterations, 15);
}

TEST(Automatic, FactorsWhenNothingElseWorksUnlessItMayNot) {
  // Its eigenvalues surround zero, so Krylov methods stand still until their last step.
  Sparse A{600, false, {}};
  for (int k = 1; k <= 4; ++k) {
    const Values values = randomValues(A.n, k);
    for (int i = 0; i < A.n; ++i)
      A.entries.push_back({i, (i * (12 * k - 5) + 100 * k + 1) % A.n, values[i]});
  }
  const Answer answer = solve("TwoGrid", columnsFor(A, 2));
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(preconditionerOf(answer), "LU");
  for (ParameterList forbidding :
       {ParameterList().set("May Factor", false), ParameterList().set("Memory Limit", 0.1)}) {
    EXPECT_NE(preconditionerOf(
                  solve("TwoGrid", columnsFor(A, 1), forbidding.set("Maximum Iterations", 1500))),
              "LU");
  }
}

TEST(Automatic, NeverLosesItsWorkToAPlanThatTheParametersRuleOut) {
  Sparse singular = convectionDiffusion({10, 10}, 0);
  const Values sums = singular * Values(100, 1);
  for (int i = 0; i < 100; ++i) singular.entries[i].value -= sums[i];
  const Task task = columnsFor(singular, 1);
  const double least = std::abs(std::accumulate(task.B[0].begin(), task.B[0].end(), Number())) /
                       10 / norm(task.B[0]);
  const auto onGrid = [] { return ParameterList().set("Grid", "10x10"); };
  const auto solver = makeSolver(
      "TwoGrid",
      onGrid().set("Num Recycled Blocks", 10).set("Num Blocks", 10).set("Coarse Grid", "5x5"));
  solver->setCoarseProblem(convectionDiffusion({5, 5}, 0).distributed());
  EXPECT_LT(solve(*solver, task).recomputed[0], 1.01 * least);
  // Its first plan lets x grow along the null vector.
  EXPECT_TRUE(solve("TwoGrid", task, onGrid().set("Convergence Tolerance", 1.1 * least)).converged);
}

TEST(Automatic, UsesASpaceThatAnotherSolverFills) {
  const Task task = columnsFor(convectionDiffusion({40, 40}, 3), 1);
  const auto filler = makeSolver("GMRES-DR", ParameterList().set("Num Recycled Blocks", 6));
  for (const auto& [name, preconditioner] :
       {std::pair{"TwoGrid", "Automatic"}, {"GMRES-Proj", "Multilevel"}}) {
    const auto user = makeSolver(
        name, ParameterList().set("Grid", "40x40").set("Preconditioner", preconditioner));
    user->setDeflationSpace(filler->getDeflationSpace());
    solve(*filler, task);
    EXPECT_GE(solve(*user, task).deflationVectors, 6);
  }
}

TEST(Automatic, ShrinksItsPlanToTheMemoryLimit) {
  const Task task = columnsFor(convectionDiffusion({100, 100}, 3), 1);
  const auto within = [&](double megabytes) {
    Answer answer = solve("TwoGrid", task,
                          ParameterList().set("Grid", "100x100").set("Memory Limit", megabytes));
    EXPECT_TRUE(answer.converged);
    return answer;
  };
  EXPECT_LT(within(9).parameters.get<int>("Num Blocks"),
            within(100).parameters.get<int>("Num Blocks"));
  EXPECT_NE(preconditionerOf(within(2)), "Multilevel");
}

TEST(Automatic, KeepsTheUsersPreconditionerOrLackOfOne) {
  Task task = columnsFor(convectionDiffusion({40, 40}, 3), 2);
  EXPECT_EQ(
      preconditionerOf(solve("TwoGrid", task,
                             ParameterList().set("Grid", "40x40").set("Preconditioner", "None"))),
      "None");
  std::int64_t uses = 0;
  task.left = counting(inverseDiagonalOf(task.A).distributed(), uses);
  const Answer answer = solve("TwoGrid", task, ParameterList().set("Grid", "40x40"));
  EXPECT_TRUE(answer.converged);
  EXPECT_GE(uses, answer.iterations);
}

TEST(Automatic, FindsTheNullSpaceOfAGaugeFieldByItself) {
  detail::GalleryRequest request{"schwinger", {32, 32}};
  request.mass = -0.06;
  const Sparse A = gathered(*detail::galleryProblem(request, {world(), 2}).matrix, true, 2);
  const Answer answer = solve(
      "TwoGrid", columnsFor(A, 1),
      ParameterList().set("Grid", "32x32").set("Unknowns Per Node", 2).set("May Factor", false));
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.parameters.get<std::string>("Coarsening"), "Adaptive");
  EXPECT_LE(answer.iterations, 40);
}

class PastThePaper : public testing::TestWithParam<std::string> {
 protected:
  static ParameterList onGrid() {
    return ParameterList()
        .set("Grid", "47x39")
        .set("Coarse Grid", "15x12")
        .set("Num Recycled Blocks", 24)
        .set("Num Blocks", 30)
        .set("Num Cycles", 5);
  }
};
INSTANTIATE_TEST_SUITE_P(Every, PastThePaper, testing::ValuesIn(projectingSolvers), nameOfSolver);

TEST_P(PastThePaper, AFactoredSpaceProjectsAsTheWholeOneDoes) {
  for (const Number shift : {Number(0), Number(-30, 10)}) {
    const Task task = columnsFor(convectionDiffusion({47, 39}, 8, shift), 1);
    std::vector<Values> corrections;
    for (const bool factored : {false, true}) {
      const auto solver = makeSolver(GetParam(), onGrid().set("Factored Space", factored));
      EXPECT_TRUE(solve(*solver, task).converged);
      const auto x = distributed({Values(task.A.n)}, task.A.complex);
      solver->getDeflationSpace()->project(*distributed(task.B, task.A.complex), *x);
      corrections.push_back(gathered(*x, task.A.complex)[0]);
    }
    EXPECT_LT(distance(corrections[0], corrections[1]), 1e-10 * norm(corrections[0]));
  }
  EXPECT_THAT(refusal([] {
                solve(GetParam(), {laplacian(9), {Values(9, 1)}},
                      ParameterList().set("Factored Space", true).set("Projection", "MinRes"));
              }),
              HasSubstr("whole vectors"));
}

TEST_P(PastThePaper, ProjectingInEveryIterationTakesFewerOfThemAtAnyScale) {
  Task task = columnsFor(convectionDiffusion({47, 39}, 8), 1);
  for (auto& entry : task.A.entries) entry.value *= -1e6;
  const auto iterations = [&](bool always) {
    const Answer answer =
        solve(GetParam(), task,
              onGrid().set("Factored Space", true).set("Project Every Iteration", always));
    EXPECT_TRUE(answer.converged);
    return answer.iterations;
  };
  EXPECT_LT(iterations(true), iterations(false));
}

TEST_P(PastThePaper, RightHandSidesShareEachPassAndFinishSeparately) {
  Task task = columnsFor(convectionDiffusion({47, 39}, 8), 18);
  task.B[2] = Values(task.A.n);
  task.guess.assign(18, Values(task.A.n));
  task.guess[5] =
      solve(GetParam(), {task.A, {task.B[5]}}, onGrid().set("Convergence Tolerance", 1e-6)).X[0];
  const auto matrix = task.A.distributed();
  std::int64_t passes = 0;
  std::int64_t products = 0;
  task.op = Teuchos::rcp(new FunctionOperator(matrix->getDomainMap(), [&](const MV& x, MV& y) {
    ++passes;
    products += static_cast<std::int64_t>(x.getNumVectors());
    matrix->apply(x, y);
  }));
  const auto solver = makeSolver(GetParam(), onGrid().set("Block Size", 16));
  solve(*solver, {task.A, {task.B[0]}});
  const Answer answer = solve(*solver, task);
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.products + answer.setupProducts, products);
  EXPECT_LT(passes, products / 3);
  EXPECT_EQ(answer.solves[2].products, 0);
  EXPECT_LT(answer.solves[5].products, answer.solves[4].products * 2 / 3);
}

TEST_P(PastThePaper, ABlockGivesWhatItsColumnsWouldAlone) {
  const Task task = columnsFor(convectionDiffusion({47, 39}, 8, {-50, 10}), 7);
  for (const char* smoother : {"Chebyshev", "ILU"}) {
    ParameterList list;
    list.set("Grid", "47x39")
        .set("Preconditioner", "Multilevel")
        .set("Smoother", smoother)
        .set("Num Cycles", 1);
    const Answer alone = solve(GetParam(), task, list.set("Block Size", 1));
    const Answer together = solve(GetParam(), task, list.set("Block Size", 7));
    for (int j = 0; j < 7; ++j) {
      EXPECT_LT(distance(together.X[j], alone.X[j]), 1e-10 * norm(alone.X[j]));
      EXPECT_EQ(together.solves[j].products, alone.solves[j].products);
    }
  }
}

TEST_P(PastThePaper, ASpaceFollowsADriftingMatrixAndIsRebuiltAfterAJump) {
  // Its small eigenvectors sit in a well, which moves.
  const auto withWellAt = [](double centre) {
    Sparse A = convectionDiffusion({600}, 0);
    for (int i = 0; i < A.n; ++i) A.entries[i].value += std::abs(i - centre) > 90 ? 0.3 : 0;
    return A;
  };
  const auto lastProducts = [&](bool improve) {
    const auto solver = makeSolver(GetParam(), ParameterList()
                                                   .set("Num Recycled Blocks", 12)
                                                   .set("Num Blocks", 20)
                                                   .set("Improve While Solving", improve));
    std::int64_t products = 0;
    for (int step = 0; step < 15; ++step) {
      const Answer answer =
          solve(*solver, columnsFor(withWellAt(step < 10 ? 150 + 2 * step : 450), 1, step));
      EXPECT_TRUE(answer.converged);
      products += step % 5 == 4 ? answer.products : 0;
    }
    return products;
  };
  EXPECT_LT(lastProducts(true), lastProducts(false) * 3 / 4);
}

}  // namespace
}  // namespace TwoGrid::test
