#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "Families.hpp"
#include "TwoGrid/bases/grid/SplineLine.hpp"
#include "gallery/Gallery.hpp"
#include "support/Forms.hpp"
#include "support/Levels.hpp"
#include "support/Misleading.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

ParameterList multilevel(const std::string& grid) {
  return ParameterList().set("Preconditioner", "Multilevel").set("Grid", grid);
}

struct Cycled {
  Values image;
  bool rounded;  // some level's matrix is in single precision
  std::vector<LevelSummary> levels;
};

// Unless it is `onOneRank`, every level is spread over as many ranks as it can be.
template <class Scalar>
Cycled cycled(const families::System& system, std::string_view source, bool stencils,
              bool onOneRank = false, std::string_view smoother = detail::anyKind,
              bool flexible = false) {
  FinestLevel<Scalar> finest(system.A, system.grid, system.unknownsPerNode);
  const auto& layout = finest.layout;
  const detail::Recipe coarsening = detail::Recipe{source}
                                        .with(detail::options::groups, system.unknownsPerNode)
                                        .with(detail::options::testVectors, 5)
                                        .with(detail::options::relaxationSteps, 32);
  detail::Context context;
  context.stencils = stencils;
  context.leastEntriesOfARank = onOneRank ? 1e99 : 1;
  context.flexible = flexible;
  const auto work = layout->space().zeros("work", 2);
  layout->space().setRandom(detail::column(work, 0), 1);
  const detail::Tree<Scalar, MV> tree(detail::multilevel({smoother}, coarsening), finest.system,
                                      context);
  tree.M().apply(detail::column(work, 0), detail::column(work, 1));
  const auto levels = tree.levels();
  MV y(layout->map(), 1);
  layout->write(detail::column(work, 1), y, 0);
  return {gathered(y, system.complex)[0],
          std::any_of(levels.begin(), levels.end() - 1,
                      [](const LevelSummary& level) { return level.precision == "single"; }),
          levels};
}

void expectTheSame(const Cycled& a, const Cycled& b) {
  EXPECT_LT(distance(a.image, b.image), (a.rounded || b.rounded ? 1e-4 : 1e-7) * norm(b.image));
}

void expectTheSameCycleEitherWay(const families::System& system, std::string_view source) {
  const auto cycle = [&](bool stencils) {
    return system.complex ? cycled<detail::Complex>(system, source, stencils)
                          : cycled<double>(system, source, stencils);
  };
  expectTheSame(cycle(true), cycle(false));
}

class Family : public testing::TestWithParam<std::size_t> {
 protected:
  static const families::Family& family() { return families::all()[GetParam()]; }
};
INSTANTIATE_TEST_SUITE_P(Every, Family, testing::Range<std::size_t>(0, families::all().size()));

TEST_P(Family, GivesTheSameCycleByStencilsAsBySparseProducts) {
  SCOPED_TRACE(family().name);
  expectTheSameCycleEitherWay(family().make(48, world()), detail::bases::grid);
}

TEST(Multilevel, GivesTheSameCycleWhenEachRankHasSeveralSlabs) {
  const std::vector<std::string> names{
      "Helmholtz, periodic",    "Helmholtz, absorbing",     "Helmholtz, Dirichlet rows kept",
      "Anisotropy 1e4 along x", "Poisson in 3-D, periodic", "Elasticity, two unknowns a node"};
  std::size_t found = 0;
  for (const families::Family& family : families::all()) {
    if (std::find(names.begin(), names.end(), family.name) == names.end()) continue;
    SCOPED_TRACE(family.name);
    expectTheSameCycleEitherWay(family.make(215, world()), detail::bases::grid);
    ++found;
  }
  EXPECT_EQ(found, names.size());
}

families::System waves(const detail::Grid& grid, double wavenumber, int layer,
                       bool absorbing = false) {
  detail::GalleryRequest request{"helmholtz", grid, true, wavenumber};
  request.layer = layer;
  request.absorbing = absorbing;
  return {detail::galleryProblem(request, world()).matrix, grid, 1, true};
}

TEST(Multilevel, MatchesDispersionAlikeByStencilsAndBySparseProducts) {
  expectTheSameCycleEitherWay(waves({120, 110}, 35, 8), detail::bases::layers);
}

TEST(Multilevel, GivesTheSameCycleHoweverItsLevelsAreShared) {
  // The second is too thin for strips.
  for (const detail::Grid& grid : {detail::Grid{130, 120}, detail::Grid{70, 64, 8}}) {
    const families::System system = waves(grid, 20, 0);
    const Cycled gathered = cycled<detail::Complex>(system, detail::bases::grid, true, true);
    EXPECT_TRUE(gathered.rounded);
    expectTheSame(cycled<detail::Complex>(system, detail::bases::grid, true), gathered);
  }
}

TEST(Multilevel, GivesTheSameCycleInSinglePrecision) {
  // Levels in strips and in boxes, with Chebyshev's smoother.
  for (const detail::Grid& grid : {detail::Grid{130, 120}, detail::Grid{70, 64, 8}}) {
    const auto cycle = [system = waves(grid, 20, 0, true)](bool flexible) {
      return cycled<detail::Complex>(system, detail::bases::grid, true, false,
                                     detail::nodes::chebyshev, flexible);
    };
    const Cycled single = cycle(true);
    const Cycled linear = cycle(false);
    EXPECT_EQ(single.levels[0].precision, "single");
    EXPECT_EQ(linear.levels[0].precision, "double");
    expectTheSame(single, linear);
  }
}

TEST(Multilevel, MovesMueLusSmallLevelsToOneRankWithoutChangingTheCycle) {
  if (!haveOptionalPackages) GTEST_SKIP();
  const families::System system{convectionDiffusion({90, 80}, 0).distributed(), {90, 80}, 1, false};
  const auto cycle = [&](bool onOneRank) {
    return cycled<double>(system, detail::bases::mueLu, true, onOneRank, detail::nodes::chebyshev);
  };
  const Cycled moved = cycle(true);
  const Cycled spread = cycle(false);
  expectTheSame(moved, spread);
  ASSERT_GE(moved.levels.size(), 3);
  if (world()->getRank() > 0) {
    EXPECT_LT(moved.levels[1].bytes, spread.levels[1].bytes / 10);
  }
}

TEST(Multilevel, MovesLevelsOfAMatrixThatCouplesNoTwoRanks) {
  if (!haveOptionalPackages) GTEST_SKIP();
  const Sparse part = convectionDiffusion({50, 45}, 0);
  Sparse A{part.n * world()->getSize(), false, {}};
  for (int first = 0; first < A.n; first += part.n) {
    for (const auto& [i, j, value] : part.entries)
      A.entries.push_back({first + i, first + j, value});
  }
  const Values x = randomValues(A.n, 1);
  const Answer answer =
      solve("TwoGrid", {A, {A * x}}, ParameterList().set("Preconditioner", "Multilevel"));
  EXPECT_GE(answer.levels.size(), 2);
  EXPECT_LT(distance(answer.X[0], x), 1e-5 * norm(x));
}

TEST(Multilevel, MovesLevelsOfAMatrixThatLiesWholeOnTheLastRank) {
  if (!haveOptionalPackages) GTEST_SKIP();
  const Sparse A = convectionDiffusion({50, 45}, 0);
  const bool last = world()->getRank() == world()->getSize() - 1;
  const auto map = Teuchos::rcp(new detail::RealMap(A.n, last ? A.n : 0, 0, world()));
  const auto solver = makeSolver("TwoGrid", ParameterList().set("Preconditioner", "Multilevel"));
  EXPECT_LT(iterationsOn(*solver, matrixOn(A, map, map, map), A), 20);
  EXPECT_GE(solver->getResult().levels.size(), 2);
}

TEST(Multilevel, FactorsALevelThatADenseRowHasFilled) {
  if (!haveOptionalPackages) GTEST_SKIP();
  const Model model = tandemQueue(15);
  const Answer answer =
      model.solve(Given::Nothing,
                  ParameterList().set("Preconditioner", "Multilevel").set("Maximum Iterations", 1));
  ASSERT_GE(answer.levels.size(), 2);
  for (std::size_t l = 1; l + 1 < answer.levels.size(); ++l)
    EXPECT_LE(answer.levels[l].entries, answer.levels[l].unknowns * answer.levels[l].unknowns / 10);
}

TEST(Multilevel, SetsADenseRowAside) {
  const Answer answer = tandemQueue(28).solve(
      Given::Nothing, ParameterList().set("May Factor", false).set("Maximum Iterations", 1));
  ASSERT_GE(answer.levels.size(), 3);
  EXPECT_LT(answer.levels[1].entries, answer.levels[0].entries);
}

families::System wilson(const detail::Grid& grid) {
  detail::GalleryRequest request{"schwinger", grid};
  request.mass = -0.06;
  return {detail::galleryProblem(request, world()).matrix, grid, 2, true};
}

TEST(Multilevel, FindsTheSameAdaptiveLevelsByProbingAsBySparseProducts) {
  expectTheSameCycleEitherWay(wilson({70, 61}), detail::bases::adaptive);
}

TEST(Multilevel, AdaptsToAGaugeField) {
  const Sparse A = gathered(*wilson({50, 43}).A, true, 2);
  std::vector<Values> B(5);
  for (int j = 0; j < 5; ++j) B[j] = randomValues(A.n, j, true);
  ParameterList list = ParameterList().set("Grid", "50x43").set("Unknowns Per Node", 2);
  EXPECT_THAT(solve("TwoGrid", {A, B}, list).choice,
              HasSubstr(inGpuForms() ? "adaptive aggregation"
                                     : "factoring is cheapest for these right-hand sides"));
  const Answer answer = solve("TwoGrid", {A, B}, list.set("May Factor", false));
  EXPECT_TRUE(answer.converged);
  EXPECT_THAT(answer.choice, HasSubstr("adaptive aggregation"));
  EXPECT_LE(answer.iterations, 5 * 15);
}

TEST(Multilevel, AdaptsWithAnyNumberOfTestVectors) {
  const Sparse A = gathered(*wilson({44, 40}).A, true, 2);
  for (const auto& [count, steps] : {std::pair{1, 0}, {3, 128}, {24, 1000}}) {
    EXPECT_TRUE(solve("GMRES-Proj", {A, {randomValues(A.n, 1, true)}},
                      multilevel("44x40")
                          .set("Coarsening", "Adaptive")
                          .set("Unknowns Per Node", 2)
                          .set("Num Unknown Groups", 2)
                          .set("Num Test Vectors", count)
                          .set("Relaxation Steps", steps))
                    .converged)
        << count;
  }
}

TEST(Multilevel, ChecksItsGridEvenBesideAProlongator) {
  const Task task(laplacian(60), {Values(60, 1)});
  const auto attempt = [&](const char* grid) {
    const auto solver = makeSolver("GMRES-Proj", multilevel(grid).set("Coarsening", "Adaptive"));
    solver->setCoarseProblem(Teuchos::null, task.A.distributed());
    return refusal([&] { solve(*solver, task); });
  };
  EXPECT_THAT(attempt(""), HasSubstr("needs \"Grid\""));
  EXPECT_THAT(attempt("7x7"), HasSubstr("7x7"));
}

TEST(Multilevel, CountsStayLevelAsTheGridIsRefined) {
  for (const std::string& name : allSolvers) {
    std::vector<std::int64_t> products;
    for (const int n : {40, 80, 160}) {
      const Task task(convectionDiffusion({n, n + 3}, 5, -200), {randomValues(n * (n + 3), 1)});
      const Answer answer =
          solve(name, task, multilevel(detail::text(n, 'x', n + 3)).set("Num Cycles", 1));
      EXPECT_TRUE(answer.converged);
      products.push_back(answer.products);
    }
    EXPECT_LE(products[2], products[0] + 12) << name;
    EXPECT_LE(products[2], name == "GMRES-DR" ? 100 : 60) << name;
  }
}

TEST(Multilevel, SolvesConsistentSingularSystems) {
  Sparse A = convectionDiffusion({50, 50}, 0);
  const Values sums = A * Values(A.n, 1);
  for (int i = 0; i < A.n; ++i) A.entries[i].value -= sums[i];
  const Answer answer = solve("GMRES-Proj", {A, {A * randomValues(A.n, 1)}}, multilevel("50x50"));
  EXPECT_TRUE(answer.converged);
  EXPECT_LE(answer.iterations, 10);
}

TEST(Multilevel, IsNotMisledByHowAMatrixWasWritten) {
  constexpr int n = 90;
  const auto productsAfter = [](const std::function<void(detail::MatrixEntry&)>& change) {
    Task task(convectionDiffusion({n, n}, 0), {randomValues(n * n, 1)});
    for (auto& entry : task.A.entries) change(entry);
    const Answer answer = solve("TwoGrid", task, ParameterList().set("Grid", "90x90"));
    EXPECT_TRUE(answer.converged);
    return answer.products;
  };
  const auto onEdge = [](std::int64_t i) {
    return i % n == 0 || i % n == n - 1 || i / n == 0 || i / n == n - 1;
  };
  EXPECT_LE(productsAfter([&](auto& entry) {
              entry.value += entry.row == entry.column && onEdge(entry.row) ? 1e30 : 0;
            }),
            50);
  // Rows out of scale in one half, between identity rows.
  EXPECT_LE(productsAfter([&](auto& entry) {
              entry.value *= entry.row > n * n / 2 - 1 ? 1e3 : 1;
              if (onEdge(entry.row)) entry.value = entry.row == entry.column ? 1 : 0;
            }),
            60);
  // Strong anisotropy whose row sums were rounded to below zero.
  EXPECT_LE(productsAfter([](auto& entry) {
              if (std::abs(entry.row - entry.column) == n) entry.value *= 1e-6;
              if (entry.row == entry.column) entry.value = 2 + 1.9e-6;
            }),
            30);
}

TEST(Multilevel, FindsTheStencilOfAnOperatorAndFollowsItsChanges) {
  for (const Number shift : {Number(-100), Number(-100, 30)}) {
    Task task(convectionDiffusion({23, 17, 5}, 3, shift), {randomValues(23 * 17 * 5, 1)});
    const auto stored = solve("GMRES-Proj", task, multilevel("23x17x5")).iterations;
    const auto matrix = task.A.distributed();
    std::int64_t count = 0;
    task.op = counting(matrix, count);
    const auto solver = makeSolver("GMRES-Proj", multilevel("23x17x5"));
    EXPECT_EQ(solve(*solver, task).iterations, stored);
    matrix->resumeFill();
    matrix->scale(-2);
    matrix->fillComplete();
    for (auto& entry : task.A.entries) entry.value *= -2;
    EXPECT_EQ(solve(*solver, task).iterations, stored);
  }
}

TEST(Multilevel, RefusesAnOperatorWhoseStencilCannotBeFound) {
  Task task(laplacian(60), {Values(60, 1)});
  task.A.entries.push_back({3, 40, 0.1});
  std::int64_t count = 0;
  task.op = counting(task.A.distributed(), count);
  EXPECT_THAT(refusal([&] { solve("GMRES-Proj", task, multilevel("60")); }),
              HasSubstr("reaches at most two points"));
  EXPECT_TRUE(solve("TwoGrid", task, ParameterList().set("Grid", "60")).converged);
}

// A grid with a hole, its nodes in no order.
struct SmallMesh {
  explicit SmallMesh(Number shift) {
    constexpr int side = 70;
    const Sparse whole = convectionDiffusion({side, side}, 2, shift);
    std::vector<int> numbers(whole.n, -1);
    for (int k = 0; k < whole.n; ++k) {
      const int node = k * 1237 % whole.n;
      const int line = node / side;
      const double x = node % side;
      const double y = line;
      if (std::hypot(x - 30, y - 40) < 12) continue;
      numbers[node] = A.n++;
      coordinates[0].emplace_back(1000 + 0.8 * x - 0.6 * y);
      coordinates[1].emplace_back(0.6 * x + 0.8 * y);
    }
    A.complex = whole.complex;
    for (const auto& [i, j, value] : whole.entries) {
      if (numbers[i] >= 0 && numbers[j] >= 0) A.entries.push_back({numbers[i], numbers[j], value});
    }
  }

  Sparse A;
  std::vector<Values> coordinates{2};
};

TEST(Multilevel, LaysALatticeOverAMesh) {
  for (const Number shift : {Number(-300), Number(-1700, 100)}) {
    const SmallMesh mesh(shift);
    const Task task(mesh.A, {randomValues(mesh.A.n, 1, mesh.A.complex)});
    const Answer answer = solve("TwoGrid", task,
                                ParameterList()
                                    .set("Coordinates", distributed(mesh.coordinates, false))
                                    .set("May Factor", false));
    EXPECT_TRUE(answer.converged);
    EXPECT_THAT(answer.choice, HasSubstr("coordinates"));
    EXPECT_LE(answer.iterations, 30);
  }
}

TEST(Multilevel, RefusesCoordinatesThatDoNotFit) {
  SmallMesh mesh(0);
  const auto attempt = [&](const std::vector<Values>& coordinates) {
    const auto solver =
        makeSolver("GMRES-Proj", ParameterList().set("Preconditioner", "Multilevel"));
    solver->setCoordinates(distributed(coordinates, false));
    return refusal([&] { solve(*solver, {mesh.A, {Values(mesh.A.n, 1)}}); });
  };
  EXPECT_THAT(attempt({Values(7)}), HasSubstr("the coordinates have 7 rows"));
  EXPECT_THAT(attempt(std::vector<Values>(4, mesh.coordinates[0])),
              HasSubstr("one to three columns"));
  EXPECT_EQ(attempt({Values(mesh.A.n, 5)}), "");
  mesh.coordinates[1].back() = NAN;
  EXPECT_THAT(attempt(mesh.coordinates), HasSubstr("NaN"));
}

TEST(Multilevel, AggregatesWhenThereIsNoGeometry) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  for (const Number shift : {Number(0), Number(0, 20)}) {
    const SmallMesh mesh(shift);
    const Answer answer =
        solve("GMRES-Proj", {mesh.A, {randomValues(mesh.A.n, 1, mesh.A.complex)}}, multilevel(""));
    EXPECT_TRUE(answer.converged);
    EXPECT_LE(answer.iterations, 25);
    EXPECT_LT(answer.coarseSize, mesh.A.n / 4);
  }
}

TEST(Multilevel, WorksOnAnyDistributionOfAGrid) {
  const Sparse A = convectionDiffusion({60, 50}, 3, -150);
  for (const int run : {1, 30}) {
    std::vector<MV::global_ordinal_type> dealt;
    for (int i = A.n - 1; i >= 0; --i) {
      if (i / run % std::min(world()->getSize(), 2) == world()->getRank()) dealt.push_back(i + 1);
    }
    const auto map =
        Teuchos::rcp(new detail::RealMap(A.n, Teuchos::arrayViewFromVector(dealt), 1, world()));
    const auto matrix = detail::assemble<MV>(map, map, [&](std::int64_t i, auto& row) {
      for (const auto& entry : A.entries) {
        if (entry.row == i) row.add(entry.column, entry.value.real());
      }
    });
    const auto B = Teuchos::rcp(new MV(map, 1));
    const auto X = Teuchos::rcp(new MV(map, 1));
    B->putScalar(1);
    AutomaticSolMgr<> solver(Teuchos::rcp(new SolverManager<>::Problem(matrix, X, B)),
                             Teuchos::parameterList(ParameterList().set("Grid", "60x50")));
    EXPECT_EQ(solver.solve(), Belos::Converged);
    EXPECT_LE(solver.getNumIters(), 10);
    EXPECT_LE(residualOf(A, gathered(*X, false)[0], Values(A.n, 1)), 1.001e-8);
  }
}

}  // namespace
}  // namespace TwoGrid::test
