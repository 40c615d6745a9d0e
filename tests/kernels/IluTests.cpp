#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/kernels/sparse/PermutedRows.hpp"
#include "TwoGrid/kernels/sparse/StencilIlu.hpp"

// ILU by diagonals and by wavefronts, against ILU by rows.
namespace TwoGrid::detail {
namespace {

using HostDevice = Kokkos::DefaultHostExecutionSpace::device_type;
using DefaultDevice = Kokkos::DefaultExecutionSpace::device_type;
template <class Scalar>
using ByWavefronts = Ilu<Scalar, DefaultDevice, IluSchedule::Wavefronts>;

// Random diagonals with a fifth of their entries missing. Columns past the last row are ghosts.
template <class Scalar>
class RandomDiagonals {
 public:
  using Rows = PermutedRows<CrsRows<Scalar, Scalar, Index, int>>;

  RandomDiagonals(int n, const std::vector<int>& offsets, double unit)
      : n_(n), labels_(n + offsets.back()) {
    std::iota(labels_.begin(), labels_.end(), 0);
    for (int i = 0; i < n; ++i) {
      for (const int offset : offsets) {
        if (i + offset < 0 || (offset != 0 && random_() % 5 == 0)) continue;
        columns_.push_back(i + offset);
        values_.push_back(unit *
                          (draw() + (offset == 0 ? static_cast<double>(offsets.size()) : 0)));
      }
      starts_.push_back(static_cast<Index>(columns_.size()));
    }
  }

  Rows rows() const {
    return {{starts_.data(), columns_.data(), values_.data(), labels_.data()}, nullptr, n_};
  }

  RowsByOffset<Rows> source() const { return {rows()}; }
  int size() const { return n_; }

  ByWavefronts<Scalar> byWavefronts(double damping, const Block<Scalar, HostDevice>& shift) const {
    const auto starts = toDevice<DefaultDevice>("starts", starts_);
    const auto columns = toDevice<DefaultDevice>("columns", columns_);
    const auto values = toDevice<DefaultDevice>("values", values_);
    const auto labels = toDevice<DefaultDevice>("labels", labels_);
    const Rows copy{{starts.data(), columns.data(), values.data(), labels.data()}, nullptr, n_};
    return {RowsByOffset<Rows>{copy}, n_, damping, toDevice<DefaultDevice>("shift", shift).data()};
  }

  Block<Scalar, HostDevice> vectors(int count, double unit) {
    Block<Scalar, HostDevice> X("X", paddedRows(n_), count);
    for (int k = 0; k < n_ * count; ++k) X(k % n_, k / n_) = unit * draw();
    return X;
  }

 private:
  Scalar draw() {
    std::uniform_real_distribution<double> uniform(-1, 1);
    const double real = uniform(random_);
    return fromParts<Scalar>(real, uniform(random_));
  }

  int n_;
  std::mt19937 random_{7};
  std::vector<Index> starts_{0};
  std::vector<int> columns_, labels_;
  std::vector<Scalar> values_;
};

// The mean error of a solve, and of a second that adds to it. Work is Scalar, in either precision.
template <class Work, class Device = HostDevice, class Scalar, class Wanted, class Found>
double errorOf(const Found& found, const Wanted& wanted, RandomDiagonals<Scalar>& A, int count,
               double unit) {
  const auto B = A.vectors(count, unit);
  const auto X = A.vectors(count, 0);
  wanted.solve(B, X, {});
  const auto given = inOtherPrecision<Block<Work, Device>>(
      Kokkos::create_mirror_view_and_copy(typename Device::memory_space(), B));
  const auto solved = uninitialised<Block<Work, Device>>("Y", X.extent(0), count);
  Kokkos::deep_copy(solved, Work(5));
  found.solve(given, solved, {});
  found.solve(given, given, solved);
  const auto Y = onHost(solved);
  double error = 0;
  for (std::size_t k = 0; k < Y.size(); ++k)
    error += abs1(converted<Scalar>(Y.data()[k]) - 2.0 * X.data()[k]);
  return error / A.size() / count;
}

template <class Work, class Scalar = DoubleOf<Work>>
void expectTheSameIlu(int n, const std::vector<int>& offsets, double damping, double unit) {
  RandomDiagonals<Scalar> A(n, offsets, unit);
  const auto shift = A.vectors(1, unit);
  const Ilu<Scalar, HostDevice, IluSchedule::Runs> byRows(A.source(), n, damping, shift.data());
  const StencilIlu<Work, HostDevice> byDiagonals(
      StencilIlu<Scalar, HostDevice>(A.source(), offsets, n, damping, shift.data()));
  const ByWavefronts<Work> byWavefronts(A.byWavefronts(damping, shift));
  const double bound = isSingle<Work> ? 1e-6 : 1e-7;
  for (const int count : {1, 5, 9}) {
    SCOPED_TRACE(testing::Message() << n << " rows, damping " << damping << ", " << count);
    EXPECT_LT(errorOf<Work>(byDiagonals, byRows, A, count, unit), bound);
    EXPECT_LT((errorOf<Work, DefaultDevice>(byWavefronts, byRows, A, count, unit)), bound);
  }
}

TEST(EveryFormOfIlu, IsIluByRowsToSinglePrecisionInAnyUnits) {
  const std::vector<std::vector<int>> stencils{
      {0},
      {-30, -1, 0, 1, 30},
      {-17, -16, -15, -8, -7, -2, -1, 0, 1, 2, 7, 8, 15, 16},
      {-9, -3, 0, 6, 9}};
  for (const auto& offsets : stencils) {
    for (const int n : {1, 8, 13, 512}) {
      for (const double damping : {0.0, 0.5}) {
        expectTheSameIlu<double>(n, offsets, damping, 1e-60);
        expectTheSameIlu<Complex>(n, offsets, damping, 1e60);
        expectTheSameIlu<ComplexFloat>(n, offsets, damping, 1e15);
      }
    }
  }
}

TEST(StencilIlu, OverlapsItsRunsIfItIsShifted) {
  const std::vector<int> offsets{-12, -2, -1, 0, 1, 2, 12};
  constexpr int n = 509;
  RandomDiagonals<Complex> A(n, offsets, 1);
  const auto noShift = A.vectors(1, 0);
  const auto errorOfRuns = [&](const Complex* shift, int count) {
    using Factors = StencilIlu<Complex, HostDevice>;
    return errorOf<Complex>(Factors(A.source(), offsets, n, 0, shift, 5),
                            Factors(A.source(), offsets, n, 0, shift, 1), A, count, 1);
  };
  for (const int count : {1, 3}) {
    const double overlapping = errorOfRuns(noShift.data(), count);
    EXPECT_GT(overlapping, 0);
    EXPECT_LT(overlapping, errorOfRuns(nullptr, count) / 30);
  }
}

// The five-point Laplacian on a square.
struct SquareStencil {
  Index side;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, const Add& add) const {
    add(-side, -1.0);
    if (i % side > 0) add(-1, -1.0);
    add(0, 4.0);
    if (i % side + 1 < side) add(1, -1.0);
    add(side, -1.0);
  }
};

TEST(WavefrontIlu, TakesEachDiagonalOfAGridAtOnce) {
  EXPECT_EQ(ByWavefronts<double>(SquareStencil{40}, 1600, 0, nullptr).wavefronts(), 79);
}

TEST(WavefrontIlu, DoesNotWaitForAValueThatLooksUnwritten) {
  const ByWavefronts<double> ilu(SquareStencil{8}, 64, 0, nullptr);
  const Block<double, DefaultDevice> x("x", 64, 1);
  parallelFor<DefaultDevice>(64, Erase{reinterpret_cast<Word*>(x.data())});
  ilu.solve(x, x, {});
  EXPECT_TRUE(std::isnan(onHost(x)(0, 0)));
}

TEST(StencilIlu, IsOnlyForFewAndWellFilledDiagonals) {
  const std::vector<int> offsets{-30, -1, 0, 1, 30};
  const RandomDiagonals<double> A(200, offsets, 1);
  EXPECT_EQ(fewDiagonalsOf<HostDevice>(A.rows(), 200, 800), offsets);
  EXPECT_TRUE(fewDiagonalsOf<HostDevice>(A.rows(), 200, 300).empty());
}

}  // namespace
}  // namespace TwoGrid::detail
