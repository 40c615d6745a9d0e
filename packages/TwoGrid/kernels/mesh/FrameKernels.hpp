#pragma once

#include "TwoGrid/kernels/mesh/PointKernels.hpp"

// A mesh's nodes, as they are seen from other axes.
namespace TwoGrid::detail {

struct Frame {
  double origin[directions];
  double axes[directions][directions];  // orthonormal

  KOKKOS_FUNCTION double along(int d, const Coordinates& x, Index node) const {
    double sum = 0;
    for (int e = 0; e < directions; ++e) sum += axes[d][e] * (x(node, e) - origin[e]);
    return sum;
  }
};

// The sums of the three coordinates, and then of their nine products.
struct SumMoments {
  static constexpr const char* name = "sumMoments";
  using Result = Reduction<1, directions*(directions + 1)>;
  Coordinates x;
  Frame frame;

  KOKKOS_FUNCTION void operator()(Index node, Result& moments) const {
    double at[directions];
    for (int d = 0; d < directions; ++d) moments.sum[d] += at[d] = frame.along(d, x, node);
    for (int k = 0; k < directions * directions; ++k)
      moments.sum[directions + k] += at[k / directions] * at[k % directions];
  }
};

// How far the nodes reach from the origin: forwards along each axis, and then backwards.
struct BoundInFrame {
  static constexpr const char* name = "boundInFrame";
  using Result = Reduction<2 * directions, 1>;
  Coordinates x;
  Frame frame;

  KOKKOS_FUNCTION void operator()(Index node, Result& bounds) const {
    for (int d = 0; d < directions; ++d) {
      const double at = frame.along(d, x, node);
      bounds.updateMax(d, at);
      bounds.updateMax(directions + d, -at);
    }
  }
};

// The spacing of so many nodes, if they filled a ball evenly and their squared distances from its
// centre had this sum.
KOKKOS_INLINE_FUNCTION double spacingOf(double nodes, double squares, int dimension) {
  constexpr double pi = 3.14159265358979;
  const double radius = ::sqrt(squares / nodes * (dimension + 2) / dimension);
  if (dimension == 3) return radius * ::cbrt(4 * pi / 3 / nodes);
  return radius * (dimension == 2 ? ::sqrt(pi / nodes) : 2 / nodes);
}

// The spacing round each node, from its first row. It is zero for one that has no neighbours.
template <class Rows>
struct MeasureSpacing {
  static constexpr const char* name = "measureSpacing";
  Rows A;
  const Point* points;
  double extent[directions];
  int components, dimension;
  float* spacings;

  KOKKOS_FUNCTION void operator()(Index node) const {
    const Index i = node * components;
    const Point here = points[i];
    double squares[directions] = {};
    int nodes = 0;
    for (Index k = A.begin(i), end = A.end(i), last = -1; k < end; ++k) {
      const Point& other = points[A.column(k)];
      if (other.at[Point::field] != 0 || A.column(k) == last) continue;
      last = A.column(k);
      ++nodes;
      for (int d = 0; d < directions; ++d)
        squares[d] += (other.at[d] - here.at[d]) * (other.at[d] - here.at[d]);
    }
    double sum = 0;
    for (int d = 0; d < directions; ++d) sum += squares[d] * extent[d] * extent[d];
    spacings[node] = nodes > 1 ? static_cast<float>(spacingOf(nodes, sum, dimension)) : 0;
  }
};

}  // namespace TwoGrid::detail
