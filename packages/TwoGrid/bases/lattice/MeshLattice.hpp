#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/kernels/mesh/LatticeKernels.hpp"
#include "TwoGrid/linalg/Permutation.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"

namespace TwoGrid::detail {

// A lattice over a mesh's bounding box, with this rank's nodes sorted into its cells.
template <class Device>
class MeshLattice {
 public:
  template <class Mesh>
  MeshLattice(const Mesh& mesh, const Intervals& cells, int degree) {
    const auto points = onHost(mesh.points);
    view_.splines.components = mesh.components;
    view_.cells.components = 1;
    view_.basis = UniformSplines::of(cells.data(), degree);
    const auto cellOf = [&](Index node) {
      GridIndex cell{};
      for (int d = 0; d < directions; ++d)
        cell.at[d] = view_.basis.cellOf(points(node * mesh.components), d);
      return cell;
    };
    findBox(mesh.nodes, cellOf);

    // Within a cell too, sweeps do best in a lexicographic order.
    constexpr int slices = 4;
    std::vector<Sorted> nodes(mesh.nodes);
    for (Index node = 0; node < mesh.nodes; ++node) {
      GridIndex cell = cellOf(node);
      int part = 0;
      for (int d = directions - 1; d >= 0; --d) {
        const double within =
            points(node * mesh.components).at[d] * view_.basis.scales[d] - cell.at[d];
        part = part * slices + static_cast<int>(within * slices);
        cell.at[d] -= view_.splines.range[d].first;
      }
      nodes[node] = {static_cast<int>(node), static_cast<int>(view_.cells.numberOf(cell)), part};
    }
    sortBy(&Sorted::part, slices * slices * slices, nodes);
    const std::vector<int> starts = sortBy(&Sorted::cell, view_.cells.unknowns(), nodes);
    std::vector<int> order(mesh.nodes * mesh.components);
    for (std::size_t i = 0; i < order.size(); ++i)
      order[i] =
          nodes[i / mesh.components].node * mesh.components + static_cast<int>(i % mesh.components);
    starts_ = toDevice<Device>("cellStarts", starts);
    byCell_ = Permutation<Device>(order);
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

  const LatticeCells& view() const { return view_; }
  const Permutation<Device>& byCell() const { return byCell_; }
  double bytes() const { return bytesOf(points_, starts_); }

 private:
  struct Sorted {
    int node, cell, part;
  };

  // A stable counting sort. Returns where each key starts.
  static std::vector<int> sortBy(int Sorted::*key, Index keys, std::vector<Sorted>& nodes) {
    std::vector<int> starts(keys + 2);
    for (const Sorted& node : nodes) ++starts[node.*key + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Sorted> sorted(nodes.size());
    for (const Sorted& node : nodes) sorted[starts[node.*key + 1]++] = node;
    nodes = std::move(sorted);
    return starts;
  }

  template <class CellOf>
  void findBox(Index nodes, const CellOf& cellOf) {
    GridIndex least = nodes > 0 ? cellOf(0) : GridIndex{};
    GridIndex most = least;
    for (Index node = 0; node < nodes; ++node) {
      const GridIndex cell = cellOf(node);
      for (int d = 0; d < directions; ++d) {
        least.at[d] = std::min(least.at[d], cell.at[d]);
        most.at[d] = std::max(most.at[d], cell.at[d]);
      }
    }
    for (int d = 0; d < directions; ++d) {
      const int count = view_.cells.size[d] = nodes > 0 ? most.at[d] - least.at[d] + 1 : 0;
      view_.splines.range[d] = {least.at[d], nodes > 0 ? count + view_.basis.width[d] - 1 : 0,
                                view_.basis.count[d]};
    }
  }

  Kokkos::View<Point*, Device> points_;
  Kokkos::View<int*, Device> starts_;
  Permutation<Device> byCell_;
  LatticeCells view_{};
};

}  // namespace TwoGrid::detail
