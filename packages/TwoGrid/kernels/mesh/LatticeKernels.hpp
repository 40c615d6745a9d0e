#pragma once

#include "TwoGrid/kernels/ShortVector.hpp"
#include "TwoGrid/kernels/mesh/PointKernels.hpp"

// Uniform B-splines of degree 1 or 2 on a lattice over a mesh, and the prolongation from them:
//
//   P(i, (a, b, c)) = B_a(x_i) B_b(y_i) B_c(z_i), for each unknown of node i
//
// P is not stored. Nodes are taken cell by cell, and their weights are computed as they are needed.
namespace TwoGrid::detail {

inline constexpr int mostSplinesInCell = 3;  // along one direction
// An entry may couple cells so far apart. With the splines of one, that fills a ShortVector<8>.
inline constexpr int mostReach = 2;

// The splines that are not zero at a point.
struct SplinesAt {
  ShortVector<4> values[mostSplinesInCell];  // a lane for each direction
  int cell[4];

  KOKKOS_FORCEINLINE_FUNCTION double operator()(int d, int spline) const {
    return values[spline][d];
  }
};

// All directions are evaluated together, each in a lane.
struct UniformSplines {
  int width[directions];  // splines in a cell: the degree plus one, or one in a flat direction
  int count[directions];
  double scales[4];
  // [spline][k]: the coefficient of the k-th power of the position within the cell
  double powers[mostSplinesInCell][mostSplinesInCell][4];

  // No cells make a flat direction.
  static UniformSplines of(const int* cells, int degree) {
    constexpr double polynomials[3][3][3]{
        {{1}}, {{1, -1}, {0, 1}}, {{0.5, -1, 0.5}, {0.5, 1, -1}, {0, 0, 0.5}}};
    UniformSplines splines{};
    for (int d = 0; d < directions; ++d) {
      splines.width[d] = cells[d] > 0 ? degree + 1 : 1;
      splines.count[d] = cells[d] > 0 ? cells[d] + degree : 1;
      // A node on the far face belongs to the last cell.
      splines.scales[d] = cells[d] * (1 - 1e-12);
      for (int k = 0; k < 9; ++k)
        splines.powers[k / 3][k % 3][d] = polynomials[splines.width[d] - 1][k / 3][k % 3];
    }
    return splines;
  }

  KOKKOS_FORCEINLINE_FUNCTION int cellOf(const Point& point, int d) const {
    return static_cast<int>(point.at[d] * scales[d]);
  }

  // Of one spline, anywhere.
  KOKKOS_FORCEINLINE_FUNCTION double valueAt(const Point& point, const GridIndex& spline) const {
    double product = 1;
    TWOGRID_UNROLL
    for (int d = 0; d < directions; ++d) {
      const int cell = cellOf(point, d);
      const double within = point.at[d] * scales[d] - cell;
      double value = 0;
      TWOGRID_UNROLL
      for (int s = 0; s < mostSplinesInCell; ++s) {
        if (cell + s == spline.at[d])
          value = powers[s][0][d] + (powers[s][1][d] + powers[s][2][d] * within) * within;
      }
      product *= value;
    }
    return product;
  }

  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const Point& point, SplinesAt& found) const {
    ShortVector<4> at;
    ShortVector<4> factor;
    ShortVector<4> within{};
    at.load(point.at);
    factor.load(scales);
    within.addProduct(at, factor);
    within.takeWholeParts(found.cell);
    TWOGRID_UNROLL
    for (int spline = 0; spline < mostSplinesInCell; ++spline) {
      factor.load(powers[spline][2]);
      at.load(powers[spline][1]);
      at.addProduct(factor, within);
      found.values[spline].load(powers[spline][0]);
      found.values[spline].addProduct(at, within);
    }
  }
};

// A rank's nodes, which are in the order of the cells of the box around them.
struct LatticeCells {
  UniformSplines basis;
  Box splines;  // those that are not zero in these cells
  GridShape cells;
  const Point* points;
  const int* starts;  // each cell's first node

  KOKKOS_FUNCTION int inCell() const { return basis.width[0] * basis.width[1] * basis.width[2]; }

  // Calls visit(x, y, z) for the splines of a cell.
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void forEachSpline(const Visit& visit) const {
    for (int z = 0; z < basis.width[2]; ++z) {
      for (int y = 0; y < basis.width[1]; ++y) {
        for (int x = 0; x < basis.width[0]; ++x) visit(x, y, z);
      }
    }
  }
};

// P's rows, as a source for AssemblyKernels.hpp.
struct SplineValueRows {
  LatticeCells lattice;
  const int* places;  // of the rows among the points

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    const Point& point = lattice.points[places[i]];
    if (!point.isKept()) return;
    SplinesAt weights;
    lattice.basis.evaluate(point, weights);
    lattice.forEachSpline([&](int x, int y, int z) {
      GridIndex place{{x, y, z}, point.component()};
      for (int d = 0; d < directions; ++d) place.at[d] += weights.cell[d];
      add(lattice.splines.grid().numberOf(place), weights(0, x) * weights(1, y) * weights(2, z));
    });
  }
};

}  // namespace TwoGrid::detail
