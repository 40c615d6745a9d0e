#pragma once

#include <cstdint>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"

// Converts a non-periodic stencil with one unknown per node directly to a SlicedMatrix. Every slice
// is stored by diagonals, with a slot for each offset in the order of forEachOffset().
namespace TwoGrid::detail {

// The box is a strip, whose rows are consecutive. Run it on slices + 1 items: the extra one writes
// the end marker.
template <class Stored, class Scalar = DoubleOf<Stored>>
struct SliceStencil {
  static constexpr const char* name = "sliceStencil";
  static constexpr int height = sliceHeight<Scalar>;
  Box box;
  StencilIndex index;
  const Scalar* stencil;
  Index rows, slices;
  SliceStart* starts;
  SliceValues<Stored> values;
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
      const SliceValues<Stored> to = values.from(slot++);
      for (int lane = 0; lane < height; ++lane)
        to(0, lane) =
            sources[lane] < 0 ? Stored{} : converted<Stored>(stencil[sources[lane] + position]);
    });
  }

  KOKKOS_FUNCTION Index sourceOf(Index row) const {
    return row < rows ? index.ofRow(row, box.own().indexOf(row)) : -1;
  }
};

// The weights of WeighRows, a slice at a time.
template <class Stored, class Scalar = DoubleOf<Stored>>
struct WeighSlices {
  static constexpr const char* name = "weighSlices";
  SliceValues<Stored> values;
  Index offsets;
  double dirichletFactor;
  Scalar* weights;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    constexpr int height = sliceHeight<Scalar>;
    const SliceValues<Stored> own = values.from(slice * offsets);
    double offDiagonal[height] = {};
    for (Index s = 0; s < offsets; ++s) {
      for (int lane = 0; lane < height && s != offsets / 2; ++lane)
        offDiagonal[lane] += abs1(own(s, lane));
    }
    for (int lane = 0; lane < height; ++lane) {
      weights[slice * height + lane] =
          RowSizes<Scalar>{converted<Scalar>(own(offsets / 2, lane)), offDiagonal[lane]}.weight(
              dirichletFactor);
    }
  }
};

}  // namespace TwoGrid::detail
