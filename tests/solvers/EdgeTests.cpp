#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "support/MixedElements.hpp"

// Maxwell's equations on edge elements, with no LU to fall back on.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

ParameterList withGradient(const EdgeModel& model) {
  return ParameterList()
      .set("D0", model.distributedGradient())
      .set("Coordinates", distributed(model.coordinates, false))
      .set("May Factor", false);
}

// By the first plan.
Answer solvedOnEdges(const EdgeModel& model, const ParameterList& list) {
  Answer answer = model.solve(Given::Nothing, list);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-4);
  EXPECT_THAT(answer.choice, HasSubstr("because it has a discrete gradient"));
  EXPECT_THAT(answer.choice, testing::Not(HasSubstr("too slow")));
  return answer;
}

Answer solvedOnEdges(const EdgeModel& model) { return solvedOnEdges(model, withGradient(model)); }

bool isInCore(Place x) { return std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.25; }

Maxwell withMass(Number outside, Number inCore) {
  return {[=](Place x) { return isInCore(x) ? inCore : outside; }};
}

TEST(Edges, EachDefiniteSystemTakesAFewCycles) {
  Maxwell iron = withMass(1, 100);
  iron.reluctance = [](Place x) { return isInCore(x) ? 1e-3 : 1; };
  Maxwell eliminated = withMass(1, 1);
  eliminated.keepsMetal = false;
  for (const Mesh& mesh : {Mesh::ofBox(2, 30), Mesh::ofBox(3, 9)}) {
    for (const Maxwell& equation : {withMass(1, 1), withMass(1e4, 1e4), iron, eliminated,
                                    withMass({0, 0.01}, {0, 300}), withMass(-1, -1)}) {
      const EdgeModel model = nedelecOn(mesh, equation);
      const Answer answer = solvedOnEdges(model);
      EXPECT_THAT(answer.choice, HasSubstr("auxiliary-space"));
      EXPECT_LE(answer.iterations, onTheseRanks(70));
    }
  }
}

TEST(Edges, EachWaveTakesAFewCycles) {
  for (const auto& [mesh, k] :
       {std::pair(Mesh::ofBox(2, 40), 14.0), {Mesh::ofBox(2, 40), 4.0}, {Mesh::ofBox(3, 9), 4.0}}) {
    for (const Maxwell& equation :
         {withMass(-k * k, -k * k), withMass(-k * k, -k * k * Number(2, 0.5))}) {
      const Answer answer = solvedOnEdges(nedelecOn(mesh, equation));
      EXPECT_THAT(answer.choice, HasSubstr("splines for edge elements"));
      EXPECT_LE(answer.iterations, onTheseRanks(30));
    }
  }
}

TEST(Edges, TenTimesTheUnknownsTakeFewMoreIterations) {
  for (const Maxwell& equation : {withMass(1, 10), withMass(-40, {-60, -10})}) {
    std::vector<std::int64_t> counts;
    for (const int side : {30, 95}) {
      const EdgeModel model = nedelecOn(Mesh::ofBox(2, side), equation);
      counts.push_back(
          model.solve(Given::Nothing, withGradient(model).set("Error Test", false)).iterations);
    }
    EXPECT_LE(counts[1], 3 * counts[0] / 2);
  }
}

// The gradients there are a null space, so only A x is determined.
TEST(Edges, EachRegionThatDoesNotConductIsSolvedThrough) {
  for (const Number inCore : {Number(0), Number(50), Number(0, 50)}) {
    const EdgeModel model = nedelecOn(Mesh::ofBox(3, 9), withMass(0, inCore));
    const Answer answer = model.solve(Given::Nothing, withGradient(model));
    EXPECT_TRUE(answer.converged) << inCore;
    EXPECT_THAT(answer.choice, testing::Not(HasSubstr("too slow")));
    EXPECT_LE(answer.iterations, onTheseRanks(80));
    EXPECT_LT(norm(answer.X[0]), 3 * norm(model.exact));
  }
}

TEST(Edges, TheGradientMayBeScaledOrLackItsRowsOnMetal) {
  const EdgeModel plain = nedelecOn(Mesh::ofBox(2, 30), withMass(1, 10));
  const auto usual = solvedOnEdges(plain).iterations;
  EdgeModel other = plain;
  for (auto& entry : other.gradient) entry.value *= plain.exact[entry.row] == 0.0 ? 0 : -0.5;
  EXPECT_NEAR(solvedOnEdges(other).iterations, usual, 2);
}

TEST(Edges, AListForRefMaxwellGivesTheGeometry) {
  const EdgeModel model = nedelecOn(Mesh::ofBox(2, 20), withMass(1, 1));
  ParameterList list;
  list.set("May Factor", false).sublist("MueLu") = withGradient(model);
  list.sublist("MueLu").remove("May Factor");
  solvedOnEdges(model, list);
}

TEST(Edges, EachReuseServesASequence) {
  const Mesh mesh = Mesh::ofBox(2, 24);
  for (const Number mass : {Number(10), Number(-60, -6)}) {
    const EdgeModel first = nedelecOn(mesh, withMass(mass, mass));
    for (const char* reuse : {"Structure", "Preconditioner", "Automatic"}) {
      const auto solver = makeSolver("TwoGrid", withGradient(first).set("Reuse", reuse));
      for (const double factor : {1.0, 1.01, 1.02, 2.0}) {
        const EdgeModel model = nedelecOn(mesh, withMass(mass, factor * mass));
        const Answer answer = solve(*solver, {model.A, {model.b}});
        EXPECT_TRUE(answer.converged) << reuse;
        EXPECT_LT(model.error(answer.X[0]), 1e-4);
        EXPECT_EQ(answer.kept == Kept::Nothing, factor == 1) << reuse << factor;
      }
    }
  }
}

TEST(Edges, AGradientWhoseEdgesPointOtherWaysCostsOnlyTime) {
  EdgeModel model = nedelecOn(Mesh::ofBox(2, 30), withMass(1, 1));
  for (auto& entry : model.gradient) entry.value *= entry.row % 3 == 0 ? -1 : 1;
  const Answer answer =
      model.solve(Given::Nothing, withGradient(model).set("Maximum Iterations", 5000));
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-4);
  EXPECT_THAT(answer.notes, testing::Contains(HasSubstr("directions of their edges")));
}

TEST(Edges, WhatIsNoGradientIsRefused) {
  const EdgeModel right = nedelecOn(Mesh::ofBox(2, 12), withMass(1, 1));
  const auto refusalOf = [&](const std::function<void(EdgeModel&)>& spoil) {
    EdgeModel model = right;
    spoil(model);
    return refusal([&] { right.solve(Given::Nothing, withGradient(model)); });
  };
  EXPECT_THAT(refusalOf([](EdgeModel& model) { model.gradient[14].value = 1; }),
              testing::AllOf(HasSubstr("is no gradient"), HasSubstr("row 7,")));
  EXPECT_THAT(refusalOf([](EdgeModel& model) { model.gradient[14].value = -3; }),
              HasSubstr("is no gradient"));
  EXPECT_THAT(refusalOf([](EdgeModel& model) { model.A.n += 1; }),
              HasSubstr("must have a row for each"));
  EXPECT_THAT(refusalOf([](EdgeModel& model) {
                for (auto& entry : model.gradient) entry.row = entry.row * 101 % model.A.n;
              }),
              HasSubstr("not this matrix's"));
  EXPECT_THAT(refusal([&] {
                right.solve(Given::Nothing, ParameterList().set("D0", right.distributedGradient()));
              }),
              HasSubstr("needs the coordinates"));
}

}  // namespace
}  // namespace TwoGrid::test
