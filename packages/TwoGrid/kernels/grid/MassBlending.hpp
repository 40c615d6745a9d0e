#pragma once

#include "TwoGrid/kernels/grid/StencilKernels.hpp"

// Changes the mass matrix of quadratic splines along one direction, within a stencil:
//
//   M  becomes  M + sum over splines m of c_m d_m d_m^T,   d_m = (1, -2, 1) around m
//
// A stencil is a sum of tensor products. Summed over its offsets along the direction, each term
// with the stiffness matrix there vanishes, and each with M leaves its other factors. So d_m d_m^T
// is weighted by that sum, and neither the wavenumber nor the coefficients need be known.
namespace TwoGrid::detail {

// A work item takes one line of rows, with one line of columns beside it.
template <class Scalar>
struct BlendMass {
  static constexpr const char* name = "blendMass";
  GridShape box;
  StencilIndex index;
  int direction;
  const double* blends;  // c, for each place along the box
  Scalar* stencil;

  KOKKOS_FUNCTION GridShape lines() const {
    GridShape across = box;
    across.size[direction] = 1;
    return across;
  }

  KOKKOS_FUNCTION GridShape neighbours() const {
    GridShape across{{index.width(0), index.width(1), index.width(2)}, box.components};
    across.size[direction] = 1;
    return across;
  }

  KOKKOS_FUNCTION Index workItems() const { return lines().unknowns() * neighbours().unknowns(); }

  KOKKOS_FUNCTION void operator()(Index item) const {
    const GridIndex column = neighbours().indexOf(item / lines().unknowns());
    Scalar* line = stencil + index.ofRow(0, lines().indexOf(item % lines().unknowns())) +
                   column.component * index.componentStride;
    for (int d = 0; d < directions; ++d)
      line += d == direction ? index.ofOffset(d, 0) : column.at[d] * index.offsetStride[d];
    for (int m = 1; m + 1 < box.size[direction]; ++m) {
      if (blends[m] != 0) blendAt(m, line);
    }
  }

  // The mean of the row's sum and the column's keeps a symmetric matrix so. What is added changes
  // neither, so this can work in place.
  KOKKOS_FORCEINLINE_FUNCTION void blendAt(int m, Scalar* line) const {
    const auto entry = [&](int i, int j) -> Scalar& {
      return line[i * index.pointStride[direction] + (j - i) * index.offsetStride[direction]];
    };
    const int radius = index.radius[direction];
    const auto last = static_cast<int>(smaller(m + radius, box.size[direction] - 1));
    Scalar sum{};
    for (auto j = static_cast<int>(larger(m - radius, 0)); j <= last; ++j)
      sum += entry(m, j) + entry(j, m);
    sum *= blends[m] / 2;
    TWOGRID_UNROLL
    for (int k = 0; k < 9; ++k)
      entry(m - 1 + k / 3, m - 1 + k % 3) +=
          sum * ((k / 3 == 1 ? -2. : 1.) * (k % 3 == 1 ? -2 : 1));
  }
};

}  // namespace TwoGrid::detail
