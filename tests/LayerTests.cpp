#include <gmock/gmock.h>

#include <cmath>

#include "Support.hpp"
#include "TwoGrid/analysis/Analysis.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"

// Helmholtz problems with perfectly matched layers, given only their grids.
namespace TwoGrid::test {
namespace {

struct Medium {
  std::vector<int> grid{90, 75};
  double pointsPerWavelength = 10;  // at the top; the speed doubles with depth
  int thickness = 10;
  double strength = 3;  // its sign is the time convention
  bool symmetric = true;
  bool freeSurface = false;
  double densityBelow = 1;

  int depthAxis() const { return static_cast<int>(grid.size()) - 1; }

  Number stretch(int d, double at) const {
    const double top = freeSurface && d == depthAxis() ? 0 : thickness - at;
    const double into = std::max({top, at - (grid[d] - 1 - thickness), 0.0}) / thickness;
    return {1, strength * into * into};
  }

  double lightness(double depth) const { return 2 * depth > grid.back() ? 1 / densityBelow : 1; }

  Sparse matrix() const {
    int n = 1;
    for (const int size : grid) n *= size;
    Sparse A{n, true, {}};
    for (int i = 0; i < n; ++i) addRow(A, i);
    return A;
  }

  void addRow(Sparse& A, int i) const {
    const int depth = i / (A.n / grid.back());
    Number volume = 1;
    for (int d = 0, stride = 1; symmetric && d <= depthAxis(); stride *= grid[d++])
      volume *= stretch(d, i / stride % grid[d]);
    const double kh =
        2 * std::acos(-1.0) / pointsPerWavelength / (1 + std::floor(4.0 * depth / grid.back()) / 3);
    A.entries.push_back({i, i, -volume * kh * kh * lightness(depth)});
    for (int d = 0, stride = 1; d <= depthAxis(); stride *= grid[d++]) {
      const int at = i / stride % grid[d];
      for (const int step : {-1, 1}) {
        const Number coupling = volume / stretch(d, at) / stretch(d, at + step / 2.0) *
                                lightness(depth + (d == depthAxis() ? step / 2.0 : 0));
        A.entries.push_back({i, i, coupling});
        if (at + step >= 0 && at + step < grid[d])
          A.entries.push_back({i, i + step * stride, -coupling});
      }
    }
  }

  detail::Grid sizes() const { return {grid.begin(), grid.end()}; }

  detail::MatrixProperties analysed() const {
    const auto A = matrix().distributed();
    detail::Layout<detail::Complex, MV> layout(A->getRowMap());
    return detail::analyse<detail::Complex, MV>(*A, layout.space(), nullptr,
                                                detail::shapeOf(sizes(), 1));
  }
};

void expectFewIterations(const Medium& medium) {
  const Sparse A = medium.matrix();
  const Values x = randomValues(A.n, 1, true);
  const Answer answer =
      solve("TwoGrid", {A, {A * x}},
            ParameterList().set("Grid", detail::toString(medium.sizes())).set("May Factor", false));
  EXPECT_TRUE(answer.converged);
  EXPECT_THAT(answer.choice, testing::EndsWith("and absorbing layers"));
  EXPECT_LE(answer.iterations, 25);
  EXPECT_LT(distance(answer.X[0], x), 1e-5 * norm(x));
}

TEST(AbsorbingLayers, TakeFewIterationsInEitherFormAndTimeConvention) {
  for (const double strength : {3.0, -3.0}) {
    for (const bool symmetric : {true, false})
      expectFewIterations({{90, 75}, 10, 10, strength, symmetric});
  }
}

TEST(AbsorbingLayers, TakeFewIterationsWithAFreeSurfaceAndAJumpInDensity) {
  expectFewIterations({{90, 75}, 12, 6, 5, true, true, 3});
}

TEST(AbsorbingLayers, TakeFewIterationsOnLongWavesAndIn3D) {
  expectFewIterations({{90, 75}, 45});
  expectFewIterations({{26, 24, 22}, 10, 5});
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
  detail::Layout<detail::Complex, MV> layout(A->getRowMap());
  const auto found = detail::analyse<detail::Complex, MV>(*A, layout.space(), nullptr,
                                                          detail::shapeOf({60, 50}, 1));
  EXPECT_TRUE(found.isHelmholtz());
  EXPECT_FALSE(found.layers);
}

}  // namespace
}  // namespace TwoGrid::test
