#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <BelosStatusTestGenResNorm.hpp>
#include <BelosStatusTestMaxIters.hpp>
#include <gmock/gmock.h>

#include <sstream>

#include "Support.hpp"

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
  for (const char* theirs : {"GMRES", "Block GMRES", "BiCGStab", "GCRODR"}) {
    const auto list = Teuchos::parameterList(*Belos::SolverFactory<double, MV, OP>()
                                                  .create(theirs, Teuchos::null)
                                                  ->getValidParameters());
    list->set("Verbosity", Belos::Errors).set("Output Style", Belos::Brief);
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
