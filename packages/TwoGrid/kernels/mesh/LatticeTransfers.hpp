#pragma once

#include "TwoGrid/kernels/mesh/LatticeKernels.hpp"

// Products with the P of LatticeKernels.hpp, and with its transpose. A work item takes one cell,
// and its nodes four at a time, each in a lane. Size bounds a cell's splines along x and y, and
// Depth those along z.
namespace TwoGrid::detail {

// The splines of a cell at up to four of its nodes.
template <int Size, int Depth>
struct SplinesAtNodes {
  static constexpr int width = 4;
  using Lanes = ShortVector<width>;
  Lanes along[directions][Size] = {};
  Index rows[width];  // each node's first unknown; the cell's last node fills spare lanes
  int count;

  KOKKOS_FORCEINLINE_FUNCTION SplinesAtNodes(const LatticeCells& lattice, const GridIndex& cell,
                                             int first, int end)
      : count(static_cast<int>(smaller(width, end - first))) {
    const double unit[width]{1, 1, 1, 1};
    Lanes ones;
    ones.load(unit);
    TWOGRID_UNROLL
    for (int k = 0; k < width; ++k)
      rows[k] = smaller(first + k, end - 1) * lattice.splines.components;
    TWOGRID_UNROLL
    for (int d = 0; d < (Depth > 1 ? 3 : 2); ++d) {
      Lanes within{};
      within.addScaled(ones, -(cell.at[d] + lattice.splines.range[d].first));
      within.addScaled(Lanes::gather([&](int k) { return lattice.points[rows[k]].at[d]; }),
                       lattice.basis.scales[d]);
      Lanes square{};
      square.addProduct(within, within);
      TWOGRID_UNROLL
      for (int s = 0; s < Size; ++s) {
        along[d][s].addScaled(ones, lattice.basis.powers[s][0][d]);
        along[d][s].addScaled(within, lattice.basis.powers[s][1][d]);
        if (Size > 2) along[d][s].addScaled(square, lattice.basis.powers[s][2][d]);
      }
    }
    if (Depth == 1) along[2][0] = ones;
  }

  // Spline (x, y, z) has its coefficient at the sum of steps[0][x], steps[1][y] and steps[2][z].
  KOKKOS_FORCEINLINE_FUNCTION Lanes combine(const double* coefficients,
                                            const Index (&steps)[directions][Size]) const {
    Lanes total{};
    TWOGRID_UNROLL
    for (int z = 0; z < Depth; ++z) {
      Lanes plane{};
      TWOGRID_UNROLL
      for (int y = 0; y < Size; ++y) {
        Lanes line{};
        TWOGRID_UNROLL
        for (int x = 0; x < Size; ++x)
          line.addScaled(along[0][x], coefficients[steps[0][x] + steps[1][y] + steps[2][z]]);
        plane.addProduct(line, along[1][y]);
      }
      total.addProduct(plane, along[2][z]);
    }
    return total;
  }

  KOKKOS_FORCEINLINE_FUNCTION void spread(const Lanes& values,
                                          Lanes (&sums)[Depth][Size][Size]) const {
    TWOGRID_UNROLL
    for (int z = 0; z < Depth; ++z) {
      Lanes plane{};
      plane.addProduct(values, along[2][z]);
      TWOGRID_UNROLL
      for (int y = 0; y < Size; ++y) {
        Lanes line{};
        line.addProduct(plane, along[1][y]);
        TWOGRID_UNROLL
        for (int x = 0; x < Size; ++x) sums[z][y][x].addProduct(line, along[0][x]);
      }
    }
  }
};

// fine += P coarse, where `coarse` is on the box of splines.
template <class Scalar, int Size, int Depth>
struct ProlongFromLattice {
  static constexpr const char* name = "prolongFromLattice";
  static constexpr int parts = realsPerScalar<Scalar>;
  using Nodes = SplinesAtNodes<Size, Depth>;
  LatticeCells lattice;
  const Scalar* coarse;
  Scalar* fine;

  KOKKOS_FUNCTION void operator()(Index number) const {
    const int end = lattice.starts[number + 1];
    if (lattice.starts[number] == end) return;
    const GridIndex cell = lattice.cells.indexOf(number);
    const GridShape box = lattice.splines.own();
    Index steps[directions][Size];
    Index stride = Index{box.components} * parts;
    for (int d = 0; d < directions; stride *= box.size[d++]) {
      // The splines that a flat direction lacks are zero, so any coefficient will do.
      for (int s = 0; s < Size; ++s) steps[d][s] = smaller(s, lattice.basis.width[d] - 1) * stride;
    }
    for (int first = lattice.starts[number]; first < end; first += Nodes::width) {
      const Nodes nodes(lattice, cell, first, end);
      for (int c = 0; c < box.components; ++c) {
        const auto* const reals = reinterpret_cast<const double*>(coarse + box.numberOf(cell) + c);
        const auto real = nodes.combine(reals, steps);
        const auto imaginary = parts == 2 ? nodes.combine(reals + 1, steps) : real;
        TWOGRID_UNROLL
        for (int k = 0; k < Nodes::width; ++k) {
          const double used = k < nodes.count && lattice.points[nodes.rows[k] + c].isKept() ? 1 : 0;
          fine[nodes.rows[k] + c] += used * fromParts<Scalar>(real[k], imaginary[k]);
        }
      }
    }
  }
};

// What one cell's nodes add to P^T fine. AddCellShares then sums them, in a fixed order.
template <class Scalar, int Size, int Depth>
struct RestrictToCell {
  static constexpr const char* name = "restrictToCell";
  static constexpr int parts = realsPerScalar<Scalar>;
  using Nodes = SplinesAtNodes<Size, Depth>;
  using Lanes = typename Nodes::Lanes;
  LatticeCells lattice;
  const Scalar* fine;
  Scalar* shares;  // by cell, then component, then spline

  KOKKOS_FUNCTION void operator()(Index number) const {
    const GridIndex cell = lattice.cells.indexOf(number);
    const int components = lattice.splines.components;
    Scalar* share = shares + number * components * lattice.inCell();
    for (int c = 0; c < components; ++c) {
      Lanes sums[parts][Depth][Size][Size] = {};
      for (int first = lattice.starts[number], end = lattice.starts[number + 1]; first < end;
           first += Nodes::width) {
        const Nodes nodes(lattice, cell, first, end);
        TWOGRID_UNROLL
        for (int part = 0; part < parts; ++part) nodes.spread(valuesAt(nodes, c, part), sums[part]);
      }
      const auto total = [](const Lanes& sum) { return sum[0] + sum[1] + (sum[2] + sum[3]); };
      lattice.forEachSpline([&](int x, int y, int z) {
        *share++ = fromParts<Scalar>(total(sums[0][z][y][x]), total(sums[parts - 1][z][y][x]));
      });
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION Lanes valuesAt(const Nodes& nodes, int component, int part) const {
    return Lanes::gather([&](int k) {
      const Index i = nodes.rows[k] + component;
      const double used = k < nodes.count && lattice.points[i].isKept() ? 1 : 0;
      return used * reinterpret_cast<const double*>(fine + i)[part];
    });
  }
};

template <class Scalar>
struct AddCellShares {
  static constexpr const char* name = "addCellShares";
  LatticeCells lattice;
  const Scalar* shares;
  Scalar* coarse;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const GridIndex place = lattice.splines.own().indexOf(i);
    const GridShape& cells = lattice.cells;
    Scalar sum{};
    int spline = -1;
    lattice.forEachSpline([&](int x, int y, int z) {
      ++spline;
      const GridIndex cell{{place.at[0] - x, place.at[1] - y, place.at[2] - z}, 0};
      for (int d = 0; d < directions; ++d) {
        if (cell.at[d] < 0 || cell.at[d] >= cells.size[d]) return;
      }
      sum += shares[(cells.numberOf(cell) * lattice.splines.components + place.component) *
                        lattice.inCell() +
                    spline];
    });
    coarse[i] = sum;
  }
};

}  // namespace TwoGrid::detail
