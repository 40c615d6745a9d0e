#include <gmock/gmock.h>

#include <cmath>

#include "support/Misleading.hpp"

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
  return list.set("Preconditioner", "Multilevel");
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
    const Answer reference = tidy.iterate(geometry, multigridFor(geometry));
    for (const double weight : {1e8, 1e30}) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(geometry) << ' ' << weight);
      Model model = penalised(open, weight);
      model.exact = tidy.exact;
      expectAsTidy(model, model.iterate(geometry, multigridFor(geometry)), reference);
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
    const Answer reference = tidy.iterate(geometry, multigridFor(geometry));
    for (Model model : {rowsReplaced(tiny), eliminated(tiny, 1)}) {
      SCOPED_TRACE(static_cast<int>(geometry));
      model.exact = tidy.exact;
      expectAsTidy(model, model.iterate(geometry, multigridFor(geometry)), reference);
    }
  }
}

TEST(Units, ALargeCoefficientDoesNotHideTheRest) {
  const Model model = solvedDirectly(
      eliminated(insulated(70, 50, [](double x, double /*y*/) { return x < 0.5 ? 1e11 : 1; })));
  for (const Given geometry : everyGeometry) {
    const Answer answer = model.iterate(geometry);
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
    const ParameterList list = ParameterList().set("May Factor", kind >= 3);
    expectAsTidy(model, model.solve(geometry, list), tidy.solve(geometry, list));
  }
}

TEST(Units, LargeRowsWithNoLoadStopItSoonWithXRight) {
  const Model tidy = solvedDirectly(elastic(50, 36));
  const auto iterations = tidy.iterate(Given::Grid).iterations;
  for (const double factor : {1e10, 1e20}) {
    const Model model = inUnits(tidy, {factor, 1}, {1, 1});
    const Answer answer = model.iterate(Given::Grid);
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
                              ParameterList().set("Unknowns Per Node", 2).set("May Factor", false));
  EXPECT_TRUE(answer.converged);
  for (const int j : {0, 1, 2, 3})
    EXPECT_LT(models[j % 3 == 0 ? 0 : 1].error(answer.X[j]), rightEnough) << j;
}

TEST(Units, ATidySystemTakesAtMostOneMoreIteration) {
  const ParameterList firstTestOnly = ParameterList().set("Equilibrated Residual Test", false);
  for (const Model& model : {eliminated(insulated(70, 50)), reacting(50, 40), elastic(50, 36)}) {
    const Answer answer = model.iterate(Given::Grid);
    EXPECT_LE(answer.iterations, model.iterate(Given::Grid, firstTestOnly).iterations + 1);
    EXPECT_THAT(answer.notes, IsEmpty());
  }
}

TEST(Units, WithoutTheSecondTestASolverStopsOnTheFirstAndSaysWhatItHides) {
  const Model model = penalised(insulated(30, 20), 1e30);
  for (const std::string& name : allSolvers) {
    const Answer answer = model.solve(Given::Nothing,
                                      ParameterList()
                                          .set("Preconditioner", "Row Scaling")
                                          .set("Equilibrated Residual Test", false),
                                      name);
    EXPECT_TRUE(answer.converged);
    EXPECT_LE(answer.iterations, 2);
    EXPECT_GT(answer.equilibratedResidual, 1e-3);
    EXPECT_THAT(answer.notes, Contains(HasSubstr("large rows hide the others")));
  }
}

TEST(Units, EverySolverTakesTheSecondTestOnAnyScaleAndWithoutEntries) {
  const Model model = penaltyRows(40, 1e30);
  for (const std::string& name : allSolvers) {
    for (const char* scaling : {"Automatic", "Norm of RHS", "Norm of Initial Residual"}) {
      SCOPED_TRACE(name + ' ' + scaling);
      std::int64_t products = 0;
      Task task(model.A, {model.b});
      if (scaling == std::string("Automatic")) task.op = counting(model.A.distributed(), products);
      const Answer answer = solve(
          name, task,
          ParameterList().set("Explicit Residual Scaling", scaling).set("Num Recycled Blocks", 10));
      EXPECT_TRUE(answer.converged);
      EXPECT_NEAR(answer.X[0].back().real(), 1.78, 1e-3);
    }
  }
  // It cannot pass on the system as it stands, and must not blame rounding for that.
  EXPECT_FALSE(penalised(insulated(30, 20), 1e30)
                   .solve(Given::Nothing, ParameterList().set("Equilibrate", false), "GMRES-DR")
                   .converged);
}

TEST(Units, TheEquilibratedResidualDividesEachRowByItsLargestEntry) {
  const Sparse A = fromRows({{1e6, 1, 0}, {2, -8, 1}, {0, 1e-3, 4e-3}});
  Task task(A, {{1e6, 8, 4e-3}});
  task.guess = {{1, 0, 2}};
  const Answer answer = solve("TwoGrid", task, ParameterList().set("Maximum Iterations", 0));
  // r = (0, 4, -4e-3)
  EXPECT_NEAR(answer.equilibratedResidual, norm({0, 0.5, 1}) / norm({1, 1, 1}), 1e-12);
}

TEST(Units, EntriesMayLieNearEitherEndOfTheRange) {
  const Model tidy = solvedDirectly(penaltyRows(30, 1e20));
  Model huge = penaltyRows(30, 1e160);
  huge.exact = tidy.exact;
  const Model plate = solvedDirectly(eliminated(insulated(30, 30)));
  for (const Model& model : {huge, inUnits(plate, {1}, {1e-170}), inUnits(plate, {1e170}, {1})}) {
    std::vector<Answer> answers{model.solve(Given::Nothing)};
    for (const Given geometry : everyGeometry) answers.push_back(model.iterate(geometry));
    for (const std::string& name : namedSolvers)
      answers.push_back(
          model.solve(Given::Nothing, ParameterList().set("Num Recycled Blocks", 10), name));
    for (const Answer& answer : answers) {
      EXPECT_TRUE(answer.converged) << toString(answer.reason) << answer.choice;
      EXPECT_LT(model.error(answer.X[0]), rightEnough) << answer.choice;
    }
  }
}

TEST(Units, AChangeToTheSmallColumnsOfALargeFieldIsNoticed) {
  Model model = inUnits(reacting(20, 15), {1, 1}, {1, 1e-15});
  const auto A = model.A.distributed();
  const auto solver =
      makeSolver("TwoGrid", ParameterList().set("Unknowns Per Node", 2).set("May Factor", false));
  Task task(model.A, {model.b});
  task.op = A;
  const Answer before = solve(*solver, task);
  for (auto& entry : task.A.entries) entry.value *= entry.column % 2 == 1 ? 3 : 1;
  Tpetra::Vector<double> factors(A->getDomainMap());
  factors.assign(*distributed({[&] {
                                Values values(model.A.n, 1);
                                for (int i = 1; i < model.A.n; i += 2) values[i] = 3;
                                return values;
                              }()},
                              false, 2));
  A->rightScale(factors);
  const Answer after = solve(*solver, task);
  EXPECT_TRUE(after.converged);
  EXPECT_LE(after.iterations, before.iterations + 3);
}

TEST(Units, AGuessThatIsFarWorseThanZeroIsSetAside) {
  const Model model = eliminated(insulated(70, 50));
  const auto solver = makeSolver(
      "TwoGrid",
      ParameterList().set("Grid", model.grid).set("May Factor", false).set("Earlier Solutions", 0));
  Task task(model.A, {model.b});
  const auto usual = solve(*solver, task).iterations;
  for (const double size : {1e150, 1e300, 0.0}) {
    task.guess = {Values(model.A.n, size)};
    const Answer answer = solve(*solver, task);
    EXPECT_TRUE(answer.converged);
    EXPECT_EQ(answer.iterations, usual) << size;
  }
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
