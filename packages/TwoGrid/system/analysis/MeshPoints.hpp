#pragma once

#include <algorithm>

#include "TwoGrid/kernels/mesh/PointKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"
#include "TwoGrid/tpetra/Halo.hpp"

namespace TwoGrid::detail {

// Of a view with a column for each axis and a constant stride.
template <class View>
Coordinates coordinatesIn(const View& view) {
  return {view.data(), static_cast<Index>(view.stride(1)), columnCount(view)};
}

struct BoundingBox {
  PerDirection<double> origin, extent;
};

// Collective.
template <class MV>
BoundingBox boundingBoxOf(const Coordinates& x, Index nodes, const Teuchos::Comm<int>& comm) {
  const auto bounds = [&](double shift) {
    return overRanks(comm, reduceRows<typename MV::device_type>(nodes, BoundPoints{x, shift}));
  };
  const auto sizes = bounds(0);
  if (sizes.sum[0] > 0) refuse("the coordinates hold a NaN or an infinity");
  const double shift = *std::max_element(std::begin(sizes.max), std::end(sizes.max));
  if (!std::isfinite(shift * shift))
    refuse("the coordinates are so large that their squares overflow");
  const auto shifted = bounds(shift);
  BoundingBox box{};
  for (int d = 0; d < directions; ++d) {
    box.origin[d] = shift - shifted.max[directions + d];
    box.extent[d] = std::max(shifted.max[d] - shift - box.origin[d], 0.0);
  }
  return box;
}

// A matrix's rows, with the place of each unknown that they couple: this rank's, and then the
// ghosts. Collective. The matrix must outlive it.
template <class Scalar, class MV>
class MeshPoints {
 public:
  using Device = typename MV::device_type;
  using Space = typename Layout<Scalar, MV>::Space;
  using Rows = CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, int>;

  MeshPoints(const CrsMatrixOf<MV>& A, const Space& space, const CoordinatesOf<MV>& coordinates,
             int unknownsPerNode)
      : components(unknownsPerNode), nodes(space.localRows() / unknownsPerNode) {
    Halo<Scalar, MV> halo(A);
    positions_ = columnPositions<MV>(A, halo.ghostMap());
    rows = crsRows<Scalar, MV>(A, positions_.data());
    const auto ghosts = static_cast<Index>(localSize(halo.ghostMap())) / Rows::parts;
    points = uninitialised<decltype(points)>("points", space.localRows() + ghosts);
    place(coordinates.isConstantStride() ? coordinates
                                         : CoordinatesOf<MV>(coordinates, Teuchos::Copy));
    if (space.comm().getSize() == 1) return;
    const auto sent = space.workVectors("points", directions + 1);
    parallelFor<Device>(space.localRows(), ConvertPoints<Scalar>{points.data(), sent, true});
    parallelFor<Device>(ghosts, ConvertPoints<Scalar>{points.data() + space.localRows(),
                                                      halo.fetch(Bundle<Scalar>(sent)), false});
    Kokkos::fence();
  }

  int components;
  Index nodes;  // this rank's
  PerDirection<double> extent{};
  Kokkos::View<Point*, Device> points;
  Rows rows{};

 private:
  void place(const CoordinatesOf<MV>& coordinates) {
    const auto view = coordinates.getLocalViewDevice(Tpetra::Access::ReadOnly);
    PlacePoints kernel{coordinatesIn(view), {}, {}, components, points.data()};
    const BoundingBox box = boundingBoxOf<MV>(kernel.x, nodes, *coordinates.getMap()->getComm());
    const double longest = *std::max_element(box.extent.begin(), box.extent.end());
    for (int d = 0; d < directions; ++d) {
      // A plane's third coordinate may hold rounding errors.
      extent[d] = box.extent[d] > 1e-7 * longest ? box.extent[d] : 0;
      kernel.origin[d] = box.origin[d];
      kernel.inverseExtent[d] = inverseOrZero(extent[d]);
    }
    parallelFor<Device>(nodes, kernel);
    Kokkos::fence();
  }

  Kokkos::View<int*, Device> positions_;
};

}  // namespace TwoGrid::detail
