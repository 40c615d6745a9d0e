#pragma once

#include <cstdint>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"

// Converts a non-periodic stencil with one unknown per node directly to a SlicedMatrix. Every slice
// is stored by diagonals, with a slot for each offset in the order of forEachOffset().
namespace TwoGrid::detail {

// The box is a strip, whose rows are consecutive. Run it on one more slice, which writes the end
// marker.
template <class Stored, bool ByRows, class Scalar = DoubleOf<Stored>>
struct SliceStencil {
  static constexpr const char* name = "sliceStencil";
  static constexpr int height = sliceHeight<Scalar>;
  using Share = SliceShare<Scalar, ByRows>;
  Box box;
  StencilIndex index;
  const Scalar* stencil;
  Index rows, slices;
  SliceStart* starts;
  SliceValues<Stored> values;
  int* indices;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Share share(item);
    const Index slice = share.slice;
    Index slot = slice * index.offsets();
    if (share.first == 0) starts[slice] = {slot, slot, 0, SliceKind::Diagonals};
    if (slice == slices) return;
    Index sources[Share::lanes];
    for (int k = 0; k < Share::lanes; ++k) sources[k] = sourceOf(slice * height + share.first + k);
    const GridShape grid = box.grid();
    forEachOffset(index, [&](int x, int y, int z, Index position) {
      if (share.first == 0)
        indices[slot] = static_cast<int>(slice * height + grid.numberOf({{x, y, z}, 0}));
      const SliceValues<Stored> to = values.from(slot++);
      for (int k = 0; k < Share::lanes; ++k)
        to(0, share.first + k) =
            sources[k] < 0 ? Stored{} : converted<Stored>(stencil[sources[k] + position]);
    });
  }

  KOKKOS_FUNCTION Index sourceOf(Index row) const {
    return row < rows ? index.ofRow(row, box.own().indexOf(row)) : -1;
  }
};

// The weights of WeighRows.
template <class Stored, bool ByRows, class Scalar = DoubleOf<Stored>>
struct WeighSlices {
  static constexpr const char* name = "weighSlices";
  using Share = SliceShare<Scalar, ByRows>;
  SliceValues<Stored> values;
  Index offsets;
  double dirichletFactor;
  Scalar* weights;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Share share(item);
    const SliceValues<Stored> own = values.from(share.slice * offsets);
    double offDiagonal[Share::lanes] = {};
    for (Index s = 0; s < offsets; ++s) {
      for (int k = 0; k < Share::lanes && s != offsets / 2; ++k)
        offDiagonal[k] += abs1(own(s, share.first + k));
    }
    for (int k = 0; k < Share::lanes; ++k) {
      weights[item * Share::lanes + k] =
          RowSizes<Scalar>{converted<Scalar>(own(offsets / 2, share.first + k)), offDiagonal[k]}
              .weight(dirichletFactor);
    }
  }
};

}  // namespace TwoGrid::detail
