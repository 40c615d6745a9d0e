#pragma once

#include <algorithm>

#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"
#include "TwoGrid/kernels/vector/VectorLoop.hpp"

// Products with a SlicedMatrix, whose header gives the inner loop. Each is fused with the step that
// follows it, which saves a pass over the vectors:
//   SlicedProduct, for one vector:  y = A x, with inner products of y
//   SlicedProducts, for several:    y = A x,   y = b - A x,   or   y = x + step weights (b - A x)
namespace TwoGrid::detail {

// How many SIMD registers of rows a product with Width vectors computes at once.
template <class Scalar, class Device, int Width>
inline constexpr int productDepth =
    runsOnHost<Device> ? std::min(sliceHeight<Scalar> / LanesOf<Scalar, Device>::width,
                                  (sizeof(LanesOf<Scalar, Device>) == 64 ? 16 : 8) / Width)
                       : 1;

// The `epilogue` of a product that needs no inner products.
struct NoSums {
  static constexpr int sums = 0;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index /*i*/, const Lanes& /*y*/,
                                              Lanes* /*sum*/) const {}
};

// y = A x as a kernel for runVectorKernel(); `epilogue` sees each part of y while it is still in a
// register.
template <class Scalar, class Device, class Epilogue>
struct SlicedProduct {
  static constexpr const char* name = "slicedProduct";
  static constexpr int sums = Epilogue::sums;
  static constexpr int depth = productDepth<Scalar, Device, 1>;
  Slices<Scalar> A;
  const Scalar *x, *ghosts;
  Scalar* y;
  Epilogue epilogue;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    Lanes product[1][depth] = {};
    A.addProducts(i, &x, &ghosts, product);
    TWOGRID_UNROLL
    for (int d = 0; d < depth; ++d) {
      product[0][d].store(y + i + d * Lanes::width);
      epilogue(i + d * Lanes::width, product[0][d], sum);
    }
  }
};

// Selects the step that is fused with A x:
//   y = A x                          if b is empty,
//   y = b - A x                      if there is a b, but no weights,
//   y = x + step weights (b - A x)   if there are both, which is a weighted Jacobi step.
template <class Scalar>
struct Relaxation {
  Bundle<Scalar> b;
  const Scalar* weights = nullptr;
  double step = 1;
};

// The same step for one vector, and one row at a time.
template <class Scalar>
struct RowRelaxation {
  const Scalar *x, *b, *weights;
  Scalar step;
  Scalar* y;

  RowRelaxation(const Relaxation<Scalar>& of, const Bundle<Scalar>& from, const Bundle<Scalar>& to,
                int j)
      : x(from[j]), b(of.b[j]), weights(of.weights), step(converted<Scalar>(of.step)), y(to[j]) {}

  KOKKOS_FORCEINLINE_FUNCTION void finish(Index i, const Scalar& product) const {
    const Scalar result = b != nullptr ? b[i] - product : product;
    y[i] = weights != nullptr ? x[i] + step * weights[i] * result : result;
  }
};

// Work for RowsByLanes, on a level that has too few rows to fill a GPU.
template <class Scalar, class Stored>
struct SharedSlicedProduct : RowRelaxation<Scalar> {
  static constexpr const char* name = "sharedSlicedProduct";
  Slices<Stored, Scalar> A;
  const Scalar* ghosts;

  KOKKOS_FORCEINLINE_FUNCTION Scalar part(Index i, int lane, int lanes) const {
    Single<Scalar> product[1][1] = {};
    A.addProducts(i, &this->x, &ghosts, product, lane, lanes);
    return product[0][0].value;
  }
};

template <class Scalar, class Stored, class Device, int Width>
struct SlicedProducts {
  static constexpr const char* name = "slicedProducts";
  static constexpr int depth = productDepth<Scalar, Device, Width>;
  Slices<Stored, Scalar> A;
  Bundle<Scalar> x, ghosts, y;
  Relaxation<Scalar> epilogue;
  RowGroups<Scalar, Device> groups;
  Index panel;  // rows whose part of A stays in cache for all tiles of vectors

  KOKKOS_FUNCTION void operator()(Index group) const {
    const RowRange rows = groups[group];
    for (Index begin = rows.begin; begin < rows.end; begin += panel) {
      for (int j = 0; j < x.count; j += Width) {
        multiplyTile({begin, smaller(begin + panel, rows.end), rows.step}, j);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void multiplyTile(RowRange rows, int j) const {
    using Lanes = LanesOf<Scalar, Device>;
    const Slices<Stored, Scalar> matrix = A;
    const Scalar* weights = epilogue.weights;
    const auto step = converted<Scalar>(epilogue.step);
    const Scalar* from[Width];
    const Scalar* fromGhosts[Width];
    const Scalar* b[Width];
    Scalar* to[Width];
    for (int w = 0; w < Width; ++w) {
      from[w] = x[j + w];
      fromGhosts[w] = ghosts[j + w];
      b[w] = epilogue.b[j + w];
      to[w] = y[j + w];
    }
    for (Index first = rows.begin; first < rows.end; first += depth * rows.step) {
      Lanes products[Width][depth] = {};
      matrix.addProducts(first, from, fromGhosts, products);
      TWOGRID_UNROLL
      for (int k = 0; k < Width * depth; ++k) {
        const int w = k / depth;
        const Index i = first + k % depth * Lanes::width;
        Lanes result = products[w][k % depth];
        if (b[0] != nullptr) result = Lanes::load(b[w] + i) - result;
        if (weights != nullptr) {
          const Lanes residual = result;
          result = Lanes::load(from[w] + i);
          result.addProduct(Lanes::load(weights + i) * step, residual);
        }
        result.store(to[w] + i);
      }
    }
  }
};

// No y overlaps an x or a b.
template <class Scalar, class Stored, class Device, bool MayShareRows = !runsOnHost<Device>>
void multiplyEach(const SlicedMatrix<Stored, Device>& A, const Bundle<Scalar>& x,
                  const Bundle<Scalar>& ghosts, const Bundle<Scalar>& y,
                  const Relaxation<Scalar>& epilogue) {
  constexpr Index cacheBytes = 200000;
  constexpr double threadsOfAGpu = 5e5;
  constexpr double slotsOfALane = 4;
  const Index slices = rowCount(A.starts) - 1;
  if (slices == 0) return;
  const Index rows = slices * sliceHeight<Scalar>;
  const Index slots = rowCount(A.values) / sliceHeight<Scalar> + rowCount(A.uniform);
  const int lanes =
      lanesToShare(std::min(static_cast<double>(slots) / static_cast<double>(slices) / slotsOfALane,
                            threadsOfAGpu / static_cast<double>(rows)));
  const Load load{rows * lanes, Load::ofRows<Scalar>(rows, 3.0 * x.count, A.bytes()).bytes};
  const Slices<Stored, Scalar> matrix(A);
  if constexpr (MayShareRows) {
    for (int j = 0; j < x.count && lanes > 1; ++j) {
      sumRowsByLanes<Device>(
          rows, lanes, load.bytes / x.count,
          SharedSlicedProduct<Scalar, Stored>{{epilogue, x, y, j}, matrix, ghosts[j]});
    }
    if (lanes > 1) return;
  }
  const RowGroups<Scalar, Device> groups(rows);
  if (x.count == 1) {
    return parallelFor<Device>(
        groups.count(),
        SlicedProducts<Scalar, Stored, Device, 1>{matrix, x, ghosts, y, epilogue, groups, rows},
        load);
  }
  const Index bytes = rowCount(A.values) * Index{sizeof(Stored)} + 1;
  const Index panel =
      runsOnHost<Device> ? (rows * cacheBytes / bytes / rowAlignment + 1) * rowAlignment : rows;
  parallelFor<Device>(
      groups.count(),
      SlicedProducts<Scalar, Stored, Device, 4>{matrix, x, ghosts, y, epilogue, groups, panel},
      load);
}

}  // namespace TwoGrid::detail
