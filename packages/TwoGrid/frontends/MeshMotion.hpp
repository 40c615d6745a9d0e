#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "TwoGrid/system/analysis/MeshPoints.hpp"

namespace TwoGrid::detail {

// Follows a mesh's coordinates, which the user may replace or change in place, by a copy.
template <class MV>
class MeshMotion {
 public:
  // Collective. The farthest that a node has moved along an axis since the last call, over the size
  // of the mesh. It is 0 at the first call, and infinite for another number of nodes or axes.
  double since(const CoordinatesOf<MV>& points, const Teuchos::Comm<int>& comm) {
    const CoordinatesOf<MV> plain(points,
                                  points.isConstantStride() ? Teuchos::View : Teuchos::Copy);
    const auto view = plain.getLocalViewDevice(Tpetra::Access::ReadOnly);
    const Coordinates now = coordinatesIn(view);
    const Index nodes = rowCount(view);
    const bool fits = rowCount(last_) == nodes * now.count && axes_ == now.count;
    const bool isFirst = std::exchange(axes_, now.count) < 0;
    if (!fits) last_ = zeroed<decltype(last_)>("coordinates", nodes * now.count);
    auto found = reduceRows<Device>(nodes, FollowPoints{now, nodes, last_.data()});
    if (!fits) found.max[0] = HUGE_VAL;
    const double moved = overRanks(comm, found).max[0];
    if (isFirst || moved == 0) return 0;
    if (std::isinf(moved)) return moved;
    const auto extent = boundingBoxOf<MV>(now, nodes, comm).extent;
    return moved / *std::max_element(extent.begin(), extent.end());
  }

 private:
  using Device = typename MV::device_type;

  Kokkos::View<double*, Device> last_;
  int axes_ = -1;
};

}  // namespace TwoGrid::detail
