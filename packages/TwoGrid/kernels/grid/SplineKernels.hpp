#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Scalar.hpp"
#include "TwoGrid/kernels/grid/Box.hpp"

// Cubic B-splines, evaluated by blossoms. With knots t and arguments x_1, x_2, x_3, start from
// B(mu, 0) = 1 on the interval from t_mu to t_{mu+1}, and for k = 1, 2, 3 take
//   B(j, k) = w(j, k) B(j, k - 1) + (1 - w(j + 1, k)) B(j + 1, k - 1),
//   w(j, k) = (x_k - t_j) / (t_{j+k} - t_j).
// This is the Cox-de Boor recurrence with a separate argument for each degree.
namespace TwoGrid::detail {

inline constexpr int splineDegree = 3;

// The blossoms of the degree + 1 B-splines that are nonzero between knot(mu) and knot(mu + 1). With
// equal arguments they are the values there. With a finer B-spline's inner knots, they are its
// coefficient in each of them (the Oslo algorithm: Cohen, Lyche and Riesenfeld, 1980).
template <class Knot>
KOKKOS_INLINE_FUNCTION void blossoms(const Knot& knot, int mu, const double* arguments,
                                     double* values, int degree = splineDegree) {
  values[0] = 1;
  for (int k = 1; k <= degree; ++k) {
    values[k] = 0;
    for (int j = k - 1; j >= 0; --j) {
      const double left = knot(mu - k + 1 + j);
      const double share = (arguments[k - 1] - left) / (knot(mu + 1 + j) - left);
      values[j + 1] += share * values[j];
      values[j] *= 1 - share;
    }
  }
}

struct Coordinates {
  const double* values;
  Index stride;
  int count;

  KOKKOS_FUNCTION double operator()(Index node, int d) const {
    return d < count ? values[node + d * stride] : 0;
  }
};

// Copies the coordinates over the last ones. max[0] is the largest change, or infinite if one of
// those is not a number.
struct FollowPoints {
  static constexpr const char* name = "followPoints";
  using Result = Reduction<1, 1>;
  Coordinates x;
  Index nodes;
  double* last;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    for (int d = 0; d < x.count; ++d) {
      double& before = last[i + d * nodes];
      if (x(i, d) == before) continue;
      const double change = ::fabs(x(i, d) - before);
      // A NaN fails each of these tests.
      if (::fabs(x(i, d)) < HUGE_VAL || ::fabs(before) < HUGE_VAL)
        result.updateMax(0, change < HUGE_VAL ? change : HUGE_VAL);
      before = x(i, d);
    }
  }
};

// max[d] = shift + the largest coordinate, max[3 + d] = shift - the least; sum[0] counts those
// that are not finite.
struct BoundPoints {
  static constexpr const char* name = "boundPoints";
  using Result = Reduction<2 * directions, 1>;
  Coordinates x;
  double shift;

  KOKKOS_FUNCTION void operator()(Index node, Result& bounds) const {
    for (int d = 0; d < directions; ++d) {
      bounds.updateMax(d, shift + x(node, d));
      bounds.updateMax(directions + d, shift - x(node, d));
      if (x(node, d) * 0 != 0) ++bounds.sum[0];
    }
  }
};

// A source for AssemblyKernels.hpp. Each row holds the values at one node of the tensor-product
// B-splines of a uniform lattice, with clamped knots at its faces.
struct LatticeRows {
  Coordinates x;
  GridShape lattice;  // counts functions: three more than intervals, or one in a flat direction
  double origin[directions], spacing[directions];

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    double values[directions][splineDegree + 1] = {{1}, {1}, {1}};
    GridIndex first{{0, 0, 0}, static_cast<int>(i % lattice.components)};
    for (int d = 0; d < directions; ++d) {
      const int intervals = lattice.size[d] - splineDegree;
      if (intervals < 1) continue;
      const double t = (x(i / lattice.components, d) - origin[d]) / spacing[d];
      const double arguments[]{t, t, t};
      first.at[d] = static_cast<int>(larger(0, smaller(static_cast<Index>(t), intervals - 1)));
      const auto knot = [&](int k) {
        return static_cast<double>(larger(0, smaller(k - splineDegree, intervals)));
      };
      blossoms(knot, first.at[d] + splineDegree, arguments, values[d]);
    }
    for (int k = 0; k < 64; ++k) {
      const double value = values[2][k / 16] * values[1][k / 4 % 4] * values[0][k % 4];
      const GridIndex place{{first.at[0] + k % 4, first.at[1] + k / 4 % 4, first.at[2] + k / 16},
                            first.component};
      if (value != 0) add(lattice.numberOf(place), value);
    }
  }
};

}  // namespace TwoGrid::detail
