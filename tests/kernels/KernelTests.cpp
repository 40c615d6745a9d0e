#include <gmock/gmock.h>

#include <atomic>
#include <cmath>
#include <cstdlib>
#include <new>
#include <numeric>

#include "TwoGrid/bases/grid/LineMap.hpp"
#include "TwoGrid/bases/grid/SplineLine.hpp"
#include "TwoGrid/deflation/ProjectedCycles.hpp"
#include "TwoGrid/kernels/sparse/RoundedSlices.hpp"
#include "TwoGrid/solver/MakeKrylovMethod.hpp"
#include "support/KernelFixture.hpp"

namespace {
std::atomic<std::int64_t> allocations{0};
}  // namespace

// Counts every allocation in the program. Kokkos views are counted too, through their records.
// nvcc would take these for the GPU's too.
#if !defined(__CUDA_ARCH__)
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(std::max<std::size_t>(size, 1))) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*quietly*/) noexcept {
  ++allocations;
  return std::malloc(std::max<std::size_t>(size, 1));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}
#endif

// The kernels and the pieces built on them, against plain serial arithmetic.
namespace TwoGrid::test {
namespace {

using detail::column;
using detail::columns;

TYPED_TEST(Kernels, TallSkinnyProductsOfEveryShape) {
  for (const int n : {1, 37, 512, 5003}) {
    this->use(laplacian(n));
    auto& space = this->space();
    for (const auto& [m, p] : {std::pair{1, 1}, {3, 2}, {7, 3}, {13, 5}, {29, 8}, {30, 21}}) {
      SCOPED_TRACE(testing::Message() << n << ' ' << m << ' ' << p);
      const auto V = this->random(m, 1);
      const auto W = this->random(p, 2);
      const auto v = this->onHost(V);
      const auto w = this->onHost(W);
      const int top = m - p;
      const auto C = this->filled(
          m, p, [&](int i, int j) { return i > top + j ? 0 : std::polar(1.0 + j, i + 0.3); });
      EXPECT_LT(this->error(space.innerProducts(V, W), v.adjoint() * w), 1e-13);
      // A GPU's form, wherever this runs.
      detail::Scratch<TypeParam, Device> scratch;
      const TypeParam* const sums = detail::innerProductsByTeams(V, W, scratch);
      typename TestFixture::Dense byTeams(m, p);
      Teuchos::reduceAll<int, double>(
          *world(), Teuchos::REDUCE_SUM, m * p * (this->complex ? 2 : 1),
          reinterpret_cast<const double*>(sums), reinterpret_cast<double*>(byTeams.data()));
      EXPECT_LT(this->error(byTeams, v.adjoint() * w), 1e-13);
      space.addCombination(W, W, V, C);
      EXPECT_LT(this->error(this->onHost(W) - w, v * C), 1e-13);
      const auto copy = space.copyOf("V", V);
      space.combine(columns(copy, top, p), copy, C);
      EXPECT_LT(this->error(this->onHost(columns(copy, top, p)), v * C), 1e-14);
      space.transform(V, C);
      EXPECT_LT(this->error(this->onHost(columns(V, 0, p)), v * C), 1e-14);
    }
  }
}

TYPED_TEST(Kernels, VectorUpdatesAndSums) {
  using Scalar = TypeParam;
  this->use(laplacian(70001));
  auto& space = this->space();
  const auto X = this->random(4, 1);
  const auto x = [&](int j) { return column(X, j).data(); };
  const auto given = this->onHost(X);
  const auto gram = given.adjoint() * given;
  const auto expectNear = [](const Scalar& got, const Scalar& wanted) {
    EXPECT_LT(detail::magnitude(got - wanted), 1e-11 * detail::magnitude(wanted));
  };
  expectNear(space.run(detail::ComputeDots<Scalar>{x(0), {x(1), x(2)}})[4], gram(2, 1));
  // A GPU's form, wherever this runs.
  detail::Scratch<Scalar, Device> scratch;
  const detail::Dot<Scalar> dot{x(0), x(1)};
  expectNear(detail::runVectorKernel<Scalar, Device, decltype(dot), true>(detail::rowCount(X), dot,
                                                                          scratch)[0],
             detail::innerProducts(column(X, 0), column(X, 1), scratch)[0]);

  const Scalar a = this->scalar(this->shift(3));
  auto wanted = given;
  double squares = 0;
  for (int i = 0; i < this->whole.n; ++i) {
    squares += detail::absSquared(given(i, 2) * given(i, 3));
    wanted(i, 0) += a * given(i, 2) + a * given(i, 2) * given(i, 3);
    wanted(i, 1) -= a * given(i, 3);
    wanted(i, 2) *= a;
    wanted(i, 3) = 0;
  }
  expectNear(space.weightedNorm(column(X, 2), column(X, 3)), std::sqrt(squares));
  expectNear(space.run(detail::StepAlong<Scalar>{x(0), x(1), x(2), x(3), a})[0],
             std::pow(wanted.columnRange(1, 1).norm(), 2));
  space.addWeighted(x(0), x(0), a, x(2), x(3));
  space.scale(column(X, 2), a, column(X, 2));
  space.setZero(column(X, 3));
  EXPECT_LT(this->error(this->onHost(X), wanted), 1e-15);
}

TYPED_TEST(Kernels, ManyPartialSumsAreAddedInStages) {
  constexpr detail::Index size = 100;
  constexpr detail::Index groups = 333;
  detail::Scratch<TypeParam, Device> scratch;
  std::vector<TypeParam> sums(size * groups);
  for (detail::Index k = 0; k < size * groups; ++k) sums[k] = static_cast<double>(k);
  scratch.toDevice(sums.data(), size * groups);
  const TypeParam* const totals = scratch.totals(size, groups);
  for (detail::Index k = 0; k < size; ++k)
    EXPECT_EQ(detail::realPart(totals[k]), groups * k + size * groups * (groups - 1) / 2);
}

TYPED_TEST(Kernels, SlicedProductOnRegularAndIrregularMatrices) {
  Sparse scattered = laplacian(301);
  for (int i = 0; i < 301; ++i) {
    for (int k = 0; k < i % 5; ++k) {
      scattered.entries.push_back({i, (i * i + 97 * k) % 301, this->shift(k)});
    }
  }
  Sparse blocks{192, false, {}};
  for (int i = 0; i < 192; ++i) {
    for (int j = 0; j < 96; ++j)
      blocks.entries.push_back(
          {i, (i / 32 * 32 + 160 + j) % 192, this->shift(std::sin(i + 7 * j))});
  }
  // Its diagonals run into other ranks' entries, and wrap round.
  Sparse periodic{500, false, {}};
  for (int i = 0; i < 500; ++i) {
    for (const int offset : {0, 1, 45, 455, 499})
      periodic.entries.push_back({i, (i + offset) % 500, this->shift(i + 0.1 * offset)});
  }
  Sparse holes{40, false, {{3, 39, 2}, {39, 3, 5}}};
  for (const Sparse& matrix : {convectionDiffusion({23, 9, 4}, 7, this->shift(1)), scattered,
                               blocks, periodic, holes, laplacian(2)}) {
    this->use(matrix);
    EXPECT_TRUE(this->A->sliced());
    const auto X = this->random(4, 1);
    const auto dots =
        this->A->applyWithDots(column(X, 0), column(X, 1), column(X, 2), column(X, 3));
    const auto x = this->onHost(X);
    EXPECT_LT(this->error(x.columnRange(1, 1), this->timesA(x.columnRange(0, 1))), 1e-14);
    const auto many = this->random(7, 2);
    const auto images = this->random(7, 3);
    this->A->applyEach(many, images);
    EXPECT_LT(this->error(this->onHost(images), this->timesA(this->onHost(many))), 1e-14);
    const auto gram = x.adjoint() * x;
    for (const auto& [got, wanted] :
         std::vector<std::pair<TypeParam, TypeParam>>{{dots.shadowY, gram(3, 1)},
                                                      {dots.yR, gram(1, 2)},
                                                      {dots.shadowR, gram(3, 2)},
                                                      {dots.yY, gram(1, 1)},
                                                      {dots.rR, gram(2, 2)}}) {
      EXPECT_LT(detail::magnitude(got - wanted), 1e-12 * detail::magnitude(wanted));
    }
  }
}

template <class Scalar, bool ByRows>
auto sliced(const detail::RealMatrix& A, const detail::Halo<Scalar, MV>& halo) {
  constexpr int parts = detail::realsPerScalar<Scalar>;
  const auto positions = detail::columnPositions<MV>(A, halo.ghostMap());
  return detail::slice<Scalar, Device, ByRows>(
             detail::crsRows<Scalar, MV>(A, positions.data()),
             static_cast<detail::Index>(detail::localSize(*A.getRowMap())) / parts,
             static_cast<detail::Index>(detail::localSize(halo.ghostMap())) / parts,
             static_cast<detail::Index>(A.getLocalMatrixDevice().nnz()))
      .value_or(detail::SlicedMatrix<Scalar, Device>{});
}

TYPED_TEST(Kernels, UniformDiagonalsAreKeptOnceAndChangeNoProduct) {
  Sparse matrix = tridiagonal(900, -1, this->shift(2), -3);
  for (auto& entry : matrix.entries) {
    if (entry.row == entry.column && entry.row % 100 == 0) entry.value += 1e-3;
  }
  matrix.entries.push_back({500, 17, 4});
  this->use(matrix);
  const auto X = this->random(5, 1);
  const auto Y = this->random(5, 2);
  this->A->applyEach(X, Y);
  EXPECT_LT(this->error(this->onHost(Y), this->timesA(this->onHost(X))), 1e-15);

  const auto expectProducts = [&](auto byRows) {
    detail::Halo<TypeParam, MV> halo(*this->stored);
    const auto plain = sliced<TypeParam, byRows>(*this->stored, halo);
    const auto separated = detail::withUniformDiagonals<TypeParam, Device, byRows>(plain);
    EXPECT_LT(separated.values.size(), plain.values.size() * 2 / 3);
    const detail::Bundle<TypeParam> x = X;
    detail::multiplyEach<TypeParam>(detail::rounded<TypeParam, Device, byRows>(separated), x,
                                    halo.fetch(x), Y, {});
    EXPECT_LT(this->error(this->onHost(Y), this->timesA(this->onHost(X))), 1e-7);
  };
  expectProducts(std::false_type());
  expectProducts(std::true_type());
}

// As on a GPU, wherever this runs.
TYPED_TEST(Kernels, LanesShareTheLongRowsOfEachKindOfSlice) {
  for (const int halfWidth : {6, 40}) {
    Sparse matrix = tridiagonal(300, -1, this->shift(2), -3);
    for (int i = 0; i < matrix.n; ++i) {
      for (int k = -halfWidth; k < halfWidth; ++k) {
        const int j = i < 64 ? k + halfWidth : i < 200 ? i + k : (7 * i + 3 * k) % matrix.n;
        matrix.entries.push_back({i, j, i < 64 || k % 2 == 0 ? 1.0 + k : 0.01 * i});
      }
    }
    this->use(matrix);
    detail::Halo<TypeParam, MV> halo(*this->stored);
    const auto slices = detail::withUniformDiagonals<TypeParam, Device, true>(
        sliced<TypeParam, true>(*this->stored, halo));
    const auto X = this->random(2, 1);
    const auto B = this->random(2, 2);
    const auto Y = this->random(2, 3);
    const detail::Bundle<TypeParam> x = X;
    detail::multiplyEach<TypeParam, TypeParam, Device, true>(slices, x, halo.fetch(x), Y, {B});
    EXPECT_LT(this->error(this->onHost(Y), this->onHost(B) - this->timesA(this->onHost(X))), 1e-14);
  }
}

TEST(SplineLine, HalvesWithTheCubicMaskAndKeepsConstantsAtAnySize) {
  const auto [coarse, P] = detail::SplineLine::ofPoints(31, false).coarsened(16);
  std::vector<double> mask;
  const detail::LineMap transposed = P.transposed();
  for (const detail::Weight& weight : transposed[8]) mask.push_back(8 * weight.value);
  EXPECT_THAT(mask, testing::Pointwise(testing::DoubleNear(1e-14), {1, 4, 6, 4, 1}));

  for (int points = 8; points < 60; ++points) {
    for (const bool periodic : {false, true}) {
      for (auto line = detail::SplineLine::ofPoints(points, periodic); line.intervals() >= 8;) {
        const auto [next, map] = line.coarsened(line.intervals() * 2 / (4 + points % 3));
        ASSERT_EQ(map.toSize(), line.size());
        for (int i = 0; i < line.size(); ++i) {
          double sum = 0;
          for (const detail::Weight& weight : map[i]) sum += weight.value;
          ASSERT_NEAR(sum, 1, 1e-14) << points << ' ' << i;
        }
        line = next;
      }
    }
  }
}

TEST(Kernel, AlongAxisSetsAndAddsOnEveryShape) {
  using detail::Index;
  constexpr Index from = 21;
  constexpr Index to = 13;
  const detail::LineMap line(from, to, [](std::int64_t J, std::vector<detail::Weight>& row) {
    for (int k = 0; k < J % 4; ++k) row.push_back({(5 * J + k) % from, 1.5 + k});
  });
  for (const Index outer : {1, 8, 19}) {
    for (const Index inner : {1, 2, 3, 45}) {
      std::vector<double> x(outer * from * inner);
      std::iota(x.begin(), x.end(), 1);
      std::vector<double> wanted(outer * to * inner);
      for (Index k = 0; k < outer * to * inner; ++k) {
        for (const auto& [j, weight] : line[k / inner % to])
          wanted[k] += 2 * weight * x[(k / inner / to * from + j) * inner + k % inner];
      }
      const auto y = detail::toDevice<Device>("y", std::vector<double>(wanted.size(), 7));
      for (const bool adds : {false, true}) {
        detail::alongAxis(line.onDevice<Device>(), outer, inner,
                          detail::toDevice<Device>("x", x).data(), y.data(), adds);
      }
      const auto got = detail::onHost(y);
      EXPECT_EQ(std::vector<double>(got.data(), got.data() + got.size()), wanted)
          << outer << ' ' << inner;
    }
  }
}

TYPED_TEST(Kernels, AMatrixThatSlicingWouldBloatKeepsTpetrasProduct) {
  Sparse arrow = diagonal(Values(6000, 2));
  for (int j = 1; j < 6000; ++j) arrow.entries.push_back({0, j, 1});
  this->use(arrow);
  EXPECT_FALSE(this->A->sliced());
  const auto X = this->random(2, 1);
  this->A->apply(column(X, 0), column(X, 1));
  EXPECT_LT(this->error(this->onHost(column(X, 1)), this->timesA(this->onHost(column(X, 0)))),
            1e-14);
}

TYPED_TEST(Kernels, RandomVectorsDependOnlyOnTheGlobalIndex) {
  this->use(laplacian(50));
  const auto x = this->onHost(this->random(1, 3));
  for (std::uint64_t i = 0; i < 50; ++i) {
    EXPECT_EQ(detail::realPart(x(static_cast<int>(i))), 2 * detail::randomUniform(300, 2 * i) - 1);
  }
}

TYPED_TEST(Kernels, ArnoldiKeepsItsBasisOrthonormalAndItsRelationTrue) {
  Values graded;
  for (int i = 0; i < 400; ++i) graded.emplace_back(std::pow(0.9, i));
  Values clustered = randomValues(400, 1);
  for (Number& value : clustered) value = 1.0 + 1e-6 * value;
  for (const Sparse& matrix :
       {convectionDiffusion({20, 20}, 5, this->shift(-100)), convectionDiffusion({20, 20}, 300),
        diagonal(graded), diagonal(clustered), diagonal(Values(400, 2))}) {
    constexpr int m = 120;
    this->use(matrix);
    const detail::Preconditioned<typename TestFixture::Space> system{*this->A};
    detail::Arnoldi arnoldi(system, m);
    const auto r = this->random(1, 1);
    arnoldi.start(r, this->space().norm(r));
    while (arnoldi.size() < m) ASSERT_TRUE(arnoldi.grow(m - arnoldi.size()));
    arnoldi.settle();
    const auto V = this->onHost(arnoldi.solutionBasis());
    EXPECT_LT(this->error(V.adjoint() * V, TestFixture::Dense::identity(m, m)), 5e-15);
    EXPECT_LT(this->error(V * arnoldi.H().resized(m, m - 1), this->timesA(V.columnRange(0, m - 1))),
              2e-13);
  }
}

TYPED_TEST(Kernels, BicgstabsNewResidualIsOrthogonalToT) {
  this->use(convectionDiffusion({8, 8}, 9, this->shift(3)));
  const detail::Preconditioned<typename TestFixture::Space> system{*this->A};
  detail::Monitor monitor({0, 1}, this->A->uses());
  const auto B = this->random(2, 1);
  const auto b = this->onHost(column(B, 0));
  const auto report =
      detail::Bicgstab(system).run(column(B, 0), b.norm(), 0, column(B, 1), monitor);

  const auto v = this->timesA(b);
  const auto t = this->timesA(b - v * ((b.adjoint() * b)(0) / (b.adjoint() * v)(0)));
  const auto r = b - this->timesA(this->onHost(column(B, 1)));
  EXPECT_LT((t.adjoint() * r).norm(), 1e-13 * t.norm() * r.norm());
  EXPECT_NEAR(report.estimate / r.norm(), 1, 1e-12);
}

TYPED_TEST(Kernels, IterationsAllocateNothing) {
  if (world()->getSize() > 1) GTEST_SKIP() << "Tpetra allocates for each message";
  this->use(convectionDiffusion({40, 40}, 3));
  const detail::Preconditioned<typename TestFixture::Space> system{*this->A};
  const auto B = this->random(2, 1);
  const Kokkos::View<double*, typename MV::device_type> one("one", 1);
  const auto allocationsInALaunch = [&] {
    const std::int64_t before = allocations;
    detail::parallelFor<typename MV::device_type>(1, detail::Clear<double>{one.data()});
    return allocations - before;
  };
  allocationsInALaunch();
  if (allocationsInALaunch() > 0) GTEST_SKIP() << "this Kokkos allocates for each launch";
  detail::KrylovOptions options;
  options.restart = 60;
  for (const auto& names : detail::methods) {
    options.method = names.method;
    const auto cycle = detail::makeKrylovMethod(system, options, false).cycle;
    const auto allocationsIn = [&](int iterations) {
      detail::Monitor monitor({0, iterations}, this->A->uses());
      const double bNorm = this->space().norm(column(B, 0));
      const std::int64_t before = allocations;
      cycle->run(column(B, 0), bNorm, 0, column(B, 1), monitor);
      EXPECT_EQ(monitor.iterations(), iterations);
      return allocations - before;
    };
    allocationsIn(60);
    EXPECT_EQ(allocationsIn(60), allocationsIn(10)) << names.name;
  }
}

TEST(CycleTarget, IsTheFurtherOfThePapersTwoCriteria) {
  // Ahead of schedule: an equal share of the six orders that are left.
  EXPECT_NEAR(std::log10(detail::cycleTarget(3, 5, 1, 1e-4, 1e-10)), -6, 1e-12);
  EXPECT_NEAR(std::log10(detail::cycleTarget(3, 5, 1, 1e-7, 1e-10)), -8, 1e-12);
  // After a projection has raised the residual: three fifths of the whole way.
  EXPECT_NEAR(std::log10(detail::cycleTarget(3, 5, 1, 1e-1, 1e-10)), -6, 1e-12);
  EXPECT_LT(detail::cycleTarget(6, 5, 1, 1.01e-10, 1e-10), 1e-10);
}

}  // namespace
}  // namespace TwoGrid::test
