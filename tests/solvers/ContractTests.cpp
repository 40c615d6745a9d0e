#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "support/Forms.hpp"

// What every solver must do. Each case runs with default deflation; with none, since a first
// solve without a grid is GMRES-DR whatever the named solver; and with all that goes past the
// paper. The automatic solver runs in a GPU's forms too. Each case also runs on each form of matrix
// in Forms.hpp that the usual vectors fit.
namespace TwoGrid::test {
namespace {

using namespace std::complex_literals;

const Sparse A3 = fromRows({{4, 1, 0}, {2, 5, 1}, {0, 1, 3}});
const Values b3{6, 15, 11};
const Values x3{1, 2, 3};

const std::vector<std::string> variants{"", "_undeflated", "_together"};

class Contract : public testing::TestWithParam<std::tuple<std::string, std::string>> {
 protected:
  static const std::string& name() { return std::get<0>(GetParam()); }
  static const std::string& variant() { return std::get<1>(GetParam()); }

  static RCP<SolverManager<>> solver(ParameterList parameters = {}) {
    if (variant() == "_undeflated") parameters.set("Num Recycled Blocks", 0);
    if (variant() == "_together") {
      parameters.set("Block Size", 3)
          .set("Project Every Iteration", true)
          .set("Improve While Solving", true);
    }
    // It would factor systems this small.
    if (variant() == "_gpu") parameters.set("GPU Forms", true).get("May Factor", false);
    return makeSolver(name(), parameters);
  }

  static Answer solve(SolverManager<>& manager, Task task) {
    if (task.op.is_null() && std::count(formsInPlace.begin(), formsInPlace.end(),
                                        variant().substr(variant().empty() ? 0 : 1)) > 0)
      task.op = inForm(variant().substr(1), task.A);
    return test::solve(manager, task);
  }

  static Answer run(const Task& task, const ParameterList& parameters = {}) {
    return solve(*solver(parameters), task);
  }

  static ParameterList small() {
    return ParameterList()
        .set("Num Blocks", 20)
        .set("Num Recycled Blocks", 8)
        .set("Preconditioner", "None");
  }

  static ParameterList within(double tolerance) {
    return ParameterList().set("Convergence Tolerance", tolerance);
  }

  static Task threeColumns(const Sparse& A) {
    return {A,
            {randomValues(A.n, 1, A.complex), randomValues(A.n, 2, A.complex),
             randomValues(A.n, 3, A.complex)}};
  }
};

// The solvers take the forms in turn.
std::vector<Contract::ParamType> contractCases() {
  std::vector<Contract::ParamType> cases;
  for (const std::string& name : allSolvers) {
    for (const std::string& variant : variants) cases.emplace_back(name, variant);
  }
  cases.emplace_back("TwoGrid", "_gpu");
  for (std::size_t k = 0; k < formsInPlace.size(); ++k)
    cases.emplace_back(allSolvers[allSolvers.size() - 1 - k % allSolvers.size()],
                       '_' + formsInPlace[k]);
  return cases;
}

INSTANTIATE_TEST_SUITE_P(Every, Contract, testing::ValuesIn(contractCases()), [](const auto& test) {
  return nameOfSolver({std::get<0>(test.param), 0}) + std::get<1>(test.param);
});

TEST_P(Contract, SolvesRealAndComplexSystemsWithEitherProjection) {
  for (const Number shift : {Number(0), Number(-30), Number(-30, 10)}) {
    for (const char* projection : {"Galerkin", "MinRes"}) {
      const Answer answer =
          run(threeColumns(convectionDiffusion({13, 11}, 15, shift)),
              small().set("Projection", projection).set("Convergence Tolerance", 1e-10));
      EXPECT_TRUE(answer.converged) << shift << projection;
    }
  }
}

TEST_P(Contract, TakesPreconditionersOnEitherSide) {
  Sparse A = convectionDiffusion({12, 12}, 5);
  for (auto& entry : A.entries) entry.value *= std::pow(10.0, entry.column % 4);
  const Task plain = threeColumns(A);
  const auto unaided = run(plain, small().set("Maximum Iterations", 2000)).iterations;
  const RCP<const OP> jacobi = inverseDiagonalOf(A).distributed();
  const RCP<const OP> smoother = tridiagonal(A.n, 0.2, 1, 0.2).distributed();
  for (const auto& [left, right] :
       {std::pair{jacobi, RCP<const OP>()}, {RCP<const OP>(), jacobi}, {smoother, jacobi}}) {
    Task task = plain;
    task.left = left;
    task.right = right;
    const Answer answer = run(task, small());
    EXPECT_TRUE(answer.converged);
    EXPECT_LT(answer.iterations, unaided / 2);
  }
}

TEST_P(Contract, CopesWithAPreconditionerThatVaries) {
  Task task = threeColumns(convectionDiffusion({12, 12}, 5));
  const RCP<const OP> smoother = tridiagonal(task.A.n, 0.2, 1, 0.2).distributed();
  int uses = 0;
  task.right = Teuchos::rcp(new FunctionOperator(smoother->getDomainMap(), [&](const MV& x, MV& y) {
    y.assign(x);
    smoother->apply(x, y, Teuchos::NO_TRANS, 1 + 0.3 * std::sin(++uses), 1);
  }));
  EXPECT_TRUE(run(task, small()).converged);
  EXPECT_TRUE(run(task, small().set("Flexible Gmres", true)).converged);
  const Answer plain = run(task, small().set("Flexible Gmres", false));
  EXPECT_FALSE(plain.parameters.get<bool>("Flexible Gmres"));
}

TEST_P(Contract, CountsEveryProductOfAMatrixFreeOperator) {
  Task task = threeColumns(convectionDiffusion({15, 15}, 10));
  std::int64_t count = 0;
  task.op = counting(task.A.distributed(), count);
  const Answer answer = run(task, small());
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.products + answer.setupProducts, count);
  EXPECT_EQ(answer.products,
            answer.solves[0].products + answer.solves[1].products + answer.solves[2].products);
}

TEST_P(Contract, StartsFromTheGuess) {
  Task task(laplacian(100), {laplacian(100) * randomValues(100, 1)});
  const auto fromZero = run(task, within(1e-6).set("Preconditioner", "None")).iterations;
  task.guess = {randomValues(100, 1)};
  task.guess[0][50] += 1e-4;
  const Answer answer = run(task, within(1e-6).set("Preconditioner", "None"));
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(answer.iterations, fromZero / 2);
}

TEST_P(Contract, LeavesAnExactGuessAlone) {
  Task task(A3, {b3});
  task.guess = {x3};
  const Answer answer = run(task);
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.iterations, 0);
  EXPECT_EQ(answer.X[0], x3);
}

TEST_P(Contract, SolvesAMultipleOfTheIdentityAtOnce) {
  const Answer answer = run({diagonal(Values(5, 3)), {{3, 6, 9, 12, 15}}});
  EXPECT_EQ(answer.iterations, 1);
  EXPECT_LT(distance(answer.X[0], {1, 2, 3, 4, 5}), 1e-14);
}

TEST_P(Contract, GivesZeroForAZeroRightHandSide) {
  const Values zero(3);
  Task task(A3, {zero, b3, zero});
  task.guess = {b3, zero, b3};
  const Answer answer = run(task, within(1e-12));
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.X[0], zero);
  EXPECT_LT(distance(answer.X[1], x3), 1e-10);
  EXPECT_EQ(answer.X[2], zero);

  const auto manager = solver(within(1e-12));
  for (const Values& b : task.B) {
    EXPECT_LT(distance(solve(*manager, {A3, {b}}).X[0], b == zero ? zero : x3), 1e-10);
  }
}

TEST_P(Contract, RecoversFromBreakdown) {
  const Answer swap = run({fromRows({{0, 1}, {1, 0}}), {{1, 0}}});
  EXPECT_LT(distance(swap.X[0], {0, 1}), 1e-8);
  // Skew-symmetric: r is orthogonal to A r for every r.
  EXPECT_TRUE(run({tridiagonal(10, -1, 0, 1), {randomValues(10, 1)}}).converged);
}

TEST_P(Contract, FailsCleanlyOnASingularSystem) {
  const Answer answer = run({diagonal({1, 2, 3, 0}), {Values(4, 1), Values(4, 1)}});
  EXPECT_FALSE(answer.converged);
  // The least residual is 0.5. Without deflation, BiCGStab and IDR never run GMRES, and miss it.
  const bool minimises =
      variant() != "_undeflated" || (name() != "BiCGStab-Proj" && name() != "IDR-Proj");
  EXPECT_GE(answer.residual, 0.5 - 1e-12);
  EXPECT_TRUE(!minimises || answer.residual < 0.501) << answer.residual;
  EXPECT_NE(answer.reason, Reason::IterationLimit);
}

TEST_P(Contract, StopsAtOnceOnNotANumberAndKeepsItsSpace) {
  Task task(laplacian(100), {randomValues(100, 1)});
  const auto manager = solver(small());
  solve(*manager, task);
  const int size = manager->getDeflationSpace()->size();
  int uses = 0;
  task.B = {randomValues(100, 2)};
  task.right = Teuchos::rcp(
      new FunctionOperator(task.A.distributed()->getDomainMap(), [&](const MV& x, MV& y) {
        y.assign(x);
        if (++uses == 3 && world()->getRank() == world()->getSize() - 1) {
          y.replaceLocalValue(0, 0, NAN);
        }
      }));
  const Answer answer = solve(*manager, task);
  EXPECT_EQ(answer.reason, Reason::NotFinite);
  EXPECT_LE(uses, 4);
  EXPECT_EQ(manager->getDeflationSpace()->size(), size);
  EXPECT_TRUE(solve(*manager, task).converged);
}

TEST_P(Contract, AnErrorOnOneRankEndsTheCallOnAllAndLosesNothing) {
  const Sparse A = laplacian(100);
  const Values b = randomValues(100, 1);
  const auto matrix = A.distributed();
  for (const std::string culprit : {"operator", "preconditioner", "callback"}) {
    int calls = 0;
    const auto mayThrow = [&](const char* who) {
      if (who == culprit && ++calls == 70 && world()->getRank() == world()->getSize() - 1)
        throw std::out_of_range(culprit + " failed");
    };
    const auto wrapped = [&](const RCP<const OP>& op, const char* who) {
      return Teuchos::rcp(
          new FunctionOperator(op->getDomainMap(), [&, op, who](const MV& x, MV& y) {
            op->apply(x, y);
            mayThrow(who);
          }));
    };
    const auto X = distributed({Values(100)}, false);
    const auto problem = Teuchos::rcp(
        new SolverManager<>::Problem(wrapped(matrix, "operator"), X, distributed({b}, false)));
    problem->setRightPrec(wrapped(inverseDiagonalOf(A).distributed(), "preconditioner"));
    const auto manager = solver(small());
    manager->setProblem(problem);
    double best = 1;
    manager->setProgressCallback([&](const Progress& progress) {
      if (progress.event != Progress::Event::Iteration) best = std::min(best, progress.residual);
      mayThrow("callback");
    });
    EXPECT_THAT([&] { manager->solve(); },
                testing::ThrowsMessage<std::exception>(testing::StrEq(culprit + " failed")));
    EXPECT_FALSE(manager->getResult().converged);
    EXPECT_LT(best, 0.9);
    EXPECT_LE(residualOf(A, gathered(*X, false)[0], b), 1.001 * best);
    EXPECT_EQ(manager->solve(), Belos::Converged);
    EXPECT_LE(residualOf(A, gathered(*X, false)[0], b), 1.001e-8);
  }
}

TEST_P(Contract, EndsWithTheBestSoFarWhenOneRankAsksOrTimeIsUp) {
  const Task task = threeColumns(laplacian(200));
  const auto manager = solver(small());
  int polls = 0;
  if (world()->getRank() == 0) manager->setStopRequest([&] { return ++polls > 12; });
  const Answer asked = solve(*manager, task);
  EXPECT_EQ(asked.solves.back().reason, Reason::Interrupted);
  EXPECT_GT(asked.iterations, 0);
  EXPECT_LT(asked.iterations, 200);
  EXPECT_EQ(run(task, small().set("Time Limit", 1e-9).set("Grid", "200")).reason,
            Reason::TimeLimit);
}

TEST_P(Contract, SaysWhenTheToleranceCannotBeReached) {
  Values b;
  for (int i = 1; i <= 100; ++i) b.emplace_back(std::sqrt(i));
  for (ParameterList parameters : {ParameterList(), small()}) {
    const Answer answer =
        run({laplacian(100), {b}}, parameters.set("Convergence Tolerance", 1e-15));
    EXPECT_EQ(toString(answer.reason), "tolerance-unreachable");
    EXPECT_LT(answer.residual, 1e-11);
  }
}

TEST_P(Contract, IsNotFooledByALeftPreconditioner) {
  Task task(diagonal({1, 2}), {{1, 1}});
  task.left = diagonal({1, 1e-12}).distributed();
  const Answer answer = run(task);
  EXPECT_EQ(answer.converged, distance(answer.X[0], {1, 0.5}) < 1e-7);
}

TEST_P(Contract, HasNoHiddenLimit) {
  const auto parameters = ParameterList().set("Num Blocks", 5).set("Num Recycled Blocks", 0);
  EXPECT_TRUE(run({laplacian(100), {Values(100, 1)}}, parameters).converged);
}

TEST_P(Contract, KeepsTheLimitInsideACycle) {
  for (const int limit : {0, 1, 2, 3, 4, 5, 6, 14, 27}) {
    const Answer answer =
        run(threeColumns(laplacian(100)), small().set("Maximum Iterations", limit));
    for (const Outcome& outcome : answer.solves) {
      EXPECT_EQ(outcome.reason, Reason::IterationLimit);
      EXPECT_EQ(outcome.iterations, limit);
    }
  }
}

TEST_P(Contract, FollowsAChangingProblem) {
  const auto manager = solver(small());
  EXPECT_TRUE(solve(*manager, threeColumns(laplacian(100))).converged);
  Task task = threeColumns(tridiagonal(100, -1.5, 4, -0.5));
  const auto matrix = task.A.distributed();
  task.op = matrix;
  EXPECT_TRUE(solve(*manager, task).converged);
  task.right = inverseDiagonalOf(task.A).distributed();
  EXPECT_TRUE(solve(*manager, task).converged);

  matrix->resumeFill();
  matrix->scale(-3);
  matrix->fillComplete();
  for (auto& entry : task.A.entries) entry.value *= -3;
  const Answer changed = solve(*manager, task);
  EXPECT_TRUE(changed.converged);
  EXPECT_LT(changed.iterations, 150);
  EXPECT_TRUE(solve(*manager, threeColumns(laplacian(60))).converged);
}

TEST_P(Contract, ShrinksToTinySystems) {
  EXPECT_LT(distance(run({diagonal({2}), {{4}, {4}}}).X[1], {2}), 1e-14);
  EXPECT_LT(distance(run({A3, {{1, 0, 0}, b3}}).X[1], x3), 1e-7);
}

TEST_P(Contract, ComputesInComplexArithmetic) {
  const Sparse A = fromRows({{2. + 1i, 1, 0}, {0, 3. - 2i, 1i}, {1, 0, 1. + 4i}});
  const Answer answer =
      run({A, {{2. + 2i, 3. + 4i, 6. + 3i}}}, ParameterList().set("Num Cycles", 1));
  EXPECT_LT(distance(answer.X[0], {1, 1i, 1. - 1i}), 1e-8);
  // The real system of twice the order would take six.
  EXPECT_LE(answer.iterations, 3);
}

TEST_P(Contract, ReportsEstimatesThatAreTheTrueResidualsOfGmres) {
  if (name().substr(0, 5) != "GMRES") GTEST_SKIP() << "only GMRES's estimates are exact";
  const Task task(fromRows({{2. + 1i, 1, 0}, {0, 3. - 2i, 1i}, {1, 0, 1. + 4i}}),
                  {{2. + 2i, 3. + 4i, 6. + 3i}});
  for (const int limit : {1, 2, 3}) {
    const auto manager = solver(ParameterList().set("Maximum Iterations", limit));
    double estimate = -1;
    manager->setProgressCallback([&](const Progress& progress) {
      if (progress.event == Progress::Event::Iteration) estimate = progress.residual;
    });
    const double residual = solve(*manager, task).recomputed[0];
    EXPECT_NEAR(estimate, residual, 1e-14);
  }
}

TEST_P(Contract, IgnoresTheScaleOfTheRightHandSide) {
  const Task task = threeColumns(convectionDiffusion({10, 10}, 8));
  const auto iterations = run(task, small()).iterations;
  for (const int exponent : {-60, 60, -700, 700}) {
    Task scaled = task;
    for (Values& b : scaled.B) {
      for (Number& value : b) value *= std::ldexp(1.0, exponent);
    }
    const Answer answer = run(scaled, small());
    EXPECT_TRUE(answer.converged);
    EXPECT_EQ(answer.iterations, iterations) << exponent;
  }
}

TEST_P(Contract, DoesNotCallAnOverflowingSolutionConverged) {
  EXPECT_EQ(run({diagonal({1e-20, 2e-20}), {{1e300, 1e300}}}).reason, Reason::NotFinite);
}

TEST_P(Contract, WorksOnAnyDistributionOfRows) {
  const Sparse A = convectionDiffusion({14, 9}, 6);
  std::vector<MV::global_ordinal_type> dealt;
  for (int i = A.n - world()->getRank(); i > 0; i -= world()->getSize()) dealt.push_back(i);
  const auto map =
      Teuchos::rcp(new detail::RealMap(A.n, Teuchos::arrayViewFromVector(dealt), 1, world()));
  const auto matrix = detail::assemble<MV>(map, map, [&](std::int64_t i, auto& row) {
    for (const auto& entry : A.entries) {
      if (entry.row == i) row.add(entry.column, entry.value.real());
    }
  });
  const auto B = Teuchos::rcp(new MV(map, 4));
  const auto X = Teuchos::rcp(new MV(map, 4));
  B->randomize();
  // Views of columns that are not neighbours.
  const std::vector<std::size_t> some{3, 0};
  const auto manager = solver(small().set("Grid", "14x9"));
  manager->setProblem(Teuchos::rcp(
      new SolverManager<>::Problem(matrix, X->subViewNonConst(some), B->subView(some))));
  EXPECT_EQ(manager->solve(), Belos::Converged);
  const auto x = gathered(*X, false);
  const auto b = gathered(*B, false);
  EXPECT_LE(std::max(residualOf(A, x[0], b[0]), residualOf(A, x[3], b[3])), 1.001e-8);
  EXPECT_EQ(norm(x[1]) + norm(x[2]), 0);
}

}  // namespace
}  // namespace TwoGrid::test
