#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <BelosStatusTestGenResNorm.hpp>
#include <BelosStatusTestMaxIters.hpp>
#include <gmock/gmock.h>

#include <cmath>
#include <sstream>

#include "TwoGrid/frontends/belos/ReturnValue.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

TEST(Factory, KnowsOurNamesBesideItsOwn) {
  registerSolvers();
  registerSolvers();
  Belos::SolverFactory<double, MV, OP> factory;
  for (const std::string& name : allSolvers) {
    EXPECT_THAT(factory.supportedSolverNames().toVector(), testing::Contains(name).Times(1));
    EXPECT_EQ(factory.create(detail::lowerCase(name), Teuchos::null)->clone()->description(),
              name == "TwoGrid" ? name : "TwoGrid " + name);
  }
  EXPECT_THAT(factory.create("GMRES", Teuchos::null)->description(), HasSubstr("Belos"));
}

TEST(Manager, IsBuiltAndQueriedAsBelossAre) {
  const Sparse A = laplacian(50);
  const Values b = randomValues(50, 1);
  const auto X = distributed({Values(50), Values(50)}, false);
  const auto problem = Teuchos::rcp(
      new SolverManager<>::Problem(A.distributed(), X, distributed({b, Values(50)}, false)));
  problem->setProblem();
  IdrProjSolMgr<double, MV, OP> solver(
      problem, Teuchos::parameterList(ParameterList().set("Num Recycled Blocks", 0)));
  EXPECT_EQ(solver.solve(), Belos::Converged);
  EXPECT_NEAR(solver.achievedTol(), residualOf(A, gathered(*X, false)[0], b), 1e-13);
  EXPECT_EQ(solver.getNumIters(), solver.getResult().solves[0].iterations);
  EXPECT_FALSE(solver.isLOADetected());
}

TEST(Manager, RefusesAProblemThatDoesNotFit) {
  EXPECT_FALSE(GmresDrSolMgr<>().getResult().converged);
  EXPECT_THAT(refusal([] { GmresDrSolMgr<>().solve(); }), HasSubstr("setProblem"));
  Task task(laplacian(5), {Values(5, 1)});
  task.right = laplacian(4).distributed();
  EXPECT_THAT(refusal([&] { solve("GMRES-DR", task); }), HasSubstr("preconditioner is 4 by 4"));
  EXPECT_THAT(refusal([] {
                solve("GMRES-DR", {laplacian(5), {Values(6, 1)}});
              }),
              HasSubstr("right-hand side has 6 rows"));
}

TEST(Manager, SaysHowToGoOnWithoutAFourDimensionalGrid) {
  const Task task(convectionDiffusion({4, 4, 4, 4}, 1), {randomValues(256, 1)});
  EXPECT_THAT(refusal([&] { solve("TwoGrid", task, ParameterList().set("Grid", "4x4x4x4")); }),
              HasSubstr("4 directions, and at most three are supported; leave out \"Grid\""));
  EXPECT_TRUE(solve("TwoGrid", task).converged);
}

TEST(Manager, FollowsTheOverridesOfALinearProblemOrRefusesThem) {
  using Problem = SolverManager<>::Problem;
  struct Overriding final : Problem {
    using Problem::Problem;
    void applyOp(const MV& x, MV& y) const override {
      Problem::applyOp(x, y);
      y.update(shift, x, 1);
    }
    void applyRightPrec(const MV& x, MV& y) const override {
      ++preconditionings;
      y.assign(x);
    }
    void apply(const MV& x, MV& y) const override {
      Problem::apply(x, y);
      y.update(shiftOfWhole, x, 1);
    }
    double shift = 0, shiftOfWhole = 0;
    mutable int preconditionings = 0;
  };
  const Values b = randomValues(200, 1);
  const auto X = distributed({Values(200)}, false);
  const auto problem =
      Teuchos::rcp(new Overriding(laplacian(200).distributed(), X, distributed({b}, false)));
  AutomaticSolMgr<> solver(problem, Teuchos::null);
  for (const double shift : {0, 1, 0}) {
    problem->shift = shift;
    EXPECT_EQ(solver.solve(), Belos::Converged);
    EXPECT_LE(residualOf(tridiagonal(200, -1, 2 + shift, -1), gathered(*X, false)[0], b), 1.001e-8);
    EXPECT_EQ(solver.getResult().levels.empty(), shift != 0)
        << "the entries serve if they are true";
  }
  problem->shift = 1;
  problem->setRightPrec(diagonal(Values(200, NAN)).distributed());
  EXPECT_EQ(solver.solve(), Belos::Converged);
  EXPECT_GE(problem->preconditionings, solver.getNumIters());
  problem->shiftOfWhole = 1;
  EXPECT_THAT(refusal([&] { solver.solve(); }), HasSubstr("overrides apply()"));
}

TEST(Manager, ReturnsTheFinerFailuresOfABelosThatHasThem) {
  enum Newer {
    Converged,
    Unconverged,
    MaxItersReached,
    MaxRestartsReached,
    NaNDetected,
    BreakdownDetected,
    LossOfAccuracyDetected
  };
  for (const auto& [reason, value] : {std::pair{Reason::Converged, Converged},
                                      {Reason::IterationLimit, MaxItersReached},
                                      {Reason::NotFinite, NaNDetected},
                                      {Reason::Breakdown, BreakdownDetected},
                                      {Reason::ToleranceUnreachable, LossOfAccuracyDetected},
                                      {Reason::TimeLimit, Unconverged}}) {
    EXPECT_EQ(detail::returnValueOf<Newer>(reason, false), value);
    EXPECT_EQ(detail::returnValueOf<Belos::ReturnType>(reason, false) == Belos::Unconverged,
              value != Converged);
  }
  EXPECT_EQ(detail::returnValueOf<Newer>(Reason::IterationLimit, true), MaxRestartsReached);
}

TEST(Manager, PrintsOnlyWhenAskedAndOnlyOnRankZero) {
  const auto printed = [](int verbosity) {
    const auto out = Teuchos::rcp(new std::ostringstream);
    solve("GMRES-DR", {laplacian(30), {randomValues(30, 1)}},
          ParameterList()
              .set("Verbosity", verbosity)
              .set("Output Frequency", 10)
              .set("Output Stream", RCP<std::ostream>(out)));
    return out->str();
  };
  EXPECT_EQ(printed(Belos::Errors), "");
  const std::string lines = printed(Belos::FinalSummary + Belos::IterationDetails);
  EXPECT_EQ(lines.find("iteration 20, estimate") != std::string::npos, world()->getRank() == 0);
  EXPECT_EQ(lines.find("converged after 30 iterations") != std::string::npos,
            world()->getRank() == 0);
}

TEST(Parameters, ChangeOnlyWhatIsNamedAndNothingIfRefused) {
  const auto solver = makeSolver("GMRES-Proj", ParameterList().set("Num Blocks", 7));
  solver->setParameters(
      Teuchos::parameterList(ParameterList().set("Convergence Tolerance", "1e-3")));
  EXPECT_NE(refusal([&] {
              solver->setParameters(
                  Teuchos::parameterList(ParameterList().set("Num Blocks", 9).set("Grid", "3x")));
            }),
            "");
  EXPECT_EQ(solver->getCurrentParameters()->get<int>("Num Blocks"), 7);
  EXPECT_EQ(solver->getCurrentParameters()->get<double>("Convergence Tolerance"), 1e-3);
}

TEST(Parameters, AListIsCompletedAndANullOneRestoresTheDefaults) {
  const auto solver = makeSolver("GMRES-Proj");
  const auto list = Teuchos::parameterList(ParameterList().set("Num Blocks", 7));
  solver->setParameters(list);
  EXPECT_EQ(list->get<double>("Convergence Tolerance"), 1e-8);
  EXPECT_FALSE((Belos::SolverFactory<double, MV, OP>().create("GMRES", list).is_null()));

  const auto again = Teuchos::parameterList();
  solver->setParameters(again);
  solver->setParameters(Teuchos::parameterList(ParameterList().set("Convergence Tolerance", 1e-3)));
  solver->setParameters(again);
  EXPECT_EQ(solver->getCurrentParameters()->get<double>("Convergence Tolerance"), 1e-3);
  again->set("Convergence Tolerance", 1e-5);
  solver->setParameters(again);
  EXPECT_EQ(solver->getCurrentParameters()->get<double>("Convergence Tolerance"), 1e-5);

  solver->setParameters(Teuchos::null);
  EXPECT_TRUE(Teuchos::haveSameValues(
      *solver->getCurrentParameters(),
      *makeSolver("GMRES-Proj", ParameterList().set("GPU Forms", false))->getCurrentParameters()));
}

TEST(Parameters, TheValidListAndTheListInForceCanBeGivenBack) {
  const Task task(convectionDiffusion({20, 20}, 4), {randomValues(400, 1)});
  for (const std::string& name : allSolvers) {
    ParameterList list = *makeSolver(name)->getValidParameters();
    const Answer first = solve(name, task, list.set("Grid", "20x20").set("Eigen Basis Size", 30));
    EXPECT_EQ(first.parameters.get<int>("Num Recycled Blocks"), 20);
    const Answer again = solve(name, task, first.parameters);
    EXPECT_TRUE(Teuchos::haveSameValues(again.parameters, first.parameters));
    EXPECT_NEAR(again.products, first.products, 0.2 * static_cast<double>(first.products));
  }
}

TEST(Parameters, AreRefusedByName) {
  const auto attempt = [](const ParameterList& list) {
    return refusal([&] { solve("GMRES-DR", {laplacian(5), {Values(5, 1)}}, list); });
  };
  EXPECT_EQ(attempt(ParameterList().set("Convergence Tolerance", 1)), "");
  EXPECT_THAT(attempt(ParameterList().set("num block", 5)), HasSubstr("nearest is \"Num Blocks\""));
  EXPECT_THAT(attempt(ParameterList().set("Num Blocks", 2.5)),
              HasSubstr("\"Num Blocks\" must be a whole number"));
  EXPECT_THAT(attempt(ParameterList().set("Convergence Tolerance", -1e-8)),
              HasSubstr("\"Convergence Tolerance\""));
  EXPECT_THAT(attempt(ParameterList().set("Convergence Tolerance", "nan")),
              HasSubstr("not \"nan\""));
  EXPECT_THAT(attempt(ParameterList().set("Projection", "Petrov")),
              HasSubstr("Galerkin or MinRes"));
  EXPECT_THAT(attempt(ParameterList().set("Num Blocks", 9).set("Num Recycled Blocks", 9)),
              HasSubstr("less than \"Num Blocks\""));
  EXPECT_THAT(
      attempt(ParameterList().set("Num Recycled Blocks", 3).set("Num Converged Vectors", 4)),
      HasSubstr("must not exceed"));
}

class Conventions : public testing::TestWithParam<std::string> {
 protected:
  using Norm = Belos::StatusTestGenResNorm<double, MV, OP>;
  using Combination = Belos::StatusTestCombo<double, MV, OP>;

  static ParameterList plain() {
    return ParameterList().set("Preconditioner", "None").set("Num Recycled Blocks", 5);
  }

  Task task{convectionDiffusion({20, 20}, 4), {randomValues(400, 1), randomValues(400, 2)}};
};
INSTANTIATE_TEST_SUITE_P(Every, Conventions, testing::ValuesIn(allSolvers), nameOfSolver);

TEST_P(Conventions, ListsOfBelossOwnSolversWorkAsTheyAre) {
  for (const char* theirs : {"GMRES", "Block GMRES", "BiCGStab", "GCRODR", "CG", "TFQMR"}) {
    const auto list = Teuchos::parameterList(*Belos::SolverFactory<double, MV, OP>()
                                                  .create(theirs, Teuchos::null)
                                                  ->getValidParameters());
    list->set("Verbosity", Belos::Errors).set("Output Style", Belos::Brief);
    list->set("PreconditionerPosition", "left").set("Keep Hessenberg", true);
    EXPECT_TRUE(solve(GetParam(), task, *list).converged) << theirs;
  }
  const auto limited = plain().set("Maximum Restarts", 1).set("Num Blocks", 10);
  const bool gmres = GetParam() != "BiCGStab-Proj" && GetParam() != "IDR-Proj";
  EXPECT_EQ(solve(GetParam(), task, limited).solves[0].iterations == 20, gmres);
}

TEST_P(Conventions, TheToleranceIsOnTheScaleAskedFor) {
  for (const auto& [scaling, scale] :
       {std::pair{"None", 1.0},
        {"User Provided", 7.0},
        {"Norm of Initial Residual", distance(task.B[0], task.A * task.B[1])}}) {
    const auto X = distributed({task.B[1]}, false);
    const auto solver = makeSolver(GetParam(), plain()
                                                   .set("Convergence Tolerance", 1e-5)
                                                   .set("Implicit Residual Scaling", scaling)
                                                   .set("User Defined Residual Scaling", 7));
    solver->setProblem(Teuchos::rcp(
        new SolverManager<>::Problem(task.A.distributed(), X, distributed({task.B[0]}, false))));
    EXPECT_EQ(solver->solve(), Belos::Converged);
    const double achieved = distance(task.B[0], task.A * gathered(*X, false)[0]) / scale;
    EXPECT_NEAR(solver->achievedTol(), achieved, 1e-12);
    EXPECT_THAT(achieved, testing::AllOf(testing::Le(1e-5), testing::Gt(3e-6)));
  }
}

TEST_P(Conventions, TheExplicitScalingGivesWayUnlessThereIsALeftPreconditioner) {
  ParameterList list =
      *Belos::SolverFactory<double, MV, OP>().create("GMRES", Teuchos::null)->getValidParameters();
  list.set("Implicit Residual Scaling", "Norm of RHS").set("Maximum Iterations", 3);
  task.guess = {task.B[0]};
  task.B = {task.A * task.B[0]};
  task.guess[0][7] += 1e-9;
  const Answer answer = solve(GetParam(), task, list);
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.iterations, 0);

  const auto solver = makeSolver(GetParam(), list);
  const auto problem = Teuchos::rcp(new SolverManager<>::Problem(
      task.A.distributed(), distributed(task.guess, false), distributed(task.B, false)));
  problem->setLeftPrec(inverseDiagonalOf(task.A).distributed());
  solver->setProblem(problem);
  EXPECT_NE(solver->solve(), Belos::Converged);
}

TEST_P(Conventions, NoisyProductsEndTheSolveSoon) {
  const auto matrix = task.A.distributed();
  // A forward difference of f(u) = A u at u = 1.
  const auto op =
      Teuchos::rcp(new FunctionOperator(matrix->getDomainMap(), [&](const MV& x, MV& y) {
        for (std::size_t j = 0; j < x.getNumVectors(); ++j) {
          const double step = 1e-6 / (x.getVector(j)->norm2() + 1e-100);
          MV u(x.getMap(), 1);
          u.putScalar(1);
          matrix->apply(u, *y.getVectorNonConst(j));
          u.update(step, *x.getVector(j), 1);
          matrix->apply(u, *y.getVectorNonConst(j), Teuchos::NO_TRANS, 1 / step, -1 / step);
        }
      }));
  const auto list = ParameterList().set("Convergence Tolerance", 1e-10);
  const auto X = distributed({Values(400)}, false);
  const auto solver = makeSolver(GetParam(), list);
  solver->setProblem(
      Teuchos::rcp(new SolverManager<>::Problem(op, X, distributed({task.B[0]}, false))));
  EXPECT_NE(solver->solve(), Belos::Converged);
  EXPECT_TRUE(solver->isLOADetected());
  EXPECT_THAT(solver->getResult().notes, testing::Contains(HasSubstr("finite differences")));
  EXPECT_LE(residualOf(task.A, gathered(*X, false)[0], task.B[0]), 1e-6);
  std::int64_t products = 0;
  task.op = counting(matrix, products);
  EXPECT_LE(solver->getNumIters(), solve(GetParam(), task, list).solves[0].iterations * 3 / 2);
}

TEST_P(Conventions, AConvergenceTestMustPassToo) {
  task.right = inverseDiagonalOf(task.A).distributed();
  for (const auto kind : {Norm::Implicit, Norm::Explicit}) {
    const auto test = Teuchos::rcp(new Norm(1e-9));
    test->defineResForm(kind, Belos::TwoNorm);
    const auto solver = makeSolver(GetParam(), plain().set("Convergence Tolerance", 1e-3));
    solver->setUserConvStatusTest(test);
    for (int again = 0; again < 2; ++again) {
      EXPECT_THAT(solve(*solver, task).recomputed,
                  testing::Each(testing::AllOf(testing::Le(1e-9), testing::Gt(1e-13))));
    }
  }
}

TEST_P(Conventions, ADebugOrAlternativeTestEndsTheSolveButDoesNotConvergeIt) {
  const auto test = Teuchos::rcp(new Belos::StatusTestMaxIters<double, MV, OP>(21));
  ParameterList listed = plain().set("User Status Tests Combo Type", "OR");
  listed.sublist("User Status Tests").set("Test Type", "MaxIters").set("Maximum Iterations", 21);
  const std::vector solvers{makeSolver(GetParam(), plain()), makeSolver(GetParam(), plain()),
                            makeSolver(GetParam(), listed)};
  solvers[0]->setDebugStatusTest(test);
  solvers[1]->setUserConvStatusTest(test, Combination::OR);
  for (const auto& solver : solvers) {
    for (const Outcome& outcome : solve(*solver, task).solves) {
      EXPECT_EQ(outcome.reason, Reason::StatusTest);
      EXPECT_EQ(outcome.iterations, 21);
    }
  }
  listed.sublist("User Status Tests") = {};
  solvers[2]->setParameters(Teuchos::parameterList(listed));
  EXPECT_TRUE(solve(*solvers[2], task).converged);
}

TEST_P(Conventions, SolvesAreTimedUnderTheLabel) {
  const auto solver = makeSolver(GetParam(), plain().set("Timer Label", "Mine"));
  solve(*solver, task);
  const auto timer =
      Teuchos::TimeMonitor::lookupCounter("Mine: " + solver->description() + " total solve time");
  ASSERT_FALSE(timer.is_null());
  EXPECT_EQ(timer->numCalls(), 1);
}

TEST_P(Conventions, ResetAndCloneBeginAnew) {
  const auto solver = makeSolver(GetParam(), plain().set("Num Blocks", 17));
  const Answer first = solve(*solver, task);
  EXPECT_NE(solve(*solver, task).products, first.products);
  solver->reset(Belos::RecycleSubspace);
  EXPECT_EQ(solve(*solver, task).X, first.X);
  EXPECT_EQ(solver->clone()->getCurrentParameters()->template get<int>("Num Blocks"), -1);
}

TEST(Errors, OneRanksErrorReachesAll) {
  const int last = world()->getSize() - 1;
  EXPECT_EQ(refusal([&] {
              detail::collectively(*world(), [&] {
                if (world()->getRank() == last) throw std::runtime_error("only here");
              });
            }),
            "only here");
}

}  // namespace
}  // namespace TwoGrid::test
