#include <algorithm>
#include <cmath>
#include <numeric>

#include "TwoGrid/kernels/grid/AggregateKernels.hpp"
#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/system/ErrorGauge.hpp"
#include "TwoGrid/system/RowWeights.hpp"
#include "TwoGrid/system/RowWeightsByProducts.hpp"
#include "TwoGrid/system/analysis/FindNullSpace.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/TrueResidual.hpp"
#include "support/KernelFixture.hpp"

namespace TwoGrid::test {
namespace {

template <class Kernel>
auto reducedByTeams(detail::Index rows, const Kernel& kernel) {
  return detail::overRanks(*world(), detail::reduceRows<Device, true>(rows, kernel));
}

TYPED_TEST(Kernels, RowWeightsAndAssemblyWithRepeatedEntries) {
  using Scalar = TypeParam;
  this->use(this->varied(convectionDiffusion({17, 19}, 5, this->shift(1))));
  const int n = this->whole.n;
  auto entries = this->dense(this->whole);
  const detail::RowWeights<Scalar, MV> rows(*this->stored, this->space());
  typename TestFixture::Dense weights(n, 1);
  for (int i = 0; i < n; ++i) {
    double norm = detail::magnitude(entries(i, i));
    for (int j = 0; j < n; ++j) norm += j == i ? 0 : detail::abs1(entries(i, j));
    weights(i) = detail::conjugate(entries(i, i)) / detail::magnitude(entries(i, i)) / norm;
  }
  EXPECT_LT(this->error(this->onHost(rows.weights), weights), 1e-15);
  EXPECT_EQ(rows.found.max[decltype(rows)::Kernel::Bandwidth], 17);
  EXPECT_EQ(this->A->entries(), this->whole.entries.size());

  const detail::NumberedRows<Scalar, MV> numbered(*this->stored);
  const auto shifted = detail::assembleUnknowns<Scalar, MV>(
      this->layout->map(), this->layout->map(),
      detail::AdjustedRows<decltype(numbered.rows)>{numbered.rows, 3, false});
  EXPECT_LT(this->error(this->dense(*shifted), entries - entries.identity(n, n) * -3.0), 1e-15);

  this->use(fromRows({{1, 2, 0, 0}, {0, 3, 0, 0}, {0, 1, 0, 1}, {1, 0, 0, 0}}));
  const detail::NumberedRows<Scalar, MV> gaps(*this->stored);
  EXPECT_EQ(reducedByTeams(this->space().localRows(),
                           detail::FindZeroDiagonal<decltype(gaps.rows)>{
                               gaps.rows, this->space().numbers(), 4})
                .max[0],
            4 - 2);
}

TYPED_TEST(Kernels, EquilibrationByGroupsOfRows) {
  using Scalar = TypeParam;
  using detail::RowClass;
  this->use(this->varied(convectionDiffusion({17, 19}, 5, this->shift(1))));
  const int n = this->whole.n;
  auto& space = this->space();
  const detail::Index rows = space.localRows();
  const detail::NumberedRows<Scalar, MV> numbered(*this->stored);
  using Rows = decltype(numbered.rows);
  const auto entries = this->dense(this->whole);
  // Of the real or the imaginary part, which are stored apart.
  const auto largestIn = [&](int i, const std::vector<double>& scales) {
    double largest = 0;
    for (int j = 0; j < n; ++j) {
      largest = std::max({largest, scales[j % 2] * std::abs(detail::realPart(entries(i, j))),
                          scales[j % 2] * std::abs(detail::imaginaryPart(entries(i, j)))});
    }
    return largest;
  };
  const auto expectRows = [&](const auto& x, const std::function<double(int)>& wanted) {
    EXPECT_LT(
        this->error(this->onHost(x), this->filled(n, 1, [&](int i, int) { return wanted(i); })),
        1e-14);
  };

  const auto weights = space.zeros("weights");
  const auto other = space.zeros("other");
  using Classify = detail::ClassifyRows<Scalar, Rows>;
  const Kokkos::View<int*, Device> occurs("occurs", Classify::classes);
  detail::parallelFor<Device>(rows, Classify{numbered.rows, space.numbers(), nullptr,
                                             weights.data(), other.data(), occurs.data()});
  expectRows(weights, [&](int i) { return 1 / largestIn(i, {1, 1}); });
  expectRows(other, [&](int i) {
    return RowClass::of(detail::abs1(entries(i, i)), largestIn(i, {1, 1}));
  });

  const std::vector<double> scales{1, 50};
  const auto table = detail::toDevice<Device>("scales", scales);
  const auto groups = this->onDevice([](int i) { return i % 2; });
  detail::parallelFor<Device>(rows,
                              detail::LookUp<Scalar>{other.data(), table.data(), groups.data()});
  expectRows(other, [&](int i) { return scales[i % 2]; });

  using Couple = detail::CoupleGroups<Scalar, double, Rows>;
  const detail::ColumnValues<Scalar, MV> ofColumns(*this->stored, *this->layout, groups);
  const auto coupling =
      reducedByTeams(rows, Couple{numbered.rows, space.numbers(), groups.data(),
                                  ofColumns.onDevice(), 2, table.data(), weights.data()});
  const auto weightOf = [&](int i) { return 1 / largestIn(i, scales); };
  expectRows(weights, weightOf);
  double evenToOdd = 0;
  for (const auto& [i, j, value] : this->whole.entries)
    evenToOdd += i % 2 == 0 && j % 2 == 1 ? 50 * detail::abs1(this->scalar(value)) : 0;
  EXPECT_NEAR(coupling.sum[Couple::Sizes + 1] / evenToOdd, 1, 1e-13);

  double oddLoad = 0;
  double heaviest = 0;
  for (int i = 0; i < n; ++i) {
    oddLoad += i % 2 * std::pow(50 * weightOf(i), 2);
    heaviest = std::max(heaviest, weightOf(i));
  }
  const detail::MeasureLoads<Scalar> loads{weights.data(), groups.data(), other.data()};
  EXPECT_NEAR(reducedByTeams(rows, loads).sum[1] / oddLoad, 1, 1e-13);
  EXPECT_DOUBLE_EQ(reducedByTeams(rows, detail::BoundWeights<Scalar>{weights.data()}).max[0],
                   heaviest);
  detail::parallelFor<Device>(
      rows, detail::BlendWeights<Scalar>{weights.data(), 60, 150, groups.data(), other.data()});
  expectRows(other,
             [&](int i) { return 1 / std::clamp(1.0, 60 * weightOf(i), 150 * weightOf(i)); });
}

TYPED_TEST(Kernels, AnAccurateResidualSurvivesCancellation) {
  using Scalar = TypeParam;
  const Number unit(1, this->complex ? 2 : 0);
  // The last digits of a x, and the 3 beside 2^60, are lost in plain arithmetic.
  const double a = 1 + 0x1p-30;
  this->use(fromRows(
      {{a * unit, -unit, 0, 0}, {0, 0, unit, 0}, {0, 0, 0, unit}, {unit, 0, unit, -unit}}));
  const Values x{a, 1 + 0x1p-29, 0x1p60, 0x1p60};
  const Values b{0, 0x1p60 * unit, 0x1p60 * unit, 3};
  const Values wanted{-0x1p-60 * unit, 0, 0, 3.0 - a * unit};
  const auto r = this->space().zeros("r");
  detail::accurateResidual<Scalar, MV>(*this->stored, *this->layout,
                                       this->onDevice([&](int i) { return x[i]; }),
                                       this->onDevice([&](int i) { return b[i]; }), r);
  const auto got = this->onHost(r);
  for (int i = 0; i < 4; ++i) EXPECT_EQ(got(i), this->scalar(wanted[i])) << i;
}

TYPED_TEST(Kernels, TheErrorGaugeLoadsAndWeighsEachRowByItsSize) {
  using Scalar = TypeParam;
  this->use(this->varied(convectionDiffusion({17, 19}, 5, this->shift(1))));
  const int n = this->whole.n;
  const auto entries = this->dense(this->whole);
  const auto fields = this->onDevice([](int i) { return i % 2; });
  const detail::Equilibration<Scalar, MV> equilibration(*this->stored, *this->layout, fields, 2,
                                                        false);
  const detail::ErrorGauge<Scalar, MV> gauge(this->stored, *this->layout, equilibration);

  const auto p = this->onHost(gauge.probe());
  const auto weights = this->onHost(gauge.rowWeights());
  double mean = 0;
  for (int i = 0; i < n; ++i) {
    const Scalar load = p(i) * weights(i) * detail::magnitude(entries(i, i)) / entries(i, i);
    EXPECT_NEAR(detail::magnitude(load), detail::realPart(load), 1e-14);
    mean += detail::realPart(load) / n;
  }
  EXPECT_NEAR(mean, 1, 0.1);

  const auto x = this->onDevice([](int i) { return i % 2 == 0 ? -3 : 1e-9; });
  const int evens = (n + 1) / 2;
  const std::vector<double> counts{static_cast<double>(evens), static_cast<double>(n - evens)};
  const auto sizes =
      reducedByTeams(this->space().localRows(),
                     detail::MeasureFields<Scalar>{x.data(), nullptr, fields.data(), 2});
  EXPECT_NEAR(gauge.sumOf(x), -3 * counts[0] + 1e-9 * counts[1], 1e-10);
  EXPECT_EQ(sizes.max[1], 2e-9);
  EXPECT_EQ(sizes.sum[0], 36 * counts[0]);
  const auto wanted = this->filled(n, 1, [&](int i, int /*column*/) {
    double sum = 0;
    for (int j = 0; j < n; ++j) {
      sum += detail::abs1(entries(i, j)) * (j % 2 == 0 ? 3 : 1e-9) *
             (1 + std::sqrt(counts[j % 2] / n));
    }
    return 1 / sum;
  });
  EXPECT_LT(this->error(this->onHost(gauge.termWeights(x)), wanted), 1e-14);
}

TYPED_TEST(Kernels, ProductsShowWhichRowsAreAlikeAndWhichAreNot) {
  Sparse scaled = convectionDiffusion({17, 19}, 5, this->shift(1));
  for (auto& entry : scaled.entries) entry.value *= entry.row % 3 == 0 ? 1e20 : 1;
  this->use(scaled);
  const auto weights = this->onHost(detail::rowWeightsByProducts(*this->A, this->A->fingerprint()));
  EXPECT_NEAR(std::log10(detail::realPart(weights(0))), -20.5, 0.6);
  EXPECT_NEAR(std::log10(detail::realPart(weights(1))), -0.5, 0.6);
  for (int i = 0; i < scaled.n; ++i) EXPECT_EQ(weights(i), weights(i % 3 == 0 ? 0 : 1));
}

TYPED_TEST(Kernels, TheNullSpaceIsTheConstantOfEachFloatingPiece) {
  using Scalar = TypeParam;
  // Three chains whose links are numbered in turn. The first is anchored.
  constexpr int n = 900;
  Sparse chains{n, false, {{0, 0, 1}}};
  for (int i = 3; i < n; ++i) {
    chains.entries.insert(chains.entries.end(),
                          {{i, i, 1}, {i - 3, i - 3, 1}, {i, i - 3, -1}, {i - 3, i, -1}});
  }
  this->use(chains);
  const auto ones = [&] { return this->onDevice([](int /*i*/) { return 1; }); };
  const auto found =
      detail::findNullSpace<Scalar, MV>(*this->stored, *this->A, *this->layout, ones(), {ones});
  ASSERT_TRUE(found);
  const auto x = this->random(1, 1);
  const auto before = this->onHost(x);
  found->removeFrom(x);
  const auto Z =
      this->filled(n, 2, [](int i, int j) { return i % 3 == j + 1 ? std::sqrt(3.0 / n) : 0; });
  EXPECT_LT(this->error(this->onHost(x), before - Z * (Z.adjoint() * before)), 1e-14);
}

TYPED_TEST(Kernels, OnePassMultipliesByTheMatrixAndItsAdjoint) {
  this->use(this->varied(convectionDiffusion({17, 15}, 30)));
  const auto x = this->onDevice([](int i) { return std::sin(i); });
  for (const bool mayCopy : {true, false}) {
    const auto image = this->space().zeros("image");
    const auto adjointImage = detail::multiplyBothWays<TypeParam, MV>(*this->stored, *this->layout,
                                                                      x, image.data(), mayCopy);
    EXPECT_LT(this->error(this->onHost(image), this->timesA(this->onHost(x))), 1e-15);
    EXPECT_LT(this->error(this->onHost(this->layout->read("y", adjointImage)),
                          this->dense(this->whole).adjoint() * this->onHost(x)),
              1e-15);
  }
}

// Most ranks hold no anchor of their own, and the second chain is too short for the sample.
TYPED_TEST(Kernels, TheScreenRulesOutANullSpaceOnlyIfEveryPieceIsAnchored) {
  constexpr int n = 900;
  constexpr int second = 890;
  for (const double anchor : {1.0, 0.0}) {
    Sparse chains{n, false, {{0, 0, 1}, {second + 4, second + 4, anchor}}};
    for (int i = 1; i < n; ++i) {
      if (i == second) continue;
      chains.entries.insert(chains.entries.end(),
                            {{i, i, 1}, {i - 1, i - 1, 1}, {i, i - 1, -1}, {i - 1, i, -1}});
    }
    this->use(chains);
    const auto ones = this->onDevice([](int /*i*/) { return 1; });
    detail::NullSpaceScreen<TypeParam, MV> screen(*this->stored, *this->layout, 1);
    EXPECT_EQ(screen.rulesOutAll(ones, {ones}, 1e-13), anchor > 0);
  }
}

TEST(Kernel, WithImaginaryCopyMultipliesByI) {
  const auto v =
      detail::toDevice<Device>("v", std::vector<double>{1, 2, 3, 4, 0, 0, 0, 0, 0, 0, 0, 0});
  detail::parallelFor<Device>(
      4, detail::WithImaginaryCopy<double>{v.data(), v.data() + 4, v.data() + 8});
  const auto got = detail::onHost(v);
  EXPECT_EQ(std::vector(got.data() + 4, got.data() + 12),
            (std::vector<double>{1, 2, 3, 4, -2, 1, -4, 3}));
}

}  // namespace
}  // namespace TwoGrid::test
