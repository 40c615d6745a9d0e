#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/kernels/grid/SplineKernels.hpp"
#include "TwoGrid/linalg/tpetra/Assembly.hpp"

// An auxiliary grid for an unstructured mesh (Xu, Computing 56, 1996). A uniform lattice covers the
// nodes' bounding box, and the prolongator evaluates its tensor-product cubic B-splines at the
// nodes:
//
//   P(i, (a, b, c)) = B_a(x_i) B_b(y_i) B_c(z_i), for each unknown of node i
namespace TwoGrid::detail {

template <class MV>
struct Lattice {
  GridShape shape;
  Teuchos::RCP<const CrsMatrixOf<MV>> prolongator;
};

// Estimates the fraction of the lattice that the mesh fills, from how evenly P's column sums are
// spread.
template <class MV>
double shareUsed(const Lattice<MV>& lattice) {
  VectorOf<MV> ones(lattice.prolongator->getRangeMap());
  VectorOf<MV> nodes(lattice.prolongator->getDomainMap());
  ones.putScalar(1);
  lattice.prolongator->apply(ones, nodes, Teuchos::TRANS);
  double share =
      std::pow(nodes.norm1() / nodes.norm2(), 2) / static_cast<double>(nodes.getGlobalLength());
  // The functions at a face cover less, even on a full lattice.
  for (const int size : lattice.shape.size) share *= size > 1 ? size / (size - 2.0) : 1;
  return share;
}

// Intervals of about equal length, `cells` in all. A direction too thin for one gets none.
inline GridShape latticeShape(const double* extent, double cells, int components) {
  GridShape shape{{1, 1, 1}, components};
  double spacing = 0;
  for (int pass = 0; pass < directions; ++pass) {
    double logVolume = 0;
    int count = 0;
    for (int d = 0; d < directions; ++d) {
      if (extent[d] <= spacing / 4) continue;
      logVolume += std::log(extent[d]);
      ++count;
    }
    if (count == 0) return shape;
    spacing = std::exp((logVolume - std::log(std::max(cells, 1.0))) / count);
  }
  for (int d = 0; d < directions; ++d) {
    if (extent[d] > spacing / 4)
      shape.size[d] = splineDegree + static_cast<int>(std::ceil(extent[d] / spacing));
  }
  return shape;
}

// The lattice has about `cells` cells, or in 3-D `cells / reductionIn3D`.
template <class Scalar, class MV>
Lattice<MV> latticeOver(const CoordinatesOf<MV>& nodes, const Layout<Scalar, MV>& layout,
                        int unknownsPerNode, double cells, double reductionIn3D = 1) {
  const CoordinatesOf<MV> contiguous(nodes, Teuchos::Copy);
  const auto view = contiguous.getLocalViewDevice(Tpetra::Access::ReadOnly);
  const Coordinates x{view.data(), static_cast<Index>(view.stride(1)), columnCount(view)};
  const auto bounds = [&](double shift) {
    return overRanks(*nodes.getMap()->getComm(),
                     reduceRows<typename MV::device_type>(rowCount(view), BoundPoints{x, shift}));
  };
  const auto sizes = bounds(0);
  if (sizes.sum[0] > 0) refuse("the coordinates hold a NaN or an infinity");
  const double shift = *std::max_element(std::begin(sizes.max), std::end(sizes.max));
  const auto shifted = bounds(shift);

  LatticeRows rows{x, {}, {}, {}};
  double extent[directions];
  for (int d = 0; d < directions; ++d) {
    rows.origin[d] = shift - shifted.max[directions + d];
    extent[d] = std::max(shifted.max[d] - shift - rows.origin[d], 0.0);
  }
  rows.lattice = latticeShape(extent, cells, unknownsPerNode);
  if (*std::min_element(std::begin(rows.lattice.size), std::end(rows.lattice.size)) > 1) {
    rows.lattice = latticeShape(extent, cells / reductionIn3D, unknownsPerNode);
  }
  for (int d = 0; d < directions; ++d)
    rows.spacing[d] = extent[d] / std::max(rows.lattice.size[d] - splineDegree, 1);
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const auto coarse = evenMap<MapOf<MV>>(rows.lattice.unknowns() * parts, layout.map()->getComm(),
                                         unknownsPerNode * parts);
  // Real weights act alike on real and imaginary parts, which serve here as further components.
  const GridShape shape = rows.lattice;
  rows.lattice.components *= parts;
  return {shape, assembleOnDevice<MV>(layout.map(), coarse, rows)};
}

}  // namespace TwoGrid::detail
