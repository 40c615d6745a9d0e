#include <cmath>

#include "TwoGrid/bases/adaptive/AggregateInterpolator.hpp"
#include "TwoGrid/bases/grid/LineInterpolator.hpp"
#include "TwoGrid/bases/grid/StencilEntries.hpp"
#include "TwoGrid/kernels/grid/LayerKernels.hpp"
#include "TwoGrid/system/RowWeights.hpp"
#include "TwoGrid/system/analysis/Analysis.hpp"
#include "TwoGrid/system/analysis/Probing.hpp"
#include "support/KernelFixture.hpp"

namespace TwoGrid::test {
namespace {

constexpr detail::GridShape fineGrid{{9, 25, 1}, 1};
constexpr detail::StencilExtent fivePoints{fineGrid, {1, 1, 0}, {}};

double weightOf(const detail::LineMap& line, int to, int from) {
  for (const detail::Weight& weight : line[to]) {
    if (weight.from == from) return weight.value;
  }
  return 0;
}

TYPED_TEST(Kernels, GridTransfersAndGalerkinProducts) {
  using Scalar = TypeParam;
  this->use(this->varied(convectionDiffusion({9, 25}, 3, this->shift(1))));
  detail::LineSteps steps;
  detail::GridShape grid = fineGrid;
  for (int d = 0; d < 2; ++d) {
    const int points = fineGrid.size[d];
    steps.push_back({d, detail::SplineLine::ofPoints(points, false).coarsened(points / 2).second});
    grid.size[d] = static_cast<int>(steps[d].line.fromSize());
  }
  const auto P = this->filled(this->whole.n, static_cast<int>(grid.unknowns()), [&](int i, int j) {
    return weightOf(steps[0].line, i % 9, j % grid.size[0]) *
           weightOf(steps[1].line, i / 9, j / grid.size[0]);
  });
  const detail::SharedGrid<Scalar, MV> coarse(grid, 3, detail::boxAround(this->space(), fineGrid),
                                              1, world());
  detail::LineInterpolator<Scalar, MV> interpolator(steps, coarse.layout, this->space(), fineGrid);
  EXPECT_LT(this->errorOfTransfers(interpolator, *coarse.layout, P), 1e-14);

  detail::GridStencil<Scalar, MV> stencil(detail::ScaledMatrix<Scalar, MV>(this->system()),
                                          this->space(), fivePoints, steps);
  stencil.moveTo(coarse);
  const auto matrix = stencil.matrix(coarse.layout->map());
  const auto galerkin = P.adjoint() * this->timesA(P);
  EXPECT_LT(this->error(this->dense(*matrix), galerkin), 1e-14);

  ASSERT_TRUE(detail::areStrips(coarse.boxes));
  detail::SlicedStencil<Scalar, MV> sliced(stencil, *coarse.layout);
  const auto onHost = [&](const auto& x) { return this->onHost(*coarse.layout, x); };
  auto& space = coarse.layout->space();
  EXPECT_LT(this->error(onHost(sliced.rowWeights(1)),
                        onHost(detail::RowWeights<Scalar, MV>(*matrix, space).weights)),
            1e-14);
  const auto x = this->random(space, 1, 1);
  const auto y = space.zeros("y");
  sliced.asOperator()->apply(x, y);
  EXPECT_LT(this->error(onHost(y), galerkin * onHost(x)), 1e-14);
}

TYPED_TEST(Kernels, MassBlendingAddsAFourthDifference) {
  using Scalar = TypeParam;
  constexpr int n = 20;
  constexpr detail::GridShape line{{n, 1, 1}, 1};
  this->use(this->varied(tridiagonal(n, 1, this->shift(4), 2)));
  detail::GridStencil<Scalar, MV> stencil(detail::ScaledMatrix<Scalar, MV>(this->system()),
                                          this->space(), {line, {2, 0, 0}, {}}, {});
  const auto M = this->dense(this->whole);
  auto wanted = M;
  std::vector<double> blends(n);
  for (int m = 2; m + 2 < n; ++m) {
    blends[m] = 0.01 * m;
    Scalar sum{};
    for (int j = 0; j < n; ++j) sum += (M(m, j) + M(j, m)) * (blends[m] / 2);
    const auto d = this->filled(n, 1, [&](int i, int /*j*/) {
      return i == m ? -2 : static_cast<int>(std::abs(i - m) == 1);
    });
    wanted = wanted - d * d.adjoint() * -sum;
  }
  stencil.blendMass({blends, {}, {}});
  const detail::SharedGrid<Scalar, MV> owners(line, 2, detail::boxAround(this->space(), line), 1,
                                              world());
  stencil.moveTo(owners);
  EXPECT_LT(this->error(this->dense(*stencil.matrix(owners.layout->map())), wanted), 1e-14);
}

TYPED_TEST(Kernels, ProbingRecoversAStencil) {
  this->use(this->varied(convectionDiffusion({9, 25}, 3, this->shift(1))));
  EXPECT_LT(this->error(this->dense(*detail::probedMatrix(*this->layout, *this->A, fineGrid, 1)),
                        this->dense(this->whole)),
            1e-15);
}

TYPED_TEST(Kernels, AggregatesHoldTheirVectorsInOrthonormalColumns) {
  this->use(convectionDiffusion({9, 25}, 0));
  const detail::Aggregates blocks{fineGrid, {{3, 6, 1}, 1}};
  const auto X = this->random(2, 3);
  detail::AggregateInterpolator<TypeParam, MV> interpolator(*this->layout, blocks, X);

  // By Gram-Schmidt.
  const auto x = this->onHost(X);
  typename TestFixture::Dense P(this->whole.n, 2 * 3 * 6);
  for (int j = 0; j < P.columns(); ++j) {
    typename TestFixture::Dense q(P.rows(), 1);
    for (int i = 0; i < P.rows(); ++i) {
      if (i % 9 / 3 + 3 * (i / 9 * 6 / 25) == j / 2) q(i) = x(i, j % 2);
    }
    q = q - P * (P.adjoint() * q);
    P.setBlock(0, j, q * (1 / q.norm()));
  }
  auto& coarse = *interpolator.coarseLayout();
  EXPECT_LT(this->errorOfTransfers(interpolator, coarse, P), 1e-11);
  EXPECT_LT(this->error(this->dense(*interpolator.asMatrix().galerkinProduct(this->stored)),
                        P.adjoint() * this->timesA(P)),
            1e-11);
}

TYPED_TEST(Kernels, StencilsShowTheirWavenumberWindAndPeriod) {
  using Scalar = TypeParam;
  // -u'' + wind u' - k^2 u along a periodic x, and -u'' along y.
  constexpr int side = 12;
  constexpr double skew = 0.25;
  const double k2 = 2 - 2 * std::cos(0.3);
  Sparse matrix = diagonal(Values(std::size_t{side} * side, 4 - k2));
  for (int i = 0; i < matrix.n; ++i) {
    for (const int step : {-1, 1}) {
      matrix.entries.push_back({i, i / side * side + (i + side + step) % side, -1 + step * skew});
      if (i / side + step >= 0 && i / side + step < side)
        matrix.entries.push_back({i, i + step * side, -1});
    }
  }
  this->use(matrix);
  auto level = this->system();
  level.grid = {side, side};
  const auto found = level.facts();
  EXPECT_TRUE(found.fitsGrid && !found.unevenRows && !found.symmetric);
  EXPECT_EQ(found.radius, (detail::PerDirection<int>{1, 1, 0}));
  EXPECT_EQ(found.periodic, (detail::PerDirection<bool>{true, false, false}));
  EXPECT_NEAR(found.wavenumber[1], 0.3, 0.002);
  EXPECT_NEAR(found.skew, skew, 1e-5);

  const detail::RowsOnGrid<Scalar, MV> placed(*this->stored, this->space(), level.shape());
  using Rows = typename detail::RowsOnGrid<Scalar, MV>::Rows;
  const auto shift = this->space().zeros("shift");
  detail::parallelFor<Device>(this->space().localRows(),
                              detail::ShiftByRowSums<Scalar, Rows>{placed.rows(), 2, shift.data()});
  const auto isInside = [](int at) { return at > 0 && at + 1 < side; };
  EXPECT_LT(this->error(this->onHost(shift), this->filled(matrix.n, 1,
                                                          [&](int i, int /*j*/) {
                                                            return isInside(i % side) &&
                                                                           isInside(i / side)
                                                                       ? -2 * k2
                                                                       : 0;
                                                          })),
            1e-13);

  const auto sample = detail::toDevice<Device>("sample", std::vector{side + 3});
  const Kokkos::View<detail::StencilMoments*, Device> moments("moments", 1);
  detail::parallelFor<Device>(
      1, detail::MeasureStencils<Rows>{placed.rows(), sample.data(), moments.data()});
  const detail::StencilMoments row = detail::onHost(moments)(0);
  EXPECT_NEAR(row.sum[0], -k2, 1e-14);
  EXPECT_EQ(row.coupling[0][0], 1);
  EXPECT_EQ(row.coupling[1][0], 1);
}

}  // namespace
}  // namespace TwoGrid::test
