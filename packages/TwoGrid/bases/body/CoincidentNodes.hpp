#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/system/System.hpp"
#include "TwoGrid/system/analysis/ConnectedParts.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"

namespace TwoGrid::detail {

// The groups of nodes that lie at one point and are coupled, whichever ranks hold them. Collective.
template <class Scalar, class MV>
class CoincidentNodes {
 public:
  explicit CoincidentNodes(const System<Scalar, MV>& level)
      : space_(level.space()),
        components_(level.unknownsPerNode),
        halo_(*level.matrix()),
        sets_(space_.localRows() / components_) {
    const CrsMatrixOf<MV>& A = *level.matrix();
    const auto points =
        onHost(MeshPoints<Scalar, MV>(A, space_, *level.given.coordinates, components_).points);
    const auto positions = onHost(columnPositions<MV>(A, halo_.ghostMap()));
    const MirroredRows<Scalar, MV> rows(A);
    const auto own = static_cast<int>(rows.count());
    for (int row = 0; row < own; ++row) {
      const float* const here = points(row).at;
      rows.alongLocal(row, [&](std::int64_t /*number*/, const Scalar& value, int column) {
        const int other = positions(column) / Layout<Scalar, MV>::entriesPerRow;
        if (abs1(value) == 0 || !std::equal(here, here + directions, points(other).at)) return;
        if (other < own) {
          sets_.join(sets_.find(row / components_), other / components_);
        } else {
          toGhosts_.emplace_back(row / components_, other - own);
        }
      });
    }
  }

  // Given a value for each of this rank's nodes, the least in each one's group.
  std::vector<double> least(std::vector<double> values) {
    const auto nodes = static_cast<int>(values.size());
    for (int i = 0; i < nodes; ++i) lower(values, i, values[i]);
    for (bool changed = true; changed;) {
      for (int i = 0; i < nodes; ++i) values[i] = values[sets_.find(i)];
      const std::vector<double> theirs = ofGhosts(values);
      double lowered = 0;
      for (const auto& [node, ghost] : toGhosts_)
        lowered += lower(values, node, theirs[ghost]) ? 1 : 0;
      changed = overRanks(space_.comm(), Reduction<1, 1>{{}, {lowered}}).sum[0] > 0;
    }
    return values;
  }

 private:
  bool lower(std::vector<double>& values, int node, double to) {
    double& value = values[sets_.find(node)];
    return std::exchange(value, std::min(value, to)) > to;
  }

  std::vector<double> ofGhosts(const std::vector<double>& ofNodes) {
    std::vector<double> values(space_.localRows());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = ofNodes[i / components_];
    return halo_.fetchReals(space_, values);
  }

  typename Layout<Scalar, MV>::Space& space_;
  int components_;
  Halo<Scalar, MV> halo_;
  DisjointSets sets_;                          // within this rank
  std::vector<std::pair<int, int>> toGhosts_;  // a node, and a ghost unknown at its point
};

}  // namespace TwoGrid::detail
