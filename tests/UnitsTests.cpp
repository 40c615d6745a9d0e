#include <gmock/gmock.h>

#include <cmath>

#include "Dice.hpp"
#include "Models.hpp"

// "Converged" means that x is right, whatever the units and the boundary rows.
namespace TwoGrid::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

// The default tolerance is 1e-8, and the error may be larger by the condition number.
constexpr double rightEnough = 1e-5;

// At this size the automatic solver would not choose multigrid without geometry.
ParameterList multigridFor(Given geometry) {
  ParameterList list;
  if (geometry != Given::Nothing) return list;
  return haveOptionalPackages ? list.set("Preconditioner", "Multilevel") : list;
}

void expectAsTidy(const Model& untidy, const Answer& answer, const Answer& tidy) {
  EXPECT_TRUE(answer.converged) << toString(answer.reason);
  EXPECT_LT(untidy.error(answer.X[0]), rightEnough);
  EXPECT_LE(answer.iterations, tidy.iterations * 5 / 4 + 3) << answer.choice;
  EXPECT_LE(answer.equilibratedResidual, 1e-7);
}

// Rounding in large rows that b does not load would put the plain residual out of reach.
Model loadedInEveryField(Model model) {
  const double typical = norm(model.b) / std::sqrt(model.A.n);
  Values x(model.A.n);
  for (int i = 0; i < model.A.n; ++i) x[i] = typical * (1 + std::sin(0.7 * i));
  const Values load = model.A * x;
  for (int i = 0; i < model.A.n; ++i) model.b[i] += load[i];
  return model;
}

TEST(Units, APenaltyOfAnySizeIsAsGoodAsElimination) {
  const Model open = insulated(70, 50);
  const Model tidy = solvedDirectly(eliminated(open));
  for (const Given geometry : everyGeometry) {
    const Answer reference = tidy.solve(geometry, multigridFor(geometry));
    for (const double weight : {1e8, 1e30}) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(geometry) << ' ' << weight);
      Model model = penalised(open, weight);
      model.exact = tidy.exact;
      expectAsTidy(model, model.solve(geometry, multigridFor(geometry)), reference);
    }
  }
}

TEST(Units, AnUnloadedPenaltyLeavesTheHierarchyAsItWas) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  const Model open = insulated(70, 50);
  Model model = penalised(open, 1e30);
  model.b = open.b;
  const Answer answer = model.solve(Given::Nothing, multigridFor(Given::Nothing));
  const Answer tidy = eliminated(open).solve(Given::Nothing, multigridFor(Given::Nothing));
  EXPECT_TRUE(answer.converged);
  EXPECT_LE(answer.iterations, tidy.iterations + 3);
  ASSERT_EQ(answer.levels.size(), tidy.levels.size());
  EXPECT_LE(answer.levels.back().unknowns, 1.2 * tidy.levels.back().unknowns);
}

TEST(Units, UnitDirichletRowsDoNotHideTinyCoefficients) {
  const Model open = insulated(70, 50);
  const Model tidy = solvedDirectly(eliminated(open));
  const Model tiny = inUnits(open, {1e-15}, {1});
  for (const Given geometry : everyGeometry) {
    const Answer reference = tidy.solve(geometry, multigridFor(geometry));
    for (Model model : {rowsReplaced(tiny), eliminated(tiny, 1)}) {
      SCOPED_TRACE(static_cast<int>(geometry));
      model.exact = tidy.exact;
      expectAsTidy(model, model.solve(geometry, multigridFor(geometry)), reference);
    }
  }
}

TEST(Units, ALargeCoefficientDoesNotHideTheRest) {
  const Model model = solvedDirectly(
      eliminated(insulated(70, 50, [](double x, double /*y*/) { return x < 0.5 ? 1e11 : 1; })));
  for (const Given geometry : everyGeometry) {
    const Answer answer = model.solve(geometry);
    EXPECT_TRUE(answer.converged);
    EXPECT_LT(model.error(answer.X[0]), rightEnough);
  }
}

TEST(Units, StokesFlowInTheMantleIsRightInBothFields) {
  // A viscosity of 1e21 on cells of 1e4: the blocks are 1e13 A and 1e-4 G.
  const Model model = inUnits(solvedDirectly(stokes(16)), {1, 1e-17}, {1e13, 1e-4});
  const Answer answer = model.solve(Given::Nothing);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), rightEnough);
  EXPECT_LT(model.nullComponent(answer.X[0]), 1e-6);
}

TEST(Units, AnyUnitsAndPenaltiesGiveTheTidyAnswer) {
  const Model open = insulated(60, 50);
  std::vector<Model> models{eliminated(open), reacting(50, 40), loadedInEveryField(elastic(50, 36)),
                            loadedInEveryField(stokes(12)),
                            loadedInEveryField(withZeroMean(insulated(20, 18)))};
  for (Model& model : models) model = solvedDirectly(model);
  const int cases = world()->getSize() == 1 ? 60 : 15;
  for (int seed = 0; seed < cases; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const std::size_t kind = seed % models.size();
    const Model& tidy = models[kind];
    const Given geometry = kind < 3 ? everyGeometry[dice.between(0, 2)] : Given::Nothing;
    Model model = kind == 0 ? penalised(open, dice.powerOfTen(8, 40)) : tidy;
    model.exact = tidy.exact;
    const std::vector<double> rows{dice.powerOfTen(-12, 12), dice.powerOfTen(-12, 12)};
    const std::vector<double> columns{dice.powerOfTen(-12, 12), dice.powerOfTen(-12, 12)};
    model = inUnits(model, rows, dice.oneIn(2) ? rows : columns);
    expectAsTidy(model, model.solve(geometry), tidy.solve(geometry));
  }
}

TEST(Units, LargeRowsWithNoLoadStopItSoonWithXRight) {
  const Model tidy = solvedDirectly(elastic(50, 36));
  const auto iterations = tidy.solve(Given::Grid).iterations;
  for (const double factor : {1e10, 1e20}) {
    const Model model = inUnits(tidy, {factor, 1}, {1, 1});
    const Answer answer = model.solve(Given::Grid);
    EXPECT_EQ(answer.reason, Reason::ToleranceUnreachable);
    EXPECT_LT(model.error(answer.X[0]), 1e-9);
    EXPECT_LE(answer.iterations, 4 * iterations);
    EXPECT_THAT(answer.notes, Contains(HasSubstr("rounding in the largest rows")));
  }
}

TEST(Units, OneRightHandSideDoesNotHideAFieldOfAnother) {
  Model even = reacting(40, 30);
  for (auto& entry : even.A.entries) {
    if (entry.row % 2 != entry.column % 2) entry.value = 0;
    if (entry.row == entry.column && entry.row % 2 == 1) entry.value += 2;
  }
  Model faint = even;
  for (int i = 0; i < faint.A.n; i += 2) faint.b[i] *= 1e-9;
  const std::vector<Model> models{solvedDirectly(even), solvedDirectly(faint)};
  const Answer answer = solve("TwoGrid", {even.A, {even.b, faint.b, faint.b, even.b}},
                              ParameterList().set("Unknowns Per Node", 2));
  EXPECT_TRUE(answer.converged);
  for (const int j : {0, 1, 2, 3})
    EXPECT_LT(models[j % 3 == 0 ? 0 : 1].error(answer.X[j]), rightEnough) << j;
}

TEST(Units, ATidySystemTakesAtMostOneMoreIteration) {
  const ParameterList firstTestOnly = ParameterList().set("Equilibrated Residual Test", false);
  for (const Model& model : {eliminated(insulated(70, 50)), reacting(50, 40), elastic(50, 36)}) {
    const Answer answer = model.solve(Given::Grid);
    EXPECT_LE(answer.iterations, model.solve(Given::Grid, firstTestOnly).iterations + 1);
    EXPECT_THAT(answer.notes, IsEmpty());
  }
}

TEST(Units, WithoutTheSecondTestASolverStopsOnTheFirstAndSaysWhatItHides) {
  const Model model = penalised(insulated(30, 20), 1e30);
  const auto weak = [] { return ParameterList().set("Preconditioner", "Row Scaling"); };
  std::vector<Answer> answers{
      model.solve(Given::Nothing, weak().set("Equilibrated Residual Test", false)),
      model.solve(Given::Nothing, weak().set("Explicit Residual Scaling", "Norm of RHS"))};
  for (const std::string& name : namedSolvers)
    answers.push_back(model.solve(Given::Nothing, weak(), name));
  for (const Answer& answer : answers) {
    EXPECT_TRUE(answer.converged);
    EXPECT_LE(answer.iterations, 2);
    EXPECT_GT(answer.equilibratedResidual, 1e-3);
    EXPECT_THAT(answer.notes, Contains(HasSubstr("large rows hide the others")));
  }
}

TEST(Units, ANamedSolverTakesTheSecondTestOnRequest) {
  const Model model = solvedDirectly(penalised(insulated(30, 20), 1e30));
  for (const std::string& name : namedSolvers) {
    const Answer answer =
        model.solve(Given::Nothing, ParameterList().set("Equilibrated Residual Test", true), name);
    EXPECT_TRUE(answer.converged) << name;
    EXPECT_LT(model.error(answer.X[0]), rightEnough) << name;
  }
  // It cannot pass on the system as it stands, and must not blame rounding for that.
  EXPECT_FALSE(
      model
          .solve(Given::Nothing,
                 ParameterList().set("Equilibrated Residual Test", true).set("Equilibrate", false),
                 "GMRES-DR")
          .converged);
}

TEST(Units, TheEquilibratedResidualDividesEachRowByItsLargestEntry) {
  const Sparse A = fromRows({{1e6, 1, 0}, {2, -8, 1}, {0, 1e-3, 4e-3}});
  Task task(A, {{1e6, 8, 4e-3}});
  task.guess = {{1, 0, 2}};
  const Answer answer = solve("TwoGrid", task, ParameterList().set("Maximum Iterations", 0));
  // r = (0, 4, -4e-3)
  EXPECT_NEAR(answer.equilibratedResidual, norm({0, 0.5, 1}) / norm({1, 1, 1}), 1e-12);
  std::int64_t products = 0;
  task.op = counting(A.distributed(), products);
  EXPECT_TRUE(std::isnan(solve("TwoGrid", task).equilibratedResidual));
}

TEST(Units, SaysWhenRoundingForbidsTheSecondTest) {
  // The first row is all that the plain norm sees. The others cannot reach 1e-16.
  Model model =
      beside({diagonal({0x1p100}), {0x1p100}, {}, {0}, {}, "", {}}, eliminated(insulated(30, 20)));
  const Answer answer =
      model.solve(Given::Nothing, ParameterList().set("Convergence Tolerance", 1e-18));
  EXPECT_TRUE(answer.converged) << toString(answer.reason);
  EXPECT_LT(answer.equilibratedResidual, 1e-13);
  EXPECT_THAT(answer.notes, Contains(HasSubstr("rounding keeps the row-equilibrated residual at")));
}

}  // namespace
}  // namespace TwoGrid::test
