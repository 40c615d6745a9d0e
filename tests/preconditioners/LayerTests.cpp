#include <gmock/gmock.h>

#include <cmath>

#include "TwoGrid/linalg/grid/Grid.hpp"
#include "support/Levels.hpp"
#include "support/Support.hpp"

// Helmholtz problems with perfectly matched layers, given only their grids.
namespace TwoGrid::test {
namespace {

struct Medium {
  std::vector<int> grid{90, 75};
  double pointsPerWavelength = 10;  // at the top
  int thickness = 10;
  double strength = 3;  // its sign is the time convention
  bool symmetric = true;
  bool freeSurface = false;
  double densityBelow = 1;
  double widening = 0;  // of the cells, from top to bottom
  double sponge = 0;    // the loss at the layer's far side
  bool compact = false;
  double speedGain = 1;  // from top to bottom

  int depthAxis() const { return static_cast<int>(grid.size()) - 1; }

  double intoLayer(int d, double at) const {
    const double top = freeSurface && d == depthAxis() ? 0 : thickness - at;
    return std::max({top, at - (grid[d] - 1 - thickness), 0.0}) / thickness;
  }

  Number stretch(int d, double at) const {
    return Number(1, strength * std::pow(intoLayer(d, at), 2)) *
           (d == depthAxis() ? 1 + widening * at / grid[d] : 1);
  }

  double wavenumberAt(int depth) const {
    return 2 * std::acos(-1.0) / pointsPerWavelength /
           (1 + speedGain * std::floor(4.0 * depth / grid.back()) / 3);
  }

  double lightness(double depth) const { return 2 * depth > grid.back() ? 1 / densityBelow : 1; }

  Sparse matrix() const {
    int n = 1;
    for (const int size : grid) n *= size;
    Sparse A{n, true, {}};
    for (int i = 0; i < n; ++i) compact ? addCompactRow(A, i) : addRow(A, i);
    return A;
  }

  void addRow(Sparse& A, int i) const {
    const int depth = i / (A.n / grid.back());
    Number volume = 1;
    for (int d = 0, stride = 1; symmetric && d <= depthAxis(); stride *= grid[d++])
      volume *= stretch(d, i / stride % grid[d]);
    const Number mass = -volume * std::pow(wavenumberAt(depth), 2) * lightness(depth);
    A.entries.push_back({i, i, mass});
    for (int d = 0, stride = 1; d <= depthAxis(); stride *= grid[d++]) {
      const int at = i / stride % grid[d];
      A.entries.push_back({i, i, mass * Number(0, sponge * std::pow(intoLayer(d, at), 2))});
      for (const int step : {-1, 1}) {
        const Number coupling = volume / stretch(d, at) / stretch(d, at + step / 2.0) *
                                lightness(depth + (d == depthAxis() ? step / 2.0 : 0));
        A.entries.push_back({i, i, coupling});
        if (at + step >= 0 && at + step < grid[d])
          A.entries.push_back({i, i + step * stride, -coupling});
      }
    }
  }

  // Of 9 or 27 points: each second difference is averaged across its direction.
  void addCompactRow(Sparse& A, int i) const {
    for (int point = 0; point < (grid.size() == 2 ? 9 : 27); ++point) {
      Number mass = 1;
      Number stiffness = 0;
      int j = i;
      bool inside = true;
      for (int d = 0, stride = 1, rest = point; d <= depthAxis(); stride *= grid[d++], rest /= 3) {
        const int at = i / stride % grid[d];
        const int step = rest % 3 - 1;
        const Number average = stretch(d, at + step / 2.0) * (step == 0 ? 10.0 / 12 : 1.0 / 12);
        const Number difference = step == 0
                                      ? 1.0 / stretch(d, at - 0.5) + 1.0 / stretch(d, at + 0.5)
                                      : -1.0 / stretch(d, at + step / 2.0);
        stiffness = stiffness * average + mass * difference;
        mass *= average;
        inside = inside && at + step >= 0 && at + step < grid[d];
        j += step * stride;
      }
      const double kh = wavenumberAt(i / (A.n / grid.back()));
      if (inside) A.entries.push_back({i, j, stiffness - kh * kh * mass});
    }
  }

  detail::Grid sizes() const { return {grid.begin(), grid.end()}; }

  detail::MatrixProperties analysed() const {
    return FinestLevel<detail::Complex>(matrix().distributed(), sizes()).system.facts();
  }
};

Answer solvedInFewIterations(const Medium& medium, ParameterList list = {}) {
  const Sparse A = medium.matrix();
  const Values x = randomValues(A.n, 1, true);
  Answer answer =
      solve("TwoGrid", {A, {A * x}},
            list.set("Grid", detail::toString(medium.sizes())).set("May Factor", false));
  EXPECT_TRUE(answer.converged);
  EXPECT_LE(answer.iterations, 25);
  EXPECT_LT(distance(answer.X[0], x), 1e-5 * norm(x));
  return answer;
}

void expectFewIterations(const Medium& medium) {
  EXPECT_THAT(solvedInFewIterations(medium).choice, testing::EndsWith("and absorbing layers"));
}

TEST(AbsorbingLayers, TakeFewIterationsInEitherFormAndTimeConvention) {
  for (const double strength : {3.0, -3.0}) {
    for (const bool symmetric : {true, false})
      expectFewIterations({{90, 75}, 10, 10, strength, symmetric});
  }
}

TEST(AbsorbingLayers, RefreshAsIfBuiltAnew) {
  using Level = FinestLevel<detail::Complex>;
  const Medium medium{{90, 75}};
  Sparse A = medium.matrix();
  const Level before(A.distributed(), medium.sizes());
  detail::Context context;
  context.flexible = true;
  detail::Tree<detail::Complex, MV> tree(detail::multilevel({}, {detail::bases::layers}),
                                         before.system, context);
  const detail::Recipe decided = tree.resolved();
  ASSERT_EQ(decided.kind, detail::nodes::rounded);

  for (auto& entry : A.entries) entry.value *= 4;
  const Level after(A.distributed(), medium.sizes(), 1, before.layout);
  auto& space = after.layout->space();
  const auto X = space.zeros("X", 4);
  const auto x = [&](int j) { return detail::column(X, j); };
  space.setRandom(x(0), 1);
  tree.M().apply(x(0), x(1));
  tree.refresh(after.system, context);
  tree.M().apply(x(0), x(2));
  detail::Tree<detail::Complex, MV>(decided, after.system, context).M().apply(x(0), x(3));
  EXPECT_LT(space.addWithNorm(x(3), x(3), -1, x(2)), 1e-6 * space.norm(x(2)));
  EXPECT_LT(space.addWithNorm(x(3), x(1), -4, x(2)), 1e-4 * space.norm(x(1)));
}

TEST(AbsorbingLayers, TakeFewIterationsWithAFreeSurfaceAndAJumpInDensity) {
  expectFewIterations({{90, 75}, 12, 6, 5, true, true, 3});
}

TEST(AbsorbingLayers, TakeFewIterationsOnLongWavesAndIn3D) {
  expectFewIterations({{90, 75}, 45});
  expectFewIterations({{26, 24, 22}, 10, 5});
}

TEST(AbsorbingLayers, TakeFewIterationsWithCompactStencils) {
  for (Medium medium : {Medium{}, Medium{{24, 22, 20}, 10, 5}}) {
    medium.compact = true;
    expectFewIterations(medium);
  }
}

TEST(AbsorbingLayers, TakeFewIterationsOnAStretchedGrid) {
  Medium medium;
  medium.widening = 1;
  expectFewIterations(medium);
}

TEST(AbsorbingLayers, TakeFewIterationsAsSpongesAndWithThem) {
  Medium medium;
  medium.sponge = 1;
  expectFewIterations(medium);
  medium.strength = 0;
  solvedInFewIterations(medium);
}

TEST(AbsorbingLayers, TakeFewIterationsAcrossEightyWavelengths) {
  const Answer answer = solvedInFewIterations({{800, 80}});
  EXPECT_LE(answer.iterations, 14);
  EXPECT_GT(answer.levels.front().unknowns, 6 * answer.levels.back().unknowns);
}

TEST(AbsorbingLayers, TakeFewIterationsWhereRanksMeetAmongShortWaves) {
  Medium medium{{36, 34, 40}, 10, 6};
  medium.speedGain = 0;
  const Answer answer = solvedInFewIterations(medium);
  EXPECT_EQ(answer.levels.size(), 3);
  EXPECT_LE(answer.iterations, 15);
}

TEST(AbsorbingLayers, TakeFewIterationsIfThinAndStrongIn3D) {
  Medium medium{{44, 42, 40}, 12, 5, 7, true, true};
  medium.speedGain = 0.3;
  EXPECT_EQ(solvedInFewIterations(medium).levels.size(), 3);
}

TEST(AbsorbingLayers, TakeNoMoreIterationsWithTheIluOfAGpu) {
  for (const Medium& medium : {Medium{{200, 80}}, Medium{{36, 34, 40}, 10, 6}}) {
    const Answer answer =
        solvedInFewIterations(medium, ParameterList().set("Smoother", "Wavefront ILU"));
    EXPECT_THAT(answer.levels[0].smoother, testing::StartsWith("Wavefront ILU"));
    EXPECT_EQ(answer.levels[0].precision, "single");
    EXPECT_LE(answer.iterations, solvedInFewIterations(medium).iterations + 1);
  }
}

TEST(AbsorbingLayers, RunTheCycleInSinglePrecisionAndSolveToDoubleInAnyUnits) {
  for (const auto& [unit, loadUnit] : {std::pair{1.0, 1.0}, {1e18, 1e-90}, {1e-18, 1e90}}) {
    Sparse A = Medium{{120, 90}, 24}.matrix();
    for (auto& entry : A.entries) entry.value *= unit;
    std::vector<Values> B(3, Values(A.n));
    for (int j = 0; j < 3; ++j) B[j][120 * 20 + 30 * (j + 1)] = loadUnit;
    const Answer answer = solve("TwoGrid", {A, B},
                                ParameterList()
                                    .set("Grid", "120x90")
                                    .set("May Factor", false)
                                    .set("Convergence Tolerance", 1e-12));
    EXPECT_EQ(answer.levels.at(0).precision, "single");
    EXPECT_LE(answer.iterations, 3 * 18);
    for (int j = 0; j < 3; ++j) EXPECT_LT(residualOf(A, answer.X[j], B[j]), 1e-12) << unit;
  }
}

TEST(AbsorbingLayers, IterateOnACoarsestLevelThatIsTooLargeToFactor) {
  const Medium medium{{40, 38, 36}, 10, 6};
  const Answer answer = solvedInFewIterations(medium, ParameterList().set("Memory Limit", 90));
  EXPECT_THAT(answer.levels.back().smoother, testing::MatchesRegex("GMRES with shifted .*ILU"));
  EXPECT_EQ(answer.levels.back().directSolver, "");
  EXPECT_THAT(answer.notes, testing::ElementsAre(testing::HasSubstr("has a smaller one")));
}

TEST(AbsorbingLayers, AreFoundWithTheirProfileAndTheTrueWavenumber) {
  const Medium medium{{90, 75}, 40, 12, -4, false, true};
  const detail::MatrixProperties found = medium.analysed();
  ASSERT_TRUE(found.layers);
  EXPECT_EQ(found.layers->sign, -1);
  for (int d = 0; d < 2; ++d) {
    EXPECT_NEAR(2 * std::acos(-1.0) / found.wavenumber[d], 40, 2);
    for (int i = 1; i + 1 < medium.grid[d]; ++i) {
      const double modulus = std::abs(medium.stretch(d, i));
      EXPECT_NEAR(found.layers->stretch[d][i], modulus, 0.05 * modulus) << d << ' ' << i;
    }
  }
}

TEST(AbsorbingLayers, AreNotSeenInAMediumThatOnlyAttenuates) {
  const auto A = convectionDiffusion({60, 50}, 0, {-900, -300}).distributed();
  const auto found = FinestLevel<detail::Complex>(A, {60, 50}).system.facts();
  EXPECT_TRUE(found.isHelmholtz());
  EXPECT_FALSE(found.layers);
}

}  // namespace
}  // namespace TwoGrid::test
