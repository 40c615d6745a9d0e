#pragma once

#include "TwoGrid/kernels/mesh/LatticeKernels.hpp"

// Sorts nodes into a lattice's cells, by a counting sort that all threads share. Within a cell too,
// sweeps do best in a lexicographic order, so each cell is divided into bins. The nodes of one bin
// keep their order.
namespace TwoGrid::detail {

// max[d] is one more than the last cell along d, and max[3 + d] the splines from the first on.
struct BoundCells {
  static constexpr const char* name = "boundCells";
  using Result = Reduction<2 * directions, 1>;
  UniformSplines basis;
  const Point* points;
  Index components;

  KOKKOS_FUNCTION void operator()(Index node, Result& bounds) const {
    for (int d = 0; d < directions; ++d) {
      const int cell = basis.cellOf(points[node * components], d);
      bounds.updateMax(d, cell + 1);
      bounds.updateMax(directions + d, basis.count[d] - cell);
    }
  }
};

// The points are still in the old order.
struct CellBins {
  LatticeCells lattice;

  KOKKOS_FUNCTION int along(int d) const { return lattice.basis.scales[d] > 0 ? 4 : 1; }
  KOKKOS_FUNCTION Index inCell() const { return Index{along(0)} * along(1) * along(2); }

  KOKKOS_FUNCTION Index of(Index node) const {
    const Point& point = lattice.points[node * lattice.splines.components];
    GridIndex cell{};
    int bin = 0;
    for (int d = directions - 1; d >= 0; --d) {
      const int whole = lattice.basis.cellOf(point, d);
      const double within = point.at[d] * lattice.basis.scales[d] - whole;
      bin = bin * along(d) + static_cast<int>(within * along(d));
      cell.at[d] = whole - lattice.splines.range[d].first;
    }
    return lattice.cells.numberOf(cell) * inCell() + bin;
  }
};

// Advances each bin's count by its nodes. Given `sorted`, it lists them there.
struct ListInBins {
  static constexpr const char* name = "listInBins";
  CellBins bins;
  int* counts;
  int* sorted;

  KOKKOS_FUNCTION void operator()(Index node) const {
    const int place = Kokkos::atomic_fetch_add(&counts[bins.of(node)], 1);
    if (sorted != nullptr) sorted[place] = static_cast<int>(node);
  }
};

// Threads reach a bin in any order. This is Shell's sort, since a few bins may be large.
struct SortBins {
  static constexpr const char* name = "sortBins";
  const int* starts;
  int* sorted;

  KOKKOS_FUNCTION void operator()(Index bin) const {
    int* const nodes = sorted + starts[bin];
    const int count = starts[bin + 1] - starts[bin];
    for (int gap = count; gap > 1;) {
      gap = gap / 3 + (gap < 6 ? 0 : 1);
      gap = gap < 1 ? 1 : gap;
      for (int k = gap; k < count; ++k) {
        const int node = nodes[k];
        int place = k;
        for (; place >= gap && nodes[place - gap] > node; place -= gap)
          nodes[place] = nodes[place - gap];
        nodes[place] = node;
      }
    }
  }
};

struct FindCellStarts {
  static constexpr const char* name = "findCellStarts";
  const int* ofBins;
  Index inCell;
  int* ofCells;

  KOKKOS_FUNCTION void operator()(Index cell) const { ofCells[cell] = ofBins[cell * inCell]; }
};

// Returns the nodes' old numbers, and fills in each cell's start.
template <class Device>
Kokkos::View<int*, Device> sortIntoCells(const LatticeCells& lattice, Index nodes,
                                         const Kokkos::View<int*, Device>& starts) {
  const CellBins bins{lattice};
  const Index count = lattice.cells.unknowns() * bins.inCell();
  // A bin's count moves one place down with each step, and ends as its start.
  const auto places = zeroed<Kokkos::View<int*, Device>>("binStarts", count + 2);
  auto sorted = uninitialised<Kokkos::View<int*, Device>>("nodesByCell", nodes);
  parallelFor<Device>(nodes, ListInBins{bins, places.data() + 2, nullptr});
  accumulate(places);
  parallelFor<Device>(nodes, ListInBins{bins, places.data() + 1, sorted.data()});
  parallelFor<Device>(count, SortBins{places.data(), sorted.data()});
  parallelFor<Device>(lattice.cells.unknowns() + 1,
                      FindCellStarts{places.data(), bins.inCell(), starts.data()});
  Kokkos::fence();
  return sorted;
}

}  // namespace TwoGrid::detail
