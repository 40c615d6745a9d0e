#include <gmock/gmock.h>
#include <malloc.h>

#include <algorithm>
#include <sstream>

#include "support/Support.hpp"

// What a solver says that it built, holds and spent.
namespace TwoGrid::test {
namespace {

using testing::Contains;
using testing::Field;
using testing::HasSubstr;

Task poisson(int side, Number shift = 0) {
  const Sparse A = convectionDiffusion({side, side}, 0, shift);
  Task task(A, {randomValues(A.n, 1, A.complex)});
  task.op = A.distributed();
  return task;
}

auto hasPhase(const char* name) { return Contains(Field(&PhaseTime::name, name)); }

TEST(View, ListsTheLevelsOfAHierarchy) {
  for (const Number shift : {Number(0), Number(0, 5)}) {
    const Task task = poisson(150, shift);
    const Answer answer = solve("TwoGrid", task,
                                ParameterList()
                                    .set("Grid", "150x150")
                                    .set("Coarse Grid", "30x30")
                                    .set("Smoother Degree", 2));
    const std::vector<LevelSummary>& levels = answer.levels;
    ASSERT_EQ(levels.size(), 3);
    EXPECT_EQ(levels[0].unknowns, task.A.n);
    EXPECT_EQ(levels[0].entries, task.A.entries.size());
    EXPECT_EQ(levels[0].work, 4);
    EXPECT_EQ(levels[1].smoother, "Chebyshev, degree 2");
    // Cubic splines couple up to 7 x 7 neighbours.
    EXPECT_THAT(levels[1].entries / levels[1].unknowns,
                testing::AllOf(testing::Ge(20), testing::Le(49)));
    EXPECT_EQ(levels[2].unknowns, answer.coarseSize);
    EXPECT_EQ(levels[2].smoother, "");
    EXPECT_EQ(levels[2].directSolver, "nested dissection");
    EXPECT_THAT(levels, testing::Each(Field(&LevelSummary::precision, "double")));
  }
}

TEST(View, ListsOtherPreconditionersToo) {
  const auto levelsOf = [](const char* preconditioner) {
    return solve("GMRES-Proj", poisson(70),
                 ParameterList()
                     .set("Preconditioner", preconditioner)
                     .set("Num Recycled Blocks", 0)
                     .set("Maximum Iterations", 3))
        .levels;
  };
  EXPECT_THAT(levelsOf("None"), testing::IsEmpty());
  EXPECT_THAT(levelsOf("LU").at(0).directSolver,
              testing::AnyOf("multifrontal", "band LU", "MUMPS"));
  EXPECT_THAT(levelsOf("Damped ILU").at(0).smoother, testing::EndsWith("ILU, damping 0"));
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  EXPECT_EQ(levelsOf("ILU").at(0).smoother, "Ifpack2's ILU");
  EXPECT_EQ(levelsOf("MueLu").at(0).unknowns, 70 * 70);
  EXPECT_EQ(levelsOf("MueLu").at(1).directSolver, "KLU2");
}

TEST(View, SaysWhenTheCoarsestLevelIsNotFactored) {
  const auto solver = makeSolver("GMRES-Proj", ParameterList()
                                                   .set("Preconditioner", "Multilevel")
                                                   .set("Grid", "90x90")
                                                   .set("Coarse Grid", "44x44")
                                                   .set("Memory Limit", 5));
  const Task task = poisson(90);
  for (int again = 0; again < 2; ++again) {
    const Answer answer = solve(*solver, task);
    EXPECT_TRUE(answer.converged);
    EXPECT_THAT(answer.notes, testing::ElementsAre(testing::AllOf(
                                  testing::ContainsRegex("only .*ILU in place of LU"),
                                  HasSubstr("leaves 0.5 MB"))));
    EXPECT_EQ(answer.levels.back().directSolver, "");
    EXPECT_THAT(answer.levels.back().smoother, HasSubstr("ILU"));
  }
}

TEST(View, RefusesAHierarchyThatIsOverTheMemoryLimitWithItsSize) {
  const ParameterList list = ParameterList()
                                 .set("Preconditioner", "Multilevel")
                                 .set("Grid", "90x90")
                                 .set("Memory Limit", 1);
  EXPECT_THAT(refusal([&] { solve("GMRES-Proj", poisson(90), list); }),
              testing::ContainsRegex("needs about [0-9.]+ MB"));
}

TEST(SetUp, StopsBetweenLevelsWhenAsked) {
  const auto solver = makeSolver("TwoGrid", ParameterList().set("Grid", "150x150"));
  bool building = false;
  int polls = 0;
  solver->setStageCallback(
      [&](const std::string& stage) { building = building || stage.rfind("building", 0) == 0; });
  solver->setStopRequest([&] { return building && ++polls > 2; });
  const Answer answer = solve(*solver, poisson(150));
  EXPECT_FALSE(answer.converged);
  EXPECT_EQ(answer.iterations, 0);
  EXPECT_THAT(answer.setupPhases,
              testing::Contains(testing::Field(&PhaseTime::name, "coarse matrices")));
  EXPECT_THAT(answer.setupPhases,
              testing::Not(testing::Contains(testing::Field(&PhaseTime::name, "factorisation"))));
}

TEST(SetUp, RunningOutOfMemoryOnOneRankIsAnErrorOnAll) {
  const auto failOnLastRank = [] {
    if (world()->getRank() + 1 == world()->getSize()) throw std::bad_alloc();
  };
  EXPECT_THAT(refusal([&] { detail::collectively(*world(), failOnLastRank); }),
              HasSubstr("out of memory"));
  EXPECT_THAT(refusal([] { detail::requireMemory(*world(), 1e17, "a step"); }),
              HasSubstr("a step needs about"));
}

double bytesAllocated() {
  const auto heap = mallinfo2();
  const auto mine = static_cast<double>(heap.uordblks + heap.hblkhd);
  double all = 0;
  Teuchos::reduceAll<int, double>(*world(), Teuchos::REDUCE_SUM, 1, &mine, &all);
  return all;
}

TEST(View, TheMemoryHeldIsMostOfWhatTheSolverFrees) {
  const Task task = poisson(200);
  const auto onGrid = [] { return ParameterList().set("Grid", "200x200"); };
  for (ParameterList list :
       {onGrid(), onGrid().set("Smoother", "ILU"), onGrid().set("Coarsening", "Adaptive"),
        onGrid().set("Preconditioner", "LU"), onGrid().set("Num Recycled Blocks", 30)}) {
    auto solver = makeSolver("TwoGrid", list.set("Maximum Iterations", 5));
    const MemoryHeld held = solve(*solver, task).memory;
    solver->setProblem(Teuchos::null);
    const double before = bytesAllocated();
    solver.reset();
    const double freed = before - bytesAllocated();
    if (freed == 0) GTEST_SKIP() << "another allocator is in use";
    // Tpetra's maps and buffers are not counted, and grow with the ranks.
    EXPECT_THAT((held.matrix + held.preconditioner + held.deflationSpace) / freed,
                testing::AllOf(testing::Gt(world()->getSize() == 1 ? 0.75 : 0.5), testing::Le(1)))
        << list;
  }
}

TEST(View, ThePhasesAddUpToTheSetUp) {
  const Task task = poisson(100);
  const auto solver =
      makeSolver("TwoGrid", ParameterList().set("Grid", "100x100").set("May Factor", false));
  const Answer first = solve(*solver, task);
  double sum = 0;
  for (const PhaseTime& phase : first.setupPhases) sum += phase.seconds;
  EXPECT_THAT(sum, testing::AllOf(testing::Gt(0), testing::Le(first.setupSeconds)));
  for (const char* name : {"matrix copies", "analysis", "planning", "transfers", "coarse matrices",
                           "smoothers", "factorisation", "error probe"})
    EXPECT_THAT(first.setupPhases, hasPhase(name));

  const Answer again = solve(*solver, task);
  EXPECT_THAT(again.setupPhases, testing::Not(hasPhase("factorisation")));
  EXPECT_THAT(again.setupPhases, testing::Not(hasPhase("error probe")));
  EXPECT_EQ(again.levels.size(), first.levels.size());
}

std::vector<std::string> regionsOpened;
int regionsOpen = 0;

TEST(View, PhasesAreTeuchosTimersAndKokkosRegions) {
  namespace Tools = Kokkos::Tools::Experimental;
  Tools::set_push_region_callback([](const char* name) {
    regionsOpened.emplace_back(name);
    ++regionsOpen;
  });
  Tools::set_pop_region_callback([] { --regionsOpen; });
  solve("TwoGrid", poisson(60), ParameterList().set("Grid", "60x60").set("Timer Label", "Phased"));
  Tools::set_push_region_callback(nullptr);
  Tools::set_pop_region_callback(nullptr);

  EXPECT_EQ(regionsOpen, 0);
  for (const std::string name : {"Phased: TwoGrid factorisation", "Phased: TwoGrid iterations"}) {
    EXPECT_THAT(regionsOpened, Contains(name).Times(1));
    const auto timer = Teuchos::TimeMonitor::lookupCounter(name);
    ASSERT_FALSE(timer.is_null());
    EXPECT_EQ(timer->numCalls(), 1);
  }
}

TEST(View, IsPrintedOnRequestByRankZero) {
  const auto out = Teuchos::rcp(new std::ostringstream);
  const Answer answer = solve("TwoGrid", poisson(60),
                              ParameterList()
                                  .set("Grid", "60x60")
                                  .set("May Factor", false)
                                  .set("View", true)
                                  .set("Output Stream", RCP<std::ostream>(out)));
  EXPECT_EQ(out->str(), world()->getRank() == 0 ? describeSetup(answer) : "");
  EXPECT_THAT(describeSetup(answer), testing::ContainsRegex("0 +3600 +17760 +Chebyshev"));
}

}  // namespace
}  // namespace TwoGrid::test
