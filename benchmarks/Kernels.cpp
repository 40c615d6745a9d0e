// Times the hot kernels on a five-point matrix, each beside a triad of the same working set.
//
//   twogrid-kernels [points per direction]

#include <Kokkos_Core.hpp>

#include <cmath>
#include <functional>
#include <string>

#include "Table.hpp"
#include "TwoGrid/coarsening/grid/SplineLine.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/kernels/sparse/SlicedProducts.hpp"
#include "TwoGrid/kernels/sparse/StencilIlu.hpp"
#include "TwoGrid/kernels/sparse/UniformDiagonals.hpp"
#include "TwoGrid/kernels/vector/RecurrenceKernels.hpp"
#include "TwoGrid/kernels/vector/TallSkinny.hpp"

namespace {

using namespace TwoGrid::detail;
using Device = Kokkos::DefaultExecutionSpace::device_type;
using Vectors = Block<double, Device>;

// The rows of the Laplacian on a square, as slice() reads them. They wrap round at the edges.
struct FivePoint {
  static constexpr int parts = 1;
  Index side;

  KOKKOS_FUNCTION static Index begin(Index row) { return 5 * row; }
  KOKKOS_FUNCTION static Index end(Index row) { return 5 * row + 5; }
  KOKKOS_FUNCTION static double value(Index k) { return k % 5 == 2 ? 4 : -1; }

  KOKKOS_FUNCTION int column(Index k) const {
    const Index offsets[]{-side, -1, 0, 1, side};
    return static_cast<int>((k / 5 + offsets[k % 5] + side * side) % (side * side));
  }
  KOKKOS_FUNCTION void prefetchAfter(Index /*row*/, bool /*withValues*/) const {}
};

// A stencil by offsets, which do not wrap round.
template <class Scalar>
struct Diagonals {
  const int* offsets;
  int count;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index /*row*/, const Add& add) const {
    for (int k = 0; k < count; ++k)
      add(offsets[k], offsets[k] == 0 ? fromParts<Scalar>(count, 1) : Scalar(-1));
  }
};

double secondsOf(const std::function<void()>& work) {
  const Stopwatch stopwatch;
  int runs = 0;
  for (; runs == 0 || stopwatch.seconds() < 0.02; ++runs) work();
  Kokkos::fence();
  return stopwatch.seconds() / runs;
}

class KernelTimer {
 public:
  explicit KernelTimer(Index side)
      : side_(side), n_(paddedRows(side * side)), V_(zeroed<Vectors>("V", n_, basis + 8)) {}

  void products() {
    const auto A = *slice<double, Device>(FivePoint{side_}, side_ * side_, 0, 5 * n_);
    const double matrix = inVectors(A.values, A.indices, A.starts);
    time("Sparse product with five inner products", matrix + 4, matrix + 4, [&] {
      runVectorKernel(n_,
                      SlicedProduct<double, Device, FusedDots<double>>{
                          Slices(A), v(0), nullptr, v(1), {v(2), v(3)}},
                      scratch_);
    });
    time("Chebyshev step", matrix + 4, matrix + 4, [&] {
      multiplyEach<double>(A, column(V_, 0), {}, column(V_, 1), {column(V_, 2), v(3), 1});
    });
    time("Four Chebyshev steps together", matrix + 13, matrix + 13, [&] {
      multiplyEach<double>(A, columns(V_, 0, 4), {}, columns(V_, 4, 4),
                           {columns(V_, 8, 4), v(12), 1});
    });
    const auto U = withUniformDiagonals(A);
    const double uniform = inVectors(U.values, U.indices, U.starts, U.uniform);
    time("Chebyshev step, constant coefficients", uniform + 4, uniform + 4, [&] {
      multiplyEach<double>(U, column(V_, 0), {}, column(V_, 1), {column(V_, 2), v(3), 1});
    });
  }

  // Between the grid and one of half the size in each direction, through one halved in y.
  void transfers() {
    const LineMap line = SplineLine::ofPoints(static_cast<int>(side_), false)
                             .coarsened(static_cast<int>(side_ + 1) / 2)
                             .second;
    const auto up = line.onDevice<Device>();
    const auto down = line.transposed().onDevice<Device>();
    time("Restriction", 2.25, 1.75, [&] {
      alongAxis(down, 1, side_, v(0), v(1));
      alongAxis(down, up.fromSize, 1, v(1), v(2));
    });
    time("Prolongation", 3.25, 1.75, [&] {
      alongAxis(up, up.fromSize, 1, v(2), v(1));
      alongAxis(up, 1, side_, v(1), v(0), true);
    });
  }

  void ilu() {
    const Ilu<double, Device> factors(FivePoint{side_}, side_ * side_, 0.5);
    const double bytes = factors.bytes() / (8.0 * static_cast<double>(n_));
    time("ILU solve, by rows", bytes + 4, bytes + 2,
         [&] { factors.solve(column(V_, 0), column(V_, 1), {}); });
    const auto side = static_cast<int>(side_);
    iluByDiagonals<double>("ILU solve, by diagonals", {-side, -1, 0, 1, side}, side_ * side_);
    iluByDiagonals<ComplexFloat>("The same, complex and in single precision",
                                 {-side, -1, 0, 1, side}, side_ * side_);
    // The first coarse level of a cube with as many points.
    const auto edge = static_cast<int>(std::cbrt(side * side / 8.0));
    std::vector<int> wide(125);
    for (int k = 0; k < 125; ++k)
      wide[k] = k % 5 - 2 + edge * (k / 5 % 5 - 2 + edge * (k / 25 - 2));
    iluByDiagonals<ComplexFloat>("The same on 125 points, in 3-D", wide, Index{edge} * edge * edge);
  }

  void krylov() {
    time("BiCGStab update", 8, 5, [&] {
      runVectorKernel(n_, BicgstabUpdate<double>{v(0), v(1), v(2), v(2), v(1), v(3), v(4), 1, 1, 1},
                      scratch_);
    });
    const std::vector<double> zeros(std::size_t{basis} * 8);
    for (const int count : {1, 8}) {
      const std::string shape = text(" of ", basis, " vectors with ", count);
      time("Inner products" + shape, basis + count, basis + count,
           [&] { innerProducts(columns(V_, 0, basis), columns(V_, basis, count), scratch_); });
      time("Combination" + shape, basis + count, basis + count, [&] {
        combine<double, Device>(n_, ColumnPointers<double>(columns(V_, basis, count)), nullptr,
                                ColumnPointers<double>(columns(V_, 0, basis)),
                                scratch_.toDevice(zeros.data(), Index{basis} * count));
      });
    }
  }

 private:
  static constexpr int basis = 100;

  double* v(int j) const { return column(V_, j).data(); }

  // Scalar takes 8 bytes.
  template <class Scalar>
  void iluByDiagonals(const std::string& name, const std::vector<int>& offsets, Index rows) {
    using Exact = DoubleOf<Scalar>;
    const auto onDevice = toDevice<Device>("offsets", offsets);
    const StencilIlu<Scalar, Device> factors(StencilIlu<Exact, Device>(
        Diagonals<Exact>{onDevice.data(), static_cast<int>(offsets.size())}, offsets, rows, 0.5,
        nullptr));
    const auto X = zeroed<Block<Scalar, Device>>("X", paddedRows(rows), 2);
    const double held = factors.bytes() / (8.0 * static_cast<double>(n_));
    const double vector = inVectors(X) / 2;
    time(name, held + 5 * vector, held + 3 * vector,
         [&] { factors.solve(column(X, 0), column(X, 1), {}); });
  }

  template <class... Views>
  double inVectors(const Views&... views) const {
    return bytesOf(views...) / (8.0 * static_cast<double>(n_));
  }

  // Traffic and working set are counted in vectors.
  void time(const std::string& name, double traffic, double workingSet,
            const std::function<void()>& kernel) {
    const Index third =
        static_cast<Index>(workingSet * static_cast<double>(n_) / 3) / rowAlignment * rowAlignment;
    const AddScaled<double, false> triad{V_.data(), V_.data() + third, 2, V_.data() + 2 * third};
    std::vector<double> ours;
    std::vector<double> theirs;
    for (int repeat = 0; repeat < 9; ++repeat) {
      ours.push_back(secondsOf(kernel));
      theirs.push_back(secondsOf([&] { runVectorKernel(third, triad, scratch_); }));
    }
    const double seconds = TwoGrid::table::median(ours);
    const double rate = 8e-9 * traffic * static_cast<double>(n_) / seconds;
    const double triadRate = 24e-9 * static_cast<double>(third) / TwoGrid::table::median(theirs);
    TwoGrid::table::row(name, 1000 * seconds, rate, triadRate, rate / triadRate);
  }

  Index side_, n_;
  Vectors V_;
  Scratch<double, Device> scratch_;
};

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): not static from Kokkos 4 on
  const int threads = Device::execution_space().concurrency();
  TwoGrid::table::heading(text("Kernel, threads: ", threads), "ms", "GB/s", "Triad, GB/s", "Ratio");
  KernelTimer timer(argc > 1 ? std::stoi(argv[1]) : 511);
  timer.products();
  timer.transfers();
  timer.ilu();
  timer.krylov();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
