#pragma once

#include <cmath>

#include "TwoGrid/bases/lattice/LatticePlan.hpp"
#include "TwoGrid/kernels/grid/SplineKernels.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

// The paper's coarse problem for an unstructured mesh. A uniform lattice covers the nodes' bounding
// box, and the prolongator evaluates its tensor-product cubic B-splines at the nodes:
//
//   P(i, (a, b, c)) = B_a(x_i) B_b(y_i) B_c(z_i), for each unknown of node i
namespace TwoGrid::detail {

// The prolongator, from a lattice of about so many cells. A direction too thin for one gets none.
template <class Scalar, class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> cubicLatticeOver(const CoordinatesOf<MV>& nodes,
                                                     const Layout<Scalar, MV>& layout,
                                                     int unknownsPerNode, double cells) {
  const CoordinatesOf<MV> contiguous(nodes, Teuchos::Copy);
  const auto view = contiguous.getLocalViewDevice(Tpetra::Access::ReadOnly);
  const Coordinates x{view.data(), static_cast<Index>(view.stride(1)), columnCount(view)};
  const BoundingBox box = boundingBoxOf<MV>(x, rowCount(view), *nodes.getMap()->getComm());
  const double width = cellWidthFor(box.extent, cells);
  LatticeRows rows{x, {{1, 1, 1}, unknownsPerNode}, {}, {}};
  for (int d = 0; d < directions; ++d) {
    if (box.extent[d] <= width / 4) continue;
    const double intervals = std::ceil(box.extent[d] / width);
    rows.lattice.size[d] = splineDegree + static_cast<int>(intervals);
    rows.origin[d] = box.origin[d];
    rows.spacing[d] = box.extent[d] / intervals;
  }
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const auto coarse = evenMap<MapOf<MV>>(rows.lattice.unknowns() * parts, layout.map()->getComm(),
                                         unknownsPerNode * parts);
  // Real weights act alike on real and imaginary parts, which serve here as further components.

  rows.lattice.components *= parts;
  return assembleOnDevice<MV>(layout.map(), coarse, rows);
}

}  // namespace TwoGrid::detail
