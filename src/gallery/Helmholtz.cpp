#include <algorithm>
#include <array>
#include <cmath>

#include "TwoGrid/core/Error.hpp"
#include "gallery/Problems.hpp"
#include "gallery/Stencil.hpp"

// -Laplacian u - k^2 u, times h^2, with u = 0 or du/dn = i k u on the boundary, or inside perfectly
// matched layers. A layer stretches its normal coordinate by s = 1 + i sigma, and each row is
// multiplied by the product of the stretchings, which keeps the matrix symmetric.
namespace TwoGrid::detail {
namespace {

using Number = std::complex<double>;

// In metres a second: folded strata that quicken with depth, a fault, and a dome of salt.
double builtInSpeed(const GridPoint& point) {
  const int last = point.directions() - 1;
  const double x = point.coordinate(0);
  const double y = last > 1 ? point.coordinate(1) : 0.5;
  const double z = point.coordinate(last);
  if (std::hypot(std::hypot(x - 0.62, y - 0.5), 1.3 * (z - 0.68)) < 0.17) return 4500;
  const double depth = z + 0.05 * std::sin(7 * x + 3 * y) + (x < 0.2 + 0.3 * z ? 0.08 : 0);
  constexpr std::array strata{1500.0, 1500.0, 1800.0, 1700.0, 2200.0,
                              2500.0, 2350.0, 2900.0, 3200.0, 3500.0};
  return strata.at(std::clamp(static_cast<int>(10 * depth), 0, 9));
}

class Helmholtz {
 public:
  explicit Helmholtz(const GalleryRequest& request)
      : request_(request), origin_(request.grid, 0), depth_(origin_.directions() - 1) {
    if (request.contrast <= 0) refuse("the contrast must be positive");
    for (const std::int64_t size : request.grid) {
      if (request.layer > 0 && size < 2 * std::int64_t{request.layer} + 3)
        refuse("the grid ", toString(request.grid), " leaves no room between layers of ",
               request.layer, " points");
    }
    if (request.layer == 0) return;
    const std::int64_t points = pointCount(request.grid);
    constexpr int samples = 1009;
    for (std::int64_t k = 0; k < samples; ++k)
      meanWavenumber_ += wavenumberAt(GridPoint(request.grid, k * points / samples)) / samples;
    if (meanWavenumber_ <= 0) refuse("a PML needs a positive wavenumber");
  }

  template <class Add>
  void addRow(const GridPoint& point, const Add& add) const {
    Number scale =
        request_.frequency > 0 ? request_.spacing * request_.spacing : origin_.spacingSquared();
    for (int d = 0; d <= depth_; ++d) scale *= stretch(point, d, 0);
    const double k = wavenumberAt(point);
    Number diagonal = -scale * k * k;
    for (int d = 0; d <= depth_; ++d) {
      const double h = spacing(d);
      for (const int side : {-1, 1}) {
        const Number weight =
            scale / (h * h) / (stretch(point, d, 0) * stretch(point, d, side / 2.0));
        const GridPoint neighbour = point.moved(d, side);
        add(neighbour, -weight);
        diagonal += weight;
        // A one-sided difference for du/dn = i k u gives u(boundary) = u(point) / (1 - i k h).
        if (request_.absorbing && !neighbour.inside() && !(side < 0 && isFreeAbove(d)))
          diagonal -= weight / Number(1, -k * h);
      }
    }
    add(point, diagonal);
  }

  // They are spread along the first direction, just below the top.
  std::int64_t pointOfSource(int source) const {
    const Grid& grid = request_.grid;
    const std::int64_t inner = grid[0] - 2 * std::int64_t{request_.layer};
    GridPoint point =
        origin_.moved(0, static_cast<int>(request_.layer + inner * (2 * std::int64_t{source} + 1) /
                                                               request_.sources / 2));
    for (int d = 1; d <= depth_; ++d) {
      const std::int64_t belowTop =
          std::min<std::int64_t>((isFreeAbove(d) ? 0 : request_.layer) + 2, grid[d] - 1);
      point = point.moved(d, static_cast<int>(d == depth_ ? belowTop : grid[d] / 2));
    }
    return point.number();
  }

 private:
  bool isFreeAbove(int d) const { return request_.freeSurface && d == depth_; }
  double spacing(int d) const {
    return request_.frequency > 0 ? request_.spacing : origin_.spacing(d);
  }

  double wavenumberAt(const GridPoint& point) const {
    if (request_.frequency > 0) {
      return 2 * std::acos(-1.0) * request_.frequency /
             (request_.speeds.empty() ? builtInSpeed(point) : request_.speeds[point.number()]);
    }
    // Three layers of equal thickness, stacked along the last axis.
    const std::array factors{1.0, request_.contrast, std::sqrt(request_.contrast)};
    return request_.wavenumber * factors.at(static_cast<int>(3 * point.coordinate(depth_)));
  }

  // It grows as the square of the depth into the layer. A typical wave that crosses the layer and
  // returns is then e^-10 of what it was.
  Number stretch(const GridPoint& point, int d, double offset) const {
    if (request_.layer == 0) return 1;
    const double at = static_cast<double>(point.index(d)) + offset;
    const double fromEnd = static_cast<double>(request_.grid[d] - 1) - at;
    const double into =
        std::max(1 - (isFreeAbove(d) ? fromEnd : std::min(at, fromEnd)) / request_.layer, 0.0);
    return {1, 15 * into * into / (meanWavenumber_ * spacing(d) * request_.layer)};
  }

  const GalleryRequest& request_;
  GridPoint origin_;
  int depth_;  // the last direction
  double meanWavenumber_ = 0;
};

}  // namespace

GalleryProblem helmholtz(const GalleryRequest& request, const Sharing& sharing) {
  const Helmholtz equation(request);
  if (const auto room = request.grid[0] - 2 * std::int64_t{request.layer}; request.sources > room)
    refuse("the grid has room for at most ", room, " sources");
  const bool complex = request.asComplex || request.absorbing || request.layer > 0;
  const auto A =
      stencilMatrix(request.grid, complex, sharing,
                    [&](const GridPoint& point, const auto& add) { equation.addRow(point, add); });
  if (request.sources == 0) return {A, Teuchos::null, complex};
  const auto B = Teuchos::rcp(new RealVectors(A->getRangeMap(), request.sources));
  for (int j = 0; j < request.sources; ++j) {
    const std::int64_t entry = equation.pointOfSource(j) * entriesPerUnknown(complex);
    if (B->getMap()->isNodeGlobalElement(entry)) B->replaceGlobalValue(entry, j, 1);
  }
  return {A, B, complex};
}

}  // namespace TwoGrid::detail
