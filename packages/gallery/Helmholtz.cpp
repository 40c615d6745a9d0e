#include <array>
#include <cmath>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/gallery/Problems.hpp"
#include "TwoGrid/gallery/Stencil.hpp"

// -Laplacian u - k^2 u, times h^2, with u = 0 or du/dn = i k u on the boundary.
namespace TwoGrid::detail {
namespace {

// Three layers of equal thickness, stacked along the last axis.
double wavenumberAt(const GridPoint& point, const GalleryRequest& request) {
  const std::array factors{1.0, request.contrast, std::sqrt(request.contrast)};
  return request.wavenumber *
         factors.at(static_cast<int>(3 * point.coordinate(point.directions() - 1)));
}

}  // namespace

GalleryProblem helmholtz(const GalleryRequest& request, const Sharing& sharing) {
  if (request.contrast <= 0) refuse("the contrast must be positive");
  const bool complex = request.asComplex || request.absorbing;
  const double scale = GridPoint(request.grid, 0).spacingSquared();
  const auto A =
      stencilMatrix(request.grid, complex, sharing, [&](const GridPoint& point, const auto& add) {
        const double k = wavenumberAt(point, request);
        std::complex<double> diagonal = -scale * k * k;
        for (int d = 0; d < point.directions(); ++d) {
          const double h = point.spacing(d);
          const double weight = scale / (h * h);
          for (const int side : {-1, 1}) {
            const GridPoint neighbour = point.moved(d, side);
            add(neighbour, -weight);
            diagonal += weight;
            // A one-sided difference for du/dn = i k u gives u(boundary) = u(point) / (1 - i k h).
            if (request.absorbing && !neighbour.inside()) {
              diagonal -= weight / std::complex(1.0, -k * h);
            }
          }
        }
        add(point, diagonal);
      });
  return {A, Teuchos::null, complex};
}

}  // namespace TwoGrid::detail
