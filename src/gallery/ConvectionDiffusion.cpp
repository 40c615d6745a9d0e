#include <cmath>

#include "gallery/Problems.hpp"
#include "gallery/Stencil.hpp"

// The paper's Example 1, by central differences and times h^2:
//   -exp(5xy) (u_xx + u_yy) + 40 u_x + 40 u_y = c sin x cos x exp(xy),   with ||b|| = 1.
// In 1-D or 3-D, xy is the product of all coordinates.
namespace TwoGrid::detail {
namespace {

constexpr double velocity = 40;

double coordinateProduct(const GridPoint& point) {
  double product = 1;
  for (int d = 0; d < point.directions(); ++d) product *= point.coordinate(d);
  return product;
}

Teuchos::RCP<RealVectors> rightHandSide(const GalleryRequest& request,
                                        const Teuchos::RCP<const RealMap>& map) {
  const auto b = Teuchos::rcp(new VectorOf<RealVectors>(map));
  {
    const auto values = b->getLocalViewHost(Tpetra::Access::ReadWrite);
    const int step = entriesPerUnknown(request.asComplex);
    const std::int64_t first = map->getMinGlobalIndex() / step;
    onHostThreads(rowCount(values) / step, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        const GridPoint point(request.grid, first + i);
        const double x = point.coordinate(0);
        values(i * step, 0) = std::sin(x) * std::cos(x) * std::exp(coordinateProduct(point));
      }
    });
  }
  b->scale(1 / b->norm2());
  return b;
}

}  // namespace

GalleryProblem convectionDiffusion(const GalleryRequest& request, const Sharing& sharing) {
  const double scale = GridPoint(request.grid, 0).spacingSquared();
  const auto A = stencilMatrix(request.grid, request.asComplex, sharing,
                               [&](const GridPoint& point, const auto& add) {
                                 const double diffusivity = std::exp(5 * coordinateProduct(point));
                                 double diagonal = 0;
                                 for (int d = 0; d < point.directions(); ++d) {
                                   const double h = point.spacing(d);
                                   const double diffusion = scale * diffusivity / (h * h);
                                   const double convection = scale * velocity / (2 * h);
                                   add(point.moved(d, -1), -diffusion - convection);
                                   add(point.moved(d, 1), -diffusion + convection);
                                   diagonal += 2 * diffusion;
                                 }
                                 add(point, diagonal);
                               });
  return {A, rightHandSide(request, A->getRangeMap()), request.asComplex};
}

}  // namespace TwoGrid::detail
