#pragma once

#include <utility>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/kernels/mesh/CellSorting.hpp"
#include "TwoGrid/linalg/Permutation.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"

namespace TwoGrid::detail {

// A lattice over a mesh's bounding box, with this rank's nodes sorted into its cells.
template <class Device>
class MeshLattice {
 public:
  template <class Mesh>
  MeshLattice(const Mesh& mesh, const Intervals& cells, int degree) {
    view_.splines.components = mesh.components;
    view_.cells.components = 1;
    view_.basis = UniformSplines::of(cells.data(), degree);
    view_.points = mesh.points.data();
    findBox(mesh.nodes);
    starts_ = uninitialised<decltype(starts_)>("cellStarts", view_.cells.unknowns() + 1);
    byCell_ = {sortIntoCells<Device>(view_, mesh.nodes, starts_), mesh.components};
    points_ = uninitialised<decltype(points_)>("points", mesh.points.size());
    Kokkos::deep_copy(points_, mesh.points);
    const Index rows = rowCount(byCell_.order);
    parallelFor<Device>(rows, GatherRows<Point>{byCell_.order.data(), mesh.points.data(),
                                                points_.data(), rows, rows});
    view_.points = points_.data();
    view_.starts = starts_.data();
  }

  // Leaves out the unknowns where these are zero: this rank's, by cell, and then the ghosts.
  template <class Scalar>
  void keepOnly(const Scalar* owned, const Scalar* ghosts) {
    const Index rows = rowCount(byCell_.order);
    parallelFor<Device>(rows, LeaveOutPoints<Scalar>{owned, points_.data()});
    parallelFor<Device>(rowCount(points_) - rows,
                        LeaveOutPoints<Scalar>{ghosts, points_.data() + rows});
  }

  // Copies share the points until this is called.
  void ownPoints() {
    const auto shared =
        std::exchange(points_, uninitialised<decltype(points_)>("points", points_.size()));
    Kokkos::deep_copy(points_, shared);
    view_.points = points_.data();
  }

  const LatticeCells& view() const { return view_; }
  const Permutation<Device>& byCell() const { return byCell_; }
  double bytes() const { return bytesOf(points_, starts_); }

 private:
  void findBox(Index nodes) {
    const auto bounds =
        reduceRows<Device>(nodes, BoundCells{view_.basis, view_.points, view_.splines.components});
    for (int d = 0; d < directions; ++d) {
      const int first =
          nodes > 0 ? view_.basis.count[d] - static_cast<int>(bounds.max[directions + d]) : 0;
      const int count = view_.cells.size[d] = static_cast<int>(bounds.max[d]) - first;
      view_.splines.range[d] = {first, nodes > 0 ? count + view_.basis.width[d] - 1 : 0,
                                view_.basis.count[d]};
    }
  }

  Kokkos::View<Point*, Device> points_;
  Kokkos::View<int*, Device> starts_;
  Permutation<Device> byCell_;
  LatticeCells view_{};
};

}  // namespace TwoGrid::detail
