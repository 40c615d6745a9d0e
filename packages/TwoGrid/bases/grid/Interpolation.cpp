#include "TwoGrid/bases/grid/Interpolation.hpp"

#include <algorithm>
#include <array>

#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

// The paper's interpolation from a coarse grid to a fine one, as a tensor product of 1-D maps. The
// spline takes two: splineCoefficients() solves (c_(j-1) + 4 c_j + c_(j+1)) / 6 = u_j with
// not-a-knot ends, and splineValues() evaluates sum_j c_j B_j(x) at the fine points. The local
// cubic and the linear map read the four and the two nearest knots.
//
// Knots are numbered from 0 to coarse + 1, so unknown j is knot j + 1.
namespace TwoGrid::detail {
namespace {

// A fine point lies at `t`, from 0 up to 1, in the interval that begins at `knot`.
struct Between {
  std::int64_t knot;
  double t;
};

Between locate(std::int64_t point, std::int64_t coarse, std::int64_t fine) {
  const std::int64_t scaled = (point + 1) * (coarse + 1);
  return {scaled / (fine + 1),
          static_cast<double>(scaled % (fine + 1)) / static_cast<double>(fine + 1)};
}

// Past either end, values continue as an odd function.
void appendKnot(std::int64_t knot, double value, std::int64_t coarse,
                std::vector<Weight>& weights) {
  if (knot < 0) return appendKnot(-knot, -value, coarse, weights);
  if (knot > coarse + 1) return appendKnot(2 * (coarse + 1) - knot, -value, coarse, weights);
  if (knot > 0 && knot <= coarse && value != 0) weights.push_back({knot - 1, value});
}

LineMap linear(std::int64_t coarse, std::int64_t fine) {
  return {coarse, fine, [=](std::int64_t point, std::vector<Weight>& weights) {
            const auto [knot, t] = locate(point, coarse, fine);
            appendKnot(knot, 1 - t, coarse, weights);
            appendKnot(knot + 1, t, coarse, weights);
          }};
}

LineMap localCubic(std::int64_t coarse, std::int64_t fine) {
  return {coarse, fine, [=](std::int64_t point, std::vector<Weight>& weights) {
            const auto [knot, t] = locate(point, coarse, fine);
            const double s = 1 - t;
            appendKnot(knot - 1, -t * s * s / 2, coarse, weights);
            appendKnot(knot, s * (1 + t - 1.5 * t * t), coarse, weights);
            appendKnot(knot + 1, t * (1 + s - 1.5 * s * s), coarse, weights);
            appendKnot(knot + 2, -s * t * t / 2, coarse, weights);
          }};
}

// From values at n knots to the n + 2 coefficients of the not-a-knot spline through them.
// Coefficient c belongs to the B-spline centred on knot c - 1.
DenseMatrix<double> coefficientsOfValues(int n) {
  DenseMatrix<double> conditions(n + 2, n + 2);
  const auto setRow = [&](int row, int first, const std::vector<double>& stencil) {
    for (const double value : stencil) conditions(row, first++) = value;
  };
  for (int knot = 0; knot < n; ++knot) setRow(knot, knot, {1.0 / 6, 4.0 / 6, 1.0 / 6});
  // No jump in the third derivative at the first and last inner knots; three knots get a parabola.
  const std::vector<double> smooth =
      n > 3 ? std::vector<double>{1, -4, 6, -4, 1} : std::vector<double>{1, -3, 3, -1};
  setRow(n, 0, smooth);
  setRow(n + 1, n + 2 - static_cast<int>(smooth.size()), smooth);
  return leastSquares(conditions, DenseMatrix<double>::identity(n + 2, n));
}

LineMap splineCoefficients(std::int64_t coarse) {
  // A knot's influence falls by 2 - sqrt(3) a knot, to 1e-9 over this many. So each coefficient
  // can come from the spline through a window of knots, and the matrix is banded.
  constexpr std::int64_t radius = 16;
  const int window = static_cast<int>(std::min(2 * radius + 1, coarse + 2));
  const DenseMatrix<double> inverse = coefficientsOfValues(window);
  return {coarse, coarse + 4, [=](std::int64_t c, std::vector<Weight>& weights) {
            const auto first = std::clamp<std::int64_t>(c - 1 - radius, 0, coarse + 2 - window);
            for (int k = 0; k < window; ++k) {
              appendKnot(first + k, inverse(static_cast<int>(c - first), k), coarse, weights);
            }
          }};
}

LineMap splineValues(std::int64_t coarse, std::int64_t fine) {
  return {coarse + 4, fine, [=](std::int64_t point, std::vector<Weight>& weights) {
            auto [c, t] = locate(point, coarse, fine);
            const double s = 1 - t;
            for (const double value : std::array{s * s * s, 4 - 3 * t * t * (2 - t),
                                                 4 - 3 * s * s * (2 - s), t * t * t}) {
              weights.push_back({c++, value / 6});
            }
          }};
}

}  // namespace

LineSteps interpolation(Transfer transfer, const Grid& coarse, const Grid& fine) {
  LineSteps steps;
  for (int d = 0; d < static_cast<int>(fine.size()); ++d) {
    if (coarse[d] == fine[d]) continue;
    if (transfer == Transfer::Spline) {
      // Coefficients are found in all directions first, while the vectors are still small.
      steps.insert(steps.begin(), {d, splineCoefficients(coarse[d])});
      steps.push_back({d, splineValues(coarse[d], fine[d])});
    } else {
      steps.push_back(
          {d, (transfer == Transfer::Linear ? linear : localCubic)(coarse[d], fine[d])});
    }
  }
  if (steps.empty()) steps.push_back({0, LineMap::identity(fine[0])});
  return steps;
}

}  // namespace TwoGrid::detail
