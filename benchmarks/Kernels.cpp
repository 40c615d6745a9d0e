// Times the hot kernels on a five-point matrix, each beside a triad of the same working set,
// and beside a copy that no cache holds.
//
//   twogrid-kernels [points per direction]

#include <Kokkos_Core.hpp>

#include <cmath>
#include <functional>
#include <string>

#include "Table.hpp"
#include "TwoGrid/bases/grid/SplineLine.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/kernels/Random.hpp"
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
};

// A star or a full box of points around each of a grid's, as the ILUs read it.
struct Stencil {
  int size[3], radius[3];
  bool star;

  Index rows() const { return Index{size[0]} * size[1] * size[2]; }

  template <class Visit>
  KOKKOS_FUNCTION void forEachPoint(const Visit& visit) const {
    for (int z = -radius[2]; z <= radius[2]; ++z) {
      for (int y = -radius[1]; y <= radius[1]; ++y) {
        for (int x = -radius[0]; x <= radius[0]; ++x) {
          if (!star || x * x + y * y + z * z <= 1) visit(x, y, x + size[0] * (y + size[1] * z));
        }
      }
    }
  }
};

template <class Scalar>
struct RowsOfStencil {
  Stencil stencil;
  int points;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index row, const Add& add) const {
    stencil.forEachPoint([&](int x, int y, int offset) {
      const Index i = row % stencil.size[0] + x;
      const Index j = row / stencil.size[0] % stencil.size[1] + y;
      if (i >= 0 && i < stencil.size[0] && j >= 0 && j < stencil.size[1])
        add(offset, offset == 0 ? fromParts<Scalar>(points, 1) : Scalar(-1));
    });
  }
};

// A GPU's launches return at once, so the clock is read only after whole batches.
double secondsOf(const std::function<void()>& work) {
  Kokkos::fence();
  const Stopwatch stopwatch;
  int runs = 0;
  for (int batch = 1; runs == 0 || stopwatch.seconds() < 0.02; batch = (runs += batch) / 2 + 1) {
    for (int run = 0; run < batch; ++run) work();
    Kokkos::fence();
  }
  return stopwatch.seconds() / runs;
}

template <class Value>
struct Fill {
  static constexpr const char* name = "fill";
  Value* values;

  KOKKOS_FUNCTION void operator()(Index i) const {
    values[i] = converted<Value>(randomUniform(1, i));
  }
};

class KernelTimer {
 public:
  explicit KernelTimer(Index side)
      : side_(side), n_(paddedRows(side * side)), V_(uninitialised<Vectors>("V", n_, basis + 8)) {
    fill(V_);
    const auto from = columns(V_, 0, basis / 2);
    const auto to = columns(V_, basis / 2, basis / 2);
    const auto copy = [&] { Kokkos::deep_copy(to, from); };
    copy();
    copyRate_ = 2e-9 * bytesOf(from) / secondsOf(copy);
  }

  double copyRate() const { return copyRate_; }

  void products() {
    const auto A = *slice<double, Device>(FivePoint{side_}, side_ * side_, 0, 5 * n_);
    const double matrix = inVectors(A.values, A.indices, A.starts);
    time("Sparse product", matrix + 2, matrix + 2, [&] {
      runVectorKernel(n_, SlicedProduct<double, Device, NoSums>{Slices(A), v(0), nullptr, v(1), {}},
                      scratch_);
    });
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
    if (runsOnHost<Device>) {
      const Ilu<double, Device, IluSchedule::Runs> factors(RowsByOffset<FivePoint>{{side_}},
                                                           side_ * side_, 0.5, nullptr);
      const double bytes = factors.bytes() / (8.0 * static_cast<double>(n_));
      time("ILU solve, by rows", bytes + 4, bytes + 2,
           [&] { factors.solve(column(V_, 0), column(V_, 1), {}); });
    }
    const auto side = static_cast<int>(side_);
    iluOfStencil<double>(text("ILU solve, by ", runsOnHost<Device> ? "diagonals" : "wavefronts"),
                         {{side, side, 1}, {1, 1, 0}, true});
    iluOfStencil<ComplexFloat>("The same, complex and in single precision",
                               {{side, side, 1}, {1, 1, 0}, true});
    // The first coarse level of a cube with as many points.
    const auto edge = static_cast<int>(std::cbrt(side * side / 8.0));
    iluOfStencil<ComplexFloat>("The same on 125 points, in 3-D",
                               {{edge, edge, edge}, {2, 2, 2}, false});
  }

  void krylov() {
    time("BiCGStab update", 8, 5, [&] {
      runVectorKernel(n_, BicgstabUpdate<double>{v(0), v(1), v(2), v(2), v(1), v(3), v(4), 1, 1, 1},
                      scratch_);
    });
    time("Dot product", 2, 2, [&] { runVectorKernel(n_, Dot<double>{v(0), v(1)}, scratch_); });
    const std::vector<double> weights(std::size_t{basis} * 8, 1.0 / basis);
    for (const int count : {1, 8}) {
      const std::string shape = text(" of ", basis, " vectors with ", count);
      time("Inner products" + shape, basis + count, basis + count,
           [&] { innerProducts(columns(V_, 0, basis), columns(V_, basis, count), scratch_); });
      time("Combination" + shape, basis + count, basis + count, [&] {
        combine<double, Device>(n_, ColumnPointers<double>(columns(V_, basis, count)), nullptr,
                                ColumnPointers<double>(columns(V_, 0, basis)),
                                scratch_.toDevice(weights.data(), Index{basis} * count));
      });
    }
  }

 private:
  static constexpr int basis = 100;

  double* v(int j) const { return column(V_, j).data(); }

  template <class View>
  static void fill(const View& X) {
    parallelFor<Device>(static_cast<Index>(X.span()), Fill<typename View::value_type>{X.data()});
  }

  // In the form that the smoother takes on this device.
  template <class Scalar, class Where = Device>
  static auto factorsOf(const Stencil& stencil) {
    using Exact = DoubleOf<Scalar>;
    std::vector<int> offsets;
    stencil.forEachPoint([&](int /*x*/, int /*y*/, int offset) { offsets.push_back(offset); });
    const RowsOfStencil<Exact> rows{stencil, static_cast<int>(offsets.size())};
    if constexpr (runsOnHost<Where>) {
      return StencilIlu<Scalar, Where>(
          StencilIlu<Exact, Where>(rows, offsets, stencil.rows(), 0.5, nullptr));
    } else {
      return Ilu<Scalar, Where, IluSchedule::Wavefronts>(
          Ilu<Exact, Where, IluSchedule::Wavefronts>(rows, stencil.rows(), 0.5, nullptr));
    }
  }

  // Scalar takes 8 bytes.
  template <class Scalar>
  void iluOfStencil(const std::string& name, const Stencil& stencil) {
    const auto factors = factorsOf<Scalar>(stencil);
    const auto X = zeroed<Block<Scalar, Device>>("X", paddedRows(stencil.rows()), 2);
    parallelFor<Device>(stencil.rows(), Fill<Scalar>{X.data()});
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
    fill(V_);
    std::vector<double> ours;
    std::vector<double> theirs;
    for (int repeat = 0; repeat < 9; ++repeat) {
      ours.push_back(secondsOf(kernel));
      theirs.push_back(secondsOf([&] { runVectorKernel(third, triad, scratch_); }));
    }
    const double seconds = TwoGrid::table::median(ours);
    const double rate = 8e-9 * traffic * static_cast<double>(n_) / seconds;
    const double triadRate = 24e-9 * static_cast<double>(third) / TwoGrid::table::median(theirs);
    TwoGrid::table::row(name, 1000 * seconds, rate, triadRate, rate / triadRate, rate / copyRate_);
  }

  Index side_, n_;
  double copyRate_ = 0;  // in GB/s, read and written
  Vectors V_;
  Scratch<double, Device> scratch_;
};

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): not static from Kokkos 4 on
  const int threads = Device::execution_space().concurrency();
  KernelTimer timer(argc > 1 ? std::stoi(argv[1]) : 511);
  TwoGrid::table::heading(text("Kernel, threads: ", threads), "ms", "GB/s", "Triad, GB/s",
                          "Of the triad",
                          text("Of a copy at ", std::lround(timer.copyRate()), " GB/s"));
  timer.products();
  timer.transfers();
  timer.ilu();
  timer.krylov();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
