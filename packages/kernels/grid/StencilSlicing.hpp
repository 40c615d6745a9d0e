#pragma once

#include <cstdint>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"

// Converts a non-periodic stencil with one unknown per node directly to a SlicedMatrix. Every slice
// is stored by diagonals, with a slot for each offset in the order of forEachOffset().
namespace TwoGrid::detail {

// Rows outside the box are zero. Run it on slices + 1 items: the extra one writes the end marker.
template <class Scalar>
struct SliceStencil {
  static constexpr const char* name = "sliceStencil";
  static constexpr int height = sliceHeight<Scalar>;
  Box box;
  StencilIndex index;
  const Scalar* stencil;
  std::int64_t firstRow;
  Index rows, slices;
  SliceStart* starts;
  SliceValues<Scalar> values;
  int* indices;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    Index slot = slice * index.offsets();
    starts[slice] = {slot, slot, 0, SliceKind::Diagonals};
    if (slice == slices) return;
    Index sources[height];
    for (int lane = 0; lane < height; ++lane) sources[lane] = sourceOf(slice * height + lane);
    const GridShape grid = box.grid();
    forEachOffset(index, [&](int x, int y, int z, Index position) {
      indices[slot] = static_cast<int>(slice * height + grid.numberOf({{x, y, z}, 0}));
      const SliceValues<Scalar> to = values.from(slot++);
      for (int lane = 0; lane < height; ++lane)
        to(0, lane) = sources[lane] < 0 ? Scalar{} : stencil[sources[lane] + position];
    });
  }

  KOKKOS_FUNCTION Index sourceOf(Index row) const {
    if (row >= rows) return -1;
    const GridIndex place = box.within(box.grid().indexOf(firstRow + row));
    for (int d = 0; d < directions; ++d) {
      if (place.at[d] >= box.range[d].count) return -1;
    }
    return index.ofRow(row, place);
  }
};

// Adds other ranks' contributions to some rows. `shares` has a column for each offset.
template <class Scalar>
struct AddToSlices {
  static constexpr const char* name = "addToSlices";
  SliceValues<Scalar> values;
  Index offsets;
  const int* rows;
  const Scalar* shares;
  Index stride;

  KOKKOS_FUNCTION void operator()(Index k) const {
    constexpr int height = sliceHeight<Scalar>;
    for (Index s = 0; s < offsets; ++s)
      values(rows[k] / height * offsets + s, rows[k] % height) += shares[k + s * stride];
  }
};

// The weights of WeighRows, a slice at a time.
template <class Scalar>
struct WeighSlices {
  static constexpr const char* name = "weighSlices";
  SliceValues<Scalar> values;
  Index offsets;
  double dirichletFactor;
  Scalar* weights;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    constexpr int height = sliceHeight<Scalar>;
    const SliceValues<Scalar> own = values.from(slice * offsets);
    double offDiagonal[height] = {};
    for (Index s = 0; s < offsets; ++s) {
      for (int lane = 0; lane < height && s != offsets / 2; ++lane)
        offDiagonal[lane] += abs1(own(s, lane));
    }
    for (int lane = 0; lane < height; ++lane) {
      weights[slice * height + lane] =
          RowSizes<Scalar>{own(offsets / 2, lane), offDiagonal[lane]}.weight(dirichletFactor);
    }
  }
};

}  // namespace TwoGrid::detail
