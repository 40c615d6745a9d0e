#pragma once

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/kernels/mesh/LatticeKernels.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// The product P^T A P of LatticeGalerkin.hpp, for a GPU. A thread takes one cell, one field of its
// rows, and one spline w of the window around it:
//
//   for each row i of the cell in that field:
//     t = sum over j of A(i, j) P(j, w)
//     C(:, w) += P(i, :)^T t                  on the cell's own splines
//
// Neighbouring threads read the same entries of A, and the sums stay in registers. One launch takes
// the cells of one colour, which share no spline, so the order of the additions is fixed.
namespace TwoGrid::detail {

template <class Scalar, int B>
struct GalerkinByWindows {
  static constexpr const char* name = "galerkinByWindows";
  static constexpr int most = mostSplinesInCell;

  SplitForm<Scalar> A;
  const Scalar* rowWeights;  // may be null
  LatticeCells lattice;
  int reach[directions];
  StencilIndex index;
  Scalar* stencil;
  int colour[directions]{};  // the first cell

  KOKKOS_FUNCTION GridShape window() const {
    GridShape shape{{}, lattice.splines.components};
    for (int d = 0; d < directions; ++d) shape.size[d] = lattice.basis.width[d] + 2 * reach[d];
    return shape;
  }

  KOKKOS_FUNCTION GridShape ofColour() const {
    GridShape shape{{}, lattice.splines.components};
    for (int d = 0; d < directions; ++d) {
      const int width = lattice.basis.width[d];
      shape.size[d] = (lattice.cells.size[d] - colour[d] + width - 1) / width;
    }
    return shape;
  }

  KOKKOS_FUNCTION Index workItems() const { return window().unknowns() * ofColour().unknowns(); }

  KOKKOS_FUNCTION void operator()(Index item) const {
    const GridIndex within = window().indexOf(item % window().unknowns());
    GridIndex cell = ofColour().indexOf(item / window().unknowns());
    GridIndex column = within;
    TWOGRID_UNROLL
    for (int d = 0; d < directions; ++d) {
      cell.at[d] = colour[d] + cell.at[d] * lattice.basis.width[d];
      column.at[d] += lattice.splines.range[d].first + cell.at[d] - reach[d];
    }
    const Index number = lattice.cells.numberOf({{cell.at[0], cell.at[1], cell.at[2]}, 0});
    Scalar sums[most * most * most] = {};
    for (Index node = lattice.starts[number], end = lattice.starts[number + 1]; node < end;
         ++node) {
      const Index i = node * lattice.splines.components + cell.component;
      if (!lattice.points[i].isKept()) continue;
      const Scalar t = rowTimes(i, column);
      SplinesAt values;
      lattice.basis.evaluate(lattice.points[i], values);
      TWOGRID_UNROLL
      for (int k = 0; k < most * most * most; ++k)
        sums[k] +=
            t * (values(0, k % most) * values(1, k / most % most) * values(2, k / most / most));
    }
    Scalar* const rows = stencil + index.ofRow(0, cell) + within.component * index.componentStride;
    TWOGRID_UNROLL
    for (int k = 0; k < most * most * most; ++k) {
      // That is so for the splines that a cell lacks, too.
      if (abs1(sums[k]) == 0) continue;
      const int spline[directions]{k % most, k / most % most, k / most / most};
      Index place = 0;
      TWOGRID_UNROLL
      for (int d = 0; d < directions; ++d)
        place += spline[d] * index.pointStride[d] +
                 index.ofOffset(d, within.at[d] - reach[d] - spline[d]);
      rows[place] += sums[k];
    }
  }

  // (A P)(i, column)
  KOKKOS_FORCEINLINE_FUNCTION Scalar rowTimes(Index i, const GridIndex& column) const {
    Scalar sum{};
    A.template alongRow<B>(i, [&](Index first, int count, const auto& valueOf) {
      const int c = count > 1 ? column.component : 0;
      const Point& point = lattice.points[first + c];
      if (point.component() == column.component)
        sum += valueOf(c) * lattice.basis.valueAt(point, column);
    });
    return rowWeights != nullptr ? rowWeights[i] * sum : sum;
  }
};

template <class Device, class Scalar, int B>
void runByColours(GalerkinByWindows<Scalar, B> kernel) {
  const int* const width = kernel.lattice.basis.width;
  for (int colour = 0; colour < kernel.lattice.inCell(); ++colour) {
    kernel.colour[0] = colour % width[0];
    kernel.colour[1] = colour / width[0] % width[1];
    kernel.colour[2] = colour / width[0] / width[1];
    parallelFor<Device>(kernel.workItems(), kernel);
  }
}

}  // namespace TwoGrid::detail
