#pragma once

#include <algorithm>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

namespace TwoGrid::detail {

// Recovers the matrix of an operator on a grid by probing, if its stencil's radius is at most
// `farthest`. Points are coloured so that no stencil holds a colour twice. For each colour and
// component:
//
//   y = A e, where e is 1 on the unknowns of that colour and component, and 0 elsewhere
//   A(i, j) = y(i), where j is the one such unknown in row i's stencil
//
// That takes about one product for each entry of the stencil.
template <class Scalar, class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> probedMatrix(Layout<Scalar, MV>& layout,
                                                 Operator<typename Layout<Scalar, MV>::Space>& A,
                                                 const GridShape& grid, int farthest) {
  using Device = typename MV::device_type;
  auto& space = layout.space();
  int radius[directions];
  GridShape colours{{}, grid.components};
  for (int d = 0; d < directions; ++d) {
    radius[d] = std::min(farthest, grid.size[d] - 1);
    colours.size[d] = Colouring{grid.size[d], 2 * radius[d] + 1}.count();
  }
  const StencilIndex index = byColumns(radius, grid.components, space.localRows());
  const auto values = zeroed<Kokkos::View<Scalar*, Device>>("stencil", index.size);
  const int width = std::min(grid.components, 8);
  const auto allProbes = space.zeros("probes", width);
  const auto allImages = space.zeros("images", width);
  for (std::int64_t next = 0; next < colours.unknowns();) {
    const GridIndex colour = colours.indexOf(next);
    const int count = std::min(width, grid.components - colour.component);
    const Bundle<Scalar> probes = columns(allProbes, 0, count);
    const Bundle<Scalar> images = columns(allImages, 0, count);
    parallelFor<Device>(space.localRows(), ProbeStencil<Scalar>{grid, index, colour,
                                                                space.numbers(), probes, nullptr});
    A.applyEach(probes, images);
    parallelFor<Device>(
        space.localRows(),
        ProbeStencil<Scalar>{grid, index, colour, space.numbers(), images, values.data()});
    next += count;
  }
  return assembleUnknowns<Scalar, MV>(layout.map(), layout.map(),
                                      StencilRows<Scalar>{grid, index, values.data()});
}

}  // namespace TwoGrid::detail
