#pragma once

#include "TwoGrid/kernels/mesh/LatticeKernels.hpp"

// The products of LatticeTransfers.hpp for a GPU, which has too many threads for a cell each.
namespace TwoGrid::detail {

// fine += P coarse, with a thread for each row.
template <class Scalar>
struct ProlongToRows {
  static constexpr const char* name = "prolongToRows";
  static constexpr int most = mostSplinesInCell;
  LatticeCells lattice;
  const Scalar* coarse;
  Scalar* fine;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const Point point = lattice.points[i];
    if (!point.isKept()) return;
    SplinesAt weights;
    lattice.basis.evaluate(point, weights);
    const GridShape box = lattice.splines.own();
    GridIndex corner{{}, point.component()};
    for (int d = 0; d < directions; ++d)
      corner.at[d] = weights.cell[d] - lattice.splines.range[d].first;
    const Scalar* const first = coarse + box.numberOf(corner);
    const int* const width = lattice.basis.width;
    Scalar sum{};
    TWOGRID_UNROLL
    for (int k = 0; k < most * most * most; ++k) {
      const GridIndex spline{{k % most, k / most % most, k / most / most}, 0};
      if (spline.at[0] >= width[0] || spline.at[1] >= width[1] || spline.at[2] >= width[2])
        continue;
      sum += first[box.numberOf(spline)] *
             (weights(0, spline.at[0]) * weights(1, spline.at[1]) * weights(2, spline.at[2]));
    }
    fine[i] += sum;
  }
};

// As RestrictToCell, with a thread for each of its results.
template <class Scalar>
struct RestrictToSplinesOfCell {
  static constexpr const char* name = "restrictToSplinesOfCell";
  LatticeCells lattice;
  const Scalar* fine;
  Scalar* shares;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const int components = lattice.splines.components;
    const Index cell = item / lattice.inCell() / components;
    GridIndex spline = lattice.cells.indexOf(cell);
    auto rest = static_cast<int>(item - cell * lattice.inCell() * components);
    TWOGRID_UNROLL
    for (int d = 0; d < directions; ++d) {
      spline.at[d] += lattice.splines.range[d].first + rest % lattice.basis.width[d];
      rest /= lattice.basis.width[d];
    }
    Scalar sum{};
    TWOGRID_OVERLAP_LOADS
    for (Index node = lattice.starts[cell], end = lattice.starts[cell + 1]; node < end; ++node) {
      const Index i = node * components + rest;
      const Point point = lattice.points[i];
      sum += fine[i] * (point.isKept() ? lattice.basis.valueAt(point, spline) : 0);
    }
    shares[item] = sum;
  }
};

}  // namespace TwoGrid::detail
