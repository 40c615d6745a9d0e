#include <gmock/gmock.h>

#include <string>

#include "TwoGrid/bases/grid/GridCoarsening.hpp"
#include "support/Awkward.hpp"
#include "support/Factoring.hpp"

// What the automatic solver measures as it goes, and the limits that it keeps to.
namespace TwoGrid::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

const ParameterList byMultilevel =
    ParameterList().set("Preconditioner", "Multilevel").set("Error Test", true);

void expectRight(const Model& model, const Answer& answer, int mostIterations) {
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-4);
  EXPECT_LE(answer.iterations, mostIterations) << answer.choice;
}

TEST(Choices, TheFirstCycleServesQuadraticElementsWithNoLuBehindIt) {
  for (const Number shift : {Number(0), Number(-150, 15)}) {
    for (const auto& cells : {std::vector{40, 36}, std::vector{9, 8, 8}}) {
      const Model model = quadraticElements(cells, shift);
      const Answer answer = model.iterate(Given::Coordinates);
      expectRight(model, answer, 45);
      EXPECT_THAT(answer.choice, testing::EndsWith("the nodes have coordinates"));
    }
  }
  const Model model = quadraticElements({72, 72}, 0);
  const Answer answer = model.iterate(Given::Nothing);
  expectRight(model, answer, 30);
  EXPECT_THAT(answer.choice, HasSubstr("smoothed aggregation"));
}

TEST(Choices, NoLevelOfAggregatesOutgrowsTheOneAbove) {
  for (const Model& model : {thinCells(22, 1e4), network(8000, 0.05), network(8000, 0.6)}) {
    const Answer answer = model.solve(Given::Nothing, byMultilevel);
    // A network's links mostly lead to other ranks, and no aggregate follows those.
    expectRight(model, answer, world()->getSize() == 1 ? 90 : 300);
    ASSERT_GE(answer.levels.size(), 3U);
    // The sizes are foreseen from a sample.
    for (std::size_t l = 1; l < answer.levels.size(); ++l)
      EXPECT_LT(answer.levels[l].entries, answer.levels[l - 1].entries * 4 / 3) << l;
  }
}

TEST(Choices, RowSumsShowInAnyUnitWhetherConstantsAreSmooth) {
  for (const double unit : {1e-9, 0.3, 1e9}) {
    for (const bool flipped : {false, true}) {
      // With signs at random, as edges have, the smooth vectors are no longer constants.
      const Values signs = randomValues(900, 1);
      Sparse A = convectionDiffusion({30, 30}, 0);
      for (auto& [i, j, value] : A.entries)
        value *= flipped && (signs[i] * signs[j]).real() < 0 ? -unit : unit;
      EXPECT_EQ(FinestLevel<double>(A.distributed(), {}).system.facts().constantsAreRough, flipped);
    }
  }
}

TEST(Choices, ANetworkWithNoSlowModesGetsNoCoarseLevelAndNoAnalysis) {
  const Model model = network(21000, 0);
  const Answer answer = model.solve(Given::Nothing);
  expectRight(model, answer, 40);
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): it is not static in Kokkos 4
  if (!inGpuForms() && MV::execution_space().concurrency() > 1)
    GTEST_SKIP()
        << "threads that each sweep a part of a network may be too slow to do without levels";
  EXPECT_EQ(answer.parameters.get<std::string>("Preconditioner"),
            inGpuForms() ? "Row Scaling" : "Gauss-Seidel");
  EXPECT_THAT(answer.setupPhases,
              testing::Not(Contains(testing::Field(&PhaseTime::name, "factorisation"))));
}

TEST(Choices, TheLuIsReachedWithinTheUsersLimitOnIterations) {
  const Sparse A = shuffled(convectionDiffusion({26, 26, 26}, 0));
  const auto within = [&](int iterations) {
    const Answer answer = solve("TwoGrid", {A, {randomValues(A.n, 1)}},
                                ParameterList().set("Maximum Iterations", iterations));
    EXPECT_TRUE(answer.converged);
    return answer.parameters.get<std::string>("Preconditioner");
  };
  EXPECT_EQ(within(1000), "Damped ILU");
  EXPECT_EQ(within(20), "LU");
}

// By an LU that may be rounded, of a matrix that has this eigenvalue for the constant. Returns the
// factors' precision.
std::string precisionBeside(double eigenvalue, bool testsError, double tolerance) {
  Sparse A = convectionDiffusion({32, 30, 28}, 0);
  const Values sums = A * Values(A.n, 1);
  for (int i = 0; i < A.n; ++i) A.entries.push_back({i, i, eigenvalue - sums[i]});
  Values x = randomValues(A.n, 1);
  for (Number& entry : x) entry += 1;
  const Answer answer = solve("TwoGrid", {A, {A * x}},
                              ParameterList()
                                  .set("Grid", "32x30x28")
                                  .set("Preconditioner", "LU")
                                  .set("Remove Null Space", false)
                                  .set("Error Test", testsError)
                                  .set("Convergence Tolerance", tolerance));
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(distance(answer.X[0], x), 1e-3 * norm(x));
  return answer.levels.at(0).precision;
}

TEST(Choices, RoundedFactorsAreKeptWhileGmresMakesUpForThem) {
  EXPECT_EQ(precisionBeside(1e-6, true, 1e-10), "single");
}

TEST(Choices, AModeThatRoundedFactorsLoseIsNeverLeftInX) {
  precisionBeside(1e-10, true, 1e-8);
  EXPECT_EQ(precisionBeside(1e-10, false, 1e-8), "double");
}

TEST(Choices, UnderATightMemoryLimitTheCycleStoresLessAndANoteSaysSo) {
  const Sparse A = convectionDiffusion({200, 200}, 0);
  const auto within = [&](double megabytes) {
    Answer answer = solve("TwoGrid", {A, {randomValues(A.n, 1)}},
                          ParameterList().set("Grid", "200x200").set("Memory Limit", megabytes));
    EXPECT_TRUE(answer.converged);
    return answer;
  };
  const Answer roomy = within(100);
  const Answer tight = within(13);
  EXPECT_THAT(roomy.notes, testing::IsEmpty());
  EXPECT_THAT(tight.notes, Contains(HasSubstr("so it has a smaller one")));
  EXPECT_LT(tight.levels.at(1).entries, roomy.levels.at(1).entries / 2);
  EXPECT_LE(tight.iterations, 3 * roomy.iterations);
  EXPECT_THAT(within(9).notes, Contains(HasSubstr("\"Memory Limit\" leaves no room")));
}

TEST(Choices, AGpuHasAMemoryLimitOfItsOwn) {
  const Sparse A = convectionDiffusion({200, 200}, 0);
  const auto within = [&](double megabytes, const char* preconditioner, bool gpuForms = true) {
    return solve("TwoGrid", {A, {randomValues(A.n, 1)}},
                 ParameterList()
                     .set("Grid", "200x200")
                     .set("GPU Forms", gpuForms)
                     .set("GPU Memory Limit", megabytes)
                     .set("Preconditioner", preconditioner));
  };
  const Answer tight = within(13, "Automatic");
  EXPECT_TRUE(tight.converged);
  EXPECT_THAT(tight.notes, Contains(HasSubstr("the GPU's memory leaves no room")));
  EXPECT_THAT([&] { within(3, "Multilevel"); },
              testing::ThrowsMessage<InputError>(HasSubstr("which is over the GPU's memory")));
  // Factors stay on the host.
  EXPECT_TRUE(within(3, "LU").converged);
  if (detail::runsOnHost<MV::device_type>) {
    EXPECT_THAT(within(3, "Automatic", false).notes, testing::IsEmpty());
  }
}

TEST(Choices, ASetUpThatFailsDrawsANote) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  ParameterList list;
  list.sublist("MueLu").set("aggregation: type", "none such");
  const Model model = thinCells(28, 0);
  const Answer answer = model.iterate(Given::Nothing, list);
  expectRight(model, answer, 200);
  EXPECT_THAT(answer.notes, Contains(testing::ContainsRegex("MueLu.* could not be set up")));
}

TEST(Choices, ACoarseSmootherIsReplacedOnlyWhereItsCycleDiverges) {
  const auto smootherOnLevelOne = [](double kh) {
    const int n = 31;
    const Sparse A = convectionDiffusion({n, n, n}, 0, -kh * kh * (n + 1) * (n + 1));
    const auto splines = [](std::int64_t count) {
      return detail::Recipe{detail::bases::grid}.with(detail::options::intervals,
                                                      {count, count, count});
    };
    const detail::Recipe sweep{detail::nodes::gaussSeidel};
    FinestLevel<double> level(A.distributed(), {n, n, n});
    const detail::Tree<double, MV> tree(
        cycle(
            sweep, splines(16).with(detail::options::fromPoints, true),
            cycle(sweep.with(detail::options::onTrial, true), splines(8), {detail::nodes::direct})),
        level.system, {});
    return tree.resolved().parts[detail::CoarsePart].parts[detail::SmootherPart].kind;
  };
  EXPECT_EQ(smootherOnLevelOne(0), detail::nodes::gaussSeidel);
  EXPECT_NE(smootherOnLevelOne(0.7), detail::nodes::gaussSeidel);
}

}  // namespace
}  // namespace TwoGrid::test
