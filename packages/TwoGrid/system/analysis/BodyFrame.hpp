#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"
#include "TwoGrid/system/analysis/MeshProperties.hpp"

namespace TwoGrid::detail {

// Finds the axes on which a mesh's box is smallest: its principal axes, or else the user's own. All
// is collective.
template <class MV>
class FrameFinder {
 public:
  explicit FrameFinder(const CoordinatesOf<MV>& coordinates)
      : comm_(*coordinates.getMap()->getComm()),
        copy_(coordinates, coordinates.isConstantStride() ? Teuchos::View : Teuchos::Copy),
        view_(copy_.getLocalViewDevice(Tpetra::Access::ReadOnly)),
        x_(coordinatesIn(view_)) {}

  BodyFrame frame() const {
    Frame given{};
    for (int d = 0; d < directions; ++d) given.axes[d][d] = 1;
    const auto nodes = static_cast<double>(copy_.getGlobalLength());
    const auto first = overNodes(SumMoments{x_, given});
    for (int d = 0; d < directions; ++d) given.origin[d] = first.sum[d] / nodes;

    const auto second = overNodes(SumMoments{x_, given});
    DenseMatrix<double> covariance(directions, directions);
    std::copy_n(second.sum + directions, covariance.size(), covariance.data());
    const DenseMatrix<double> axes = hermitianEigenpairs(covariance).vectors;
    Frame principal = given;
    for (int d = 0; d < directions; ++d) std::copy_n(&axes(0, d), directions, principal.axes[d]);

    // A cube's principal axes point anywhere, so they must show a clear gain.
    const BodyFrame plain = boxOn(given);
    const BodyFrame turned = boxOn(principal);
    return turned.dimension() < plain.dimension() || turned.volume() < 0.9 * plain.volume() ? turned
                                                                                            : plain;
  }

 private:
  template <class Kernel>
  typename Kernel::Result overNodes(const Kernel& kernel) const {
    return overRanks(comm_, reduceRows<typename MV::device_type>(rowCount(view_), kernel));
  }

  // The frame's origin is within the mesh's hull.
  BodyFrame boxOn(const Frame& frame) const {
    const auto bounds = overNodes(BoundInFrame{x_, frame});
    const auto length = [&](int d) { return bounds.max[d] + bounds.max[directions + d]; };
    PerDirection<int> order{0, 1, 2};
    std::stable_sort(order.begin(), order.end(),
                     [&](int d, int e) { return length(d) > length(e); });
    BodyFrame box{frame, {}};
    for (int k = 0; k < directions; ++k) {
      const int d = order[k];
      // A plane's third coordinate may hold rounding errors.
      box.extent[k] = length(d) > 1e-7 * length(order[0]) ? length(d) : 0;
      for (int e = 0; e < directions; ++e) {
        box.axes[k][e] = frame.axes[d][e];
        box.origin[e] -= bounds.max[directions + d] * frame.axes[d][e];
      }
    }
    return box;
  }

  const Teuchos::Comm<int>& comm_;
  const CoordinatesOf<MV> copy_;
  const typename CoordinatesOf<MV>::dual_view_type::t_dev::const_type view_;
  const Coordinates x_;
};

}  // namespace TwoGrid::detail
