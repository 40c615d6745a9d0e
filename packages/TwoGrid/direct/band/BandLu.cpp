#include "TwoGrid/direct/band/BandLu.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/linalg/dense/Lapack.hpp"

// LAPACK's gbtrf factors P A = L U with partial pivoting. With w diagonals on each side, row
// exchanges can widen U to 2 w, so the band holds 3 w + 1 entries a column. They seldom fill it, so
// solve() does its own substitutions, over only the part of each column that they have filled. U's
// diagonal is stored inverted.
namespace TwoGrid::detail {

namespace {

// Whether a pivot is zero to rounding, given its column of U down to the diagonal. Such a pivot is
// replaced by 1, which keeps small the unknown that a singular matrix leaves free.
template <class Scalar>
bool isLostInRounding(const Scalar* column, int height) {
  double largest = 0;
  for (int i = 0; i < height; ++i) largest = std::max(largest, abs1(column[i]));
  return abs1(column[height - 1]) <= 1e-13 * largest;
}

// A -= x y^T, where y is a row of the same array as A.
template <class Scalar>
void subtractOuter(int rows, int count, const Scalar* x, const Scalar* y, Scalar* A, int stride) {
  routineFor<Scalar>(lapack::dger_, lapack::zgeru_)(rows, count, -1, x, 1, y, stride, A, stride);
}

}  // namespace

template <class Scalar>
BandLu<Scalar>::BandLu(int order, int halfWidth)
    : order_(order),
      halfWidth_(halfWidth),
      band_(zeroed<decltype(band_)>("band", 3 * halfWidth + 1, order)),
      pivots_(order),
      heights_(order) {
  Kokkos::fence();
}

template <class Scalar>
void BandLu<Scalar>::factor() {
  const int diagonal = 2 * halfWidth_;
  const int height = band_.extent_int(0);
  int firstZeroPivot = 0;
  routineFor<Scalar>(lapack::dgbtrf_, lapack::zgbtrf_)(
      order_, order_, halfWidth_, halfWidth_, band_.data(), height, pivots_.data(), firstZeroPivot);
  int farthest = 0;
  for (int j = 0, top = 0; j < order_; ++j) {
    // Row `top` is the first whose exchanges have carried entries as far as column j.
    for (; (farthest = std::max(farthest, pivots_[top] - 1 + halfWidth_)) < j;) ++top;
    heights_[j] = j - top;
    Scalar& pivot = band_(diagonal, j);
    pivot = isLostInRounding(&pivot - heights_[j], heights_[j] + 1) ? Scalar(1) : Scalar(1) / pivot;
  }
}

template <class Scalar>
void BandLu<Scalar>::solve(Scalar* B, int stride, int count) const {
  const int diagonal = 2 * halfWidth_;
  for (int j = 0; j + 1 < order_; ++j) {
    for (Index c = 0; c < count; ++c) std::swap(B[j + c * stride], B[pivots_[j] - 1 + c * stride]);
    subtractOuter(std::min(halfWidth_, order_ - 1 - j), count, &band_(diagonal, j) + 1, B + j,
                  B + j + 1, stride);
  }
  for (int j = order_ - 1; j >= 0; --j) {
    for (Index c = 0; c < count; ++c) B[j + c * stride] *= band_(diagonal, j);
    subtractOuter(heights_[j], count, &band_(diagonal - heights_[j], j), B + j, B + j - heights_[j],
                  stride);
  }
}

template <class Scalar>
void BandLu<Scalar>::solveTransposed(Scalar* B, int stride, int count) const {
  const int diagonal = 2 * halfWidth_;
  for (Scalar* x = B; x < B + Index{count} * stride; x += stride) {
    for (int j = 0; j < order_; ++j) {
      const Scalar* const above = &band_(diagonal - heights_[j], j);
      x[j] -= std::inner_product(above, above + heights_[j], x + j - heights_[j], Scalar{});
      x[j] *= band_(diagonal, j);
    }
    for (int j = order_ - 2; j >= 0; --j) {
      const Scalar* const below = &band_(diagonal, j) + 1;
      x[j] -= std::inner_product(below, below + std::min(halfWidth_, order_ - 1 - j), x + j + 1,
                                 Scalar{});
      std::swap(x[j], x[pivots_[j] - 1]);
    }
  }
}

FactorCost bandCost(double order, double halfWidth, bool complex) {
  const double parts = complex ? 2 : 1;
  const double flops = 2 * parts * parts * order * halfWidth * halfWidth;
  const double bytes = parts * BandLu<double>::bytes(order, halfWidth);
  // Row exchanges widen it, and its blocks are thin.
  constexpr double slowdown = 4;
  return {flops, bytes,
          slowdown * flops / nominal::flopsPerSecond + bytes / nominal::freshBytesPerSecond +
              5e-8 * order};
}

FactorCost bandCost(const StencilExtent& extent, bool complex) {
  const int* size = extent.grid.size;
  std::array order{0, 1, 2};
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return size[a] < size[b]; });
  double stride = extent.grid.components;
  double halfWidth = stride - 1;
  for (const int d : order) {
    const double wrap = d == order.back() ? 2 * extent.radius[d] : size[d] - 1;
    halfWidth +=
        stride * std::min<double>(extent.periodic[d] ? wrap : extent.radius[d], size[d] - 1);
    stride *= size[d];
  }
  return bandCost(stride, halfWidth, complex);
}

template class BandLu<double>;
template class BandLu<Complex>;

}  // namespace TwoGrid::detail
