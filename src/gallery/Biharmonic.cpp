#include <cmath>

#include "gallery/Problems.hpp"
#include "gallery/Stencil.hpp"

// Laplacian^2 u - 40 u_xxx, times h^4: the square of the Laplacian with zero boundary values, and a
// central third difference. In 2-D a row has the paper's 13 entries.
namespace TwoGrid::detail {
namespace {

constexpr double thirdOrderWeight = 40;

template <class Add>
void laplacian(const GridPoint& point, double scale, const Add& add) {
  for (int d = 0; d < point.directions(); ++d) {
    const double weight = scale / (point.spacing(d) * point.spacing(d));
    add(point, 2 * weight);
    add(point.moved(d, -1), -weight);
    add(point.moved(d, 1), -weight);
  }
}

}  // namespace

GalleryProblem biharmonic(const GalleryRequest& request, const Sharing& sharing) {
  const double scale = GridPoint(request.grid, 0).spacingSquared();
  const auto A = stencilMatrix(
      request.grid, request.asComplex, sharing, [&](const GridPoint& point, const auto& add) {
        laplacian(point, scale, [&](const GridPoint& middle, double weight) {
          if (middle.inside()) laplacian(middle, scale * weight, add);
        });
        const double third =
            -thirdOrderWeight * scale * scale / (2 * std::pow(point.spacing(0), 3));
        for (const int side : {-1, 1}) {
          add(point.moved(0, side), -2 * side * third);
          add(point.moved(0, 2 * side), side * third);
        }
      });
  return {A, Teuchos::null, request.asComplex};
}

}  // namespace TwoGrid::detail
