#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "support/Misleading.hpp"

#if defined(TWOGRID_HAVE_STRATIMIKOS)
#include <Thyra_LinearOpWithSolveFactoryHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include "TwoGrid_Stratimikos.hpp"
#endif

// When TwoGrid has chosen the preconditioner and says converged, the error in each field of x is at
// most the larger of 10,000 times the tolerance and 100 times what an LU leaves.
namespace TwoGrid::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

ParameterList factoring(bool may) { return ParameterList().set("May Factor", may); }

void expectPromiseKept(const Model& model, const Answer& answer, double tolerance = 1e-8) {
  if (!answer.converged) return;
  const double error = model.error(answer.X[0]);
  EXPECT_LE(error, std::max(1e4 * tolerance, 100 * model.errorOfLu)) << answer.choice;
  if (!(answer.errorEstimate <= 1e4 * tolerance)) {
    EXPECT_THAT(answer.notes, Contains(HasSubstr("as accurate as an LU")));
  }
}

void expectRight(const Model& unsolved, const std::vector<Given>& geometries) {
  const Model model = solvedDirectly(unsolved);
  for (const Given geometry : geometries) {
    for (const bool mayFactor : {true, false}) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(geometry) << ' ' << mayFactor);
      const Answer answer = model.solve(geometry, factoring(mayFactor));
      EXPECT_TRUE(answer.converged) << toString(answer.reason);
      expectPromiseKept(model, answer);
    }
  }
}

bool beyondLayer(int /*x*/, int y) { return y > 20; }
bool inPocket(int x, int y) { return std::abs(x - 30) < 2 && std::abs(y - 25) < 2; }

TEST(Promise, ARegionThatIsSealedOffIsReached) {
  expectRight(sealedRock(50, 40, 1e-10, beyondLayer), {Given::Nothing, Given::Grid});
}

TEST(Promise, SoIsAPocketOfAFewCells) {
  expectRight(sealedRock(50, 40, 1e-11, inPocket), {Given::Nothing, Given::Grid});
}

TEST(Promise, TheWellsOfAMetastableChainGetTheirChances) {
  expectRight(metastableChain(70, 30, 20), {Given::Nothing, Given::Grid});
}

TEST(Promise, APlateThatIsTiedByPenaltiesFollowsItsLoad) {
  const Model model = penaltyTies(30, 1e11);
  expectRight(model, {Given::Nothing});
  EXPECT_NEAR(model.solve(Given::Nothing).X[0].back().real(), 2.74, 0.005);
}

TEST(Promise, AModeNearResonanceThatBDoesNotDriveIsFound) {
  constexpr int n = 40;
  const auto eigenvalue = [](int k) { return 2 - 2 * std::cos(k * std::acos(-1.0) / (n + 1)); };
  Model model = insulated(n, n);
  model.floatingFields.clear();
  model.A = convectionDiffusion({n, n}, 0, -(2 * eigenvalue(4) + 1e-10) * (n + 1) * (n + 1));
  model.b = model.A * randomValues(n * n, 1);
  expectRight(model, {Given::Grid});
}

TEST(Promise, APoseGraphIsAsRightAsByLu) {
  for (const double decades : {4, 6}) {
    Dice dice(1);
    const Model model = solvedDirectly(poseGraph(300, decades, dice));
    const Answer answer = model.solve(Given::Coordinates);
    EXPECT_TRUE(answer.converged);
    EXPECT_LE(model.error(answer.X[0]), 100 * model.errorOfLu);
  }
}

TEST(Promise, AnInteriorPointStepIsFactoredAndRightInBothFields) {
  for (int seed = 0; seed < 13; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const int variables = dice.between(5, 80);
    const double ratio = std::pow(10.0, (seed % 2 == 0 ? 1 : -1) * (3 + seed));
    const Model model = solvedDirectly(interiorPoint(variables, variables / 2, ratio, dice));
    const Answer answer = model.solve(Given::Nothing);
    EXPECT_TRUE(answer.converged);
    EXPECT_NE(answer.levels.at(0).directSolver, "");
    EXPECT_LT(model.error(answer.X[0]), 1e-8);
  }
}

TEST(Promise, ASmallSystemIsRightEvenInFieldsThatNothingShows) {
  const Model model = solvedDirectly(unlikeFields(20));
  EXPECT_LT(model.error(model.solve(Given::Nothing).X[0]), 3e-9);
}

TEST(Promise, ATidySystemPaysAFewProductsOnceAndItsEstimateIsSafe) {
  const Model model = solvedDirectly(eliminated(insulated(70, 50)));
  const Task task(model.A, {model.b});
  ParameterList list = factoring(false).set("Grid", model.grid);
  const auto solver = makeSolver("TwoGrid", list);
  const Answer first = solve(*solver, task);
  const Answer untested = solve("TwoGrid", task, list.set("Error Test", false));
  EXPECT_EQ(first.iterations, untested.iterations);
  EXPECT_LT(first.setupProducts - untested.setupProducts, first.products);
  EXPECT_TRUE(std::isnan(untested.errorEstimate));
  EXPECT_GE(first.errorEstimate, model.error(first.X[0]));
  EXPECT_LE(first.errorEstimate, 1e-4);
}

TEST(Promise, ANamedSolverTakesTheErrorTestOnRequest) {
  const Model model = solvedDirectly(sealedRock(30, 40, 1e-10, beyondLayer));
  ParameterList list = ParameterList().set("Preconditioner", "Damped ILU");
  EXPECT_GT(model.error(model.solve(Given::Nothing, list, "GMRES-DR").X[0]), 0.1);
  const Answer answer = model.solve(Given::Nothing, list.set("Error Test", true), "GMRES-DR");
  EXPECT_TRUE(answer.converged);
  expectPromiseKept(model, answer);
}

TEST(Promise, ASolveThatRunsOutOfIterationsBeforeXIsRightHasNotConverged) {
  const Model model = sealedRock(50, 40, 1e-10, beyondLayer);
  const Answer untested = model.solve(Given::Nothing, factoring(false).set("Error Test", false));
  ASSERT_TRUE(untested.converged);
  const Answer answer = model.solve(
      Given::Nothing,
      factoring(false).set("Maximum Iterations", static_cast<int>(untested.iterations) + 2));
  EXPECT_EQ(answer.reason, Reason::IterationLimit);
}

TEST(Promise, ABalancedSystemWithANullSpaceThatNothingShowsStillConverges) {
  // Columns of unlike scales hide the constant.
  Model model = insulated(30, 20);
  for (auto& entry : model.A.entries) entry.value *= 1 + static_cast<double>(entry.column % 4);
  model.b = model.A * randomValues(model.A.n, 1);
  for (const bool mayFactor : {true, false})
    EXPECT_TRUE(model.solve(Given::Nothing, factoring(mayFactor)).converged) << mayFactor;
}

// ---- Drawn at random

Model drawSystem(Dice& dice) {
  const int nx = dice.between(8, 36);
  const int ny = dice.between(8, 30);
  const std::array corner{dice.between(0, nx - 2), dice.between(1, ny - 2)};
  const int side = dice.oneIn(2) ? 2 : nx;
  const double contrast = dice.powerOfTen(0, 12);
  const auto inBox = [&](double x, double y) {
    return x >= corner[0] && x < corner[0] + side && y >= corner[1] && y < corner[1] + side;
  };
  switch (dice.between(0, 7)) {
    case 0:
      return sealedRock(nx, ny, 1 / contrast, inBox);
    case 1:
      return metastableChain(nx + 12, ny, 22 * dice.uniform());
    case 2:
      return penaltyTies(nx / 2, contrast);
    case 3:
      return poseGraph(4 * nx, 6 * dice.uniform(), dice);
    case 4:
      return interiorPoint(nx + ny, ny, dice.powerOfTen(-15, 15), dice);
    case 5:
      return elastic(nx, ny / 2);
    case 6:
      return reacting(nx, ny / 2);
    default:
      return penalised(
          insulated(nx, ny,
                    [&](double x, double y) { return inBox(x * nx, y * ny) ? contrast : 1; }),
          dice.powerOfTen(8, 30));
  }
}

#if defined(TWOGRID_HAVE_STRATIMIKOS)

// With the criteria that NOX gives.
Answer solveThroughThyra(const Model& model, const ParameterList& ours, double tolerance) {
  const auto list = Teuchos::parameterList(ParameterList().set("Linear Solver Type", "TwoGrid"));
  list->sublist("Linear Solver Types").sublist("TwoGrid").setParameters(ours);
  list->sublist("Linear Solver Types")
      .sublist("TwoGrid")
      .set("Unknowns Per Node", model.A.unknownsPerNode);
  Stratimikos::DefaultLinearSolverBuilder builder;
  enableStratimikos(builder);
  builder.setParameterList(list);
  const auto factory = builder.createLinearSolveStrategy("");
  factory->setVerbLevel(Teuchos::VERB_NONE);
  const auto inverse = Thyra::linearOpWithSolve(
      *factory, Thyra::createConstLinearOp(RCP<const OP>(model.A.distributed())));
  const auto X = distributed({Values(model.A.n)}, false, model.A.unknownsPerNode);
  const Thyra::SolveCriteria<double> criteria(
      {Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_INIT_RESIDUAL}, tolerance);
  const auto status = inverse->solve(
      Thyra::NOTRANS,
      *Thyra::createMultiVector(distributed({model.b}, false, model.A.unknownsPerNode)),
      Thyra::createMultiVector(X).ptr(), Teuchos::ptrFromRef(criteria));
  Answer answer{solverOf(*inverse).getResult(), gathered(*X, false), {}};
  EXPECT_EQ(status.solveStatus == Thyra::SOLVE_STATUS_CONVERGED, answer.converged);
  for (const std::string& note : answer.notes) EXPECT_THAT(status.message, HasSubstr(note));
  return answer;
}

TEST(Promise, PenaltyRowsHideNothingUnderThyrasCriteria) {
  const Answer answer = solveThroughThyra(penaltyRows(40, 1e30), factoring(false), 1e-8);
  EXPECT_TRUE(answer.converged);
  EXPECT_NEAR(answer.X[0].back().real(), 1.78, 1e-4);
}

#endif

TEST(Promise, HoldsOnSystemsDrawnAtRandom) {
  const int cases = world()->getSize() == 1 ? 300 : 24;
  std::array<int, 2> converged{};
  for (int seed = 0; seed < cases; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Model model = solvedDirectly(drawSystem(dice));
    // Powers of two leave the solution exact.
    std::vector<double> rows;
    std::vector<double> columns;
    const int range = dice.oneIn(2) ? 0 : 30;
    for (int f = 0; f < 3; ++f) {
      rows.push_back(std::ldexp(1.0, dice.between(-range, range)));
      columns.push_back(std::ldexp(1.0, dice.between(-range, range)));
    }
    model = inUnits(model, rows, columns);
    const bool shuffles = model.A.unknownsPerNode == 1 && dice.oneIn(3);
    if (shuffles) model = renumbered(model, [&](int i) { return detail::randomUniform(seed, i); });
    Given geometry = model.coordinates.empty() ? Given::Nothing : everyGeometry[dice.between(0, 2)];
    if (geometry == Given::Grid && (shuffles || model.grid.empty())) geometry = Given::Coordinates;

    const bool mayFactor = seed % 2 == 0;
    const double tolerance = std::pow(10.0, -dice.between(5, 10));
    ParameterList list = factoring(mayFactor).set("Maximum Iterations", 3000);
    // These keep the LU from going first.
    if (dice.oneIn(3)) list.set("Smoother", dice.oneIn(2) ? "ILU" : "Chebyshev");
    if (dice.oneIn(4)) list.set("Explicit Residual Scaling", "Norm of Initial Residual");
    const auto solved = [&] {
#if defined(TWOGRID_HAVE_STRATIMIKOS)
      if (dice.oneIn(4)) return solveThroughThyra(model, list, tolerance);
#endif
      return model.solve(geometry, list.set("Convergence Tolerance", tolerance));
    };
    const Answer answer = solved();
    expectPromiseKept(model, answer, tolerance);
    converged[mayFactor ? 1 : 0] += answer.converged ? 1 : 0;
  }
  // Rounding puts some of these tolerances out of any solver's reach.
  EXPECT_THAT(converged, testing::Each(testing::Ge(cases / 2 * 2 / 3)));
}

}  // namespace
}  // namespace TwoGrid::test
