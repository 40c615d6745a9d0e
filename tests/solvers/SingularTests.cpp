#include <gmock/gmock.h>

#include <cmath>

#include "support/Misleading.hpp"

// The automatic solver on matrices that have a null space.
namespace TwoGrid::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

// Adds to b a constant over the first `count` rows, whose norm is `share` of b's.
Model unbalanced(Model model, double share, int count) {
  const double constant = share * norm(model.b) / std::sqrt(count);
  for (int i = 0; i < count; ++i) model.b[i] += constant;
  return model;
}

TEST(Singular, ConvergesWithNoNullComponentWhenBIsBalanced) {
  const Model model = solvedDirectly(insulated(70, 50));
  for (const Given geometry : everyGeometry) {
    const Answer answer = model.iterate(geometry);
    EXPECT_TRUE(answer.converged);
    EXPECT_LT(model.error(answer.X[0]), 1e-6);
    EXPECT_LT(model.nullComponent(answer.X[0]), 1e-9);
  }
}

TEST(Singular, ASmallSystemIsFactoredAllTheSame) {
  const Model model = solvedDirectly(insulated(20, 15));
  const Answer answer = model.solve(Given::Nothing);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-10);
  EXPECT_LT(model.nullComponent(answer.X[0]), 1e-9);
  EXPECT_EQ(unbalanced(model, 1e-3, model.A.n).solve(Given::Nothing).reason, Reason::Singular);
}

TEST(Singular, StopsEarlyAtTheLeastResidualWhenBIsNot) {
  const Model balanced = solvedDirectly(insulated(70, 50));
  for (const Given geometry : everyGeometry) {
    const auto iterations = balanced.iterate(geometry).iterations;
    for (const auto& [share, figure] : {std::pair{1e-2, "0.01 of"}, {1e-6, "1e-06 of"}}) {
      const Model model = unbalanced(balanced, share, balanced.A.n);
      const Answer answer = model.iterate(geometry);
      EXPECT_EQ(answer.reason, Reason::Singular);
      EXPECT_NEAR(answer.recomputed[0], share, 0.01 * share);
      EXPECT_LE(answer.iterations, iterations + 2);
      EXPECT_LT(model.error(answer.X[0]), 1e-6);
      EXPECT_LT(model.nullComponent(answer.X[0]), 1e-9);
      EXPECT_THAT(answer.notes, Contains(AllOf(HasSubstr("the matrix is singular"),
                                               HasSubstr("not balanced"), HasSubstr(figure))));
    }
  }
}

TEST(Singular, FindsTheConstantOfEachUnconnectedPart) {
  const Model model = solvedDirectly(
      beside(beside(insulated(40, 30), eliminated(insulated(20, 20))), insulated(30, 25)));
  const Answer answer = model.iterate(Given::Nothing);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-5);
  EXPECT_LT(model.nullComponent(answer.X[0]), 1e-9);

  const Answer stopped = unbalanced(model, 1e-3, 40 * 30).iterate(Given::Nothing);
  EXPECT_EQ(stopped.reason, Reason::Singular);
  EXPECT_LT(model.error(stopped.X[0]), 1e-5);
  EXPECT_THAT(stopped.notes, Contains(HasSubstr("null space of dimension 2")));
}

TEST(Singular, FindsTheRigidMotionsOfAFreeBody) {
  Model model = elastic(40, 30, false);
  const Answer answer = model.iterate(Given::Coordinates);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.nullComponent(answer.X[0]), 1e-9);
  // A couple: the forces cancel and their moments do not.
  model.b[1] += 0.1;
  model.b[2 * 39 + 1] -= 0.1;
  const Answer turning = model.iterate(Given::Coordinates);
  EXPECT_EQ(turning.reason, Reason::Singular);
  EXPECT_THAT(turning.notes, Contains(HasSubstr("null space of dimension 3")));
}

TEST(Singular, SolvesForAnyBInTheRangeOfAnUnsymmetricMatrix) {
  // Its rows are divided by the cells' volumes, so b's sum is not zero.
  Model model = solvedDirectly(insulated(70, 50));
  const auto volume = [&](std::int64_t i) { return 1.0 + 3.0 * model.coordinates[0][i]; };
  for (auto& entry : model.A.entries) entry.value /= volume(entry.row);
  for (int i = 0; i < model.A.n; ++i) model.b[i] /= volume(i);
  const Answer answer = model.iterate(Given::Grid);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-6);

  // The left null vector is the volumes.
  const Model off = unbalanced(model, 1e-3, model.A.n);
  Values left(model.A.n);
  Number overlap;
  for (int i = 0; i < model.A.n; ++i) overlap += (left[i] = volume(i)) * off.b[i];
  for (const bool mayFactor : {true, false}) {
    const Answer stopped = off.solve(Given::Grid, ParameterList().set("May Factor", mayFactor));
    EXPECT_EQ(stopped.reason, Reason::Singular);
    EXPECT_NEAR(stopped.recomputed[0] * norm(off.b) * norm(left) / std::abs(overlap), 1, 1e-3);
  }
}

TEST(Singular, IsNotSaidWhereTheLeftAndRightNullVectorsAreOrthogonal) {
  Model model = solvedDirectly(insulated(40, 40));
  for (auto& entry : model.A.entries) entry.value *= entry.row < 800 ? 1 : -1;
  for (int i = 800; i < model.A.n; ++i) model.b[i] *= -1;
  for (const bool mayFactor : {true, false}) {
    const Answer answer = model.solve(Given::Nothing, ParameterList().set("May Factor", mayFactor));
    EXPECT_TRUE(answer.converged) << toString(answer.reason);
    EXPECT_LT(model.error(answer.X[0]), 1e-5);
  }
}

TEST(Singular, IsNotSaidOfAFaintAnchorInEveryRow) {
  Model model = sealedRock(40, 40, 1, [](int /*x*/, int /*y*/) { return false; });
  for (int i = 0; i < model.A.n; ++i)
    model.A.entries.push_back({i, i, 0x1p-43 - std::exchange(model.b[i], 1).real()});
  model.exact = Values(model.A.n, 0x1p43);
  const Answer answer = model.solve(Given::Nothing);
  EXPECT_TRUE(answer.converged) << toString(answer.reason);
  EXPECT_LT(model.error(answer.X[0]), 1e-8);
}

TEST(Singular, AResidualThatIsLostInRoundingIsNotConvergence) {
  Task task(fromRows({{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}), {{1, 0, 0}});
  std::int64_t products = 0;
  for (const RCP<const OP>& op : {RCP<const OP>(), counting(task.A.distributed(), products)}) {
    task.op = op;
    for (const std::string& name : allSolvers) {
      const Answer answer = solve(name, task);
      EXPECT_FALSE(answer.converged) << name;
      EXPECT_GT(answer.residual, op.is_null() ? 0.408 : 0) << name;
    }
  }
}

TEST(Singular, AWeakAnchorIsNotTakenForANullSpace) {
  Model model = unbalanced(insulated(70, 50), 1e-3, 70 * 50);
  model.floatingFields.clear();
  model.A.entries.push_back({100, 100, 1e-5});
  model = solvedDirectly(model);
  const Answer answer = model.iterate(Given::Grid);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-5);
}

TEST(Singular, RoundingInACandidateIsNotTakenForANullVector) {
  // The rotation is all but zero at the clamped corner, which is a part of its own.
  Model model = elastic(30, 20);
  model.coordinates[1][0] = 1e-16;
  model.b[0] = 1;
  const Answer answer = model.iterate(Given::Coordinates);
  EXPECT_TRUE(answer.converged) << toString(answer.reason);
  EXPECT_NEAR(answer.X[0][0].real(), 1, 1e-6);
}

TEST(Singular, KeepsTheConstantOfTheGuess) {
  const Model model = insulated(30, 20);
  Task task(model.A, {model.b});
  task.guess = {Values(model.A.n, 300)};
  Values x = solve("TwoGrid", task).X[0];
  for (Number& value : x) value -= 300;
  EXPECT_LT(model.nullComponent(x), 1e-9);

  task.B = {Values(model.A.n)};
  task.guess[0][0] += model.A.n;
  const Answer unloaded = solve("TwoGrid", task);
  EXPECT_TRUE(unloaded.converged);
  EXPECT_LT(distance(unloaded.X[0], Values(model.A.n, 301)), 1e-9);
}

}  // namespace
}  // namespace TwoGrid::test
