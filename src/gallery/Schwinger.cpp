#include "TwoGrid/core/Error.hpp"
#include "gallery/GaugeField.hpp"
#include "gallery/Problems.hpp"

// The Wilson-Dirac operator of the Schwinger model, periodic in space and antiperiodic in time:
//   (D psi)(x) = (mass + 2) psi(x) - 1/2 sum over mu of
//                [(1 - sigma_mu) U_mu(x) psi(x + mu) + (1 + sigma_mu) U_mu(x - mu)^* psi(x - mu)]
// A site's two unknowns are its chiralities. Every rank draws the whole field, and then frees it.
namespace TwoGrid::detail {

GalleryProblem schwinger(const GalleryRequest& request, const Sharing& sharing) {
  if (request.grid.size() != 2 || request.grid[0] < 2 || request.grid[1] < 2) {
    refuse("the Schwinger model needs a 2-D grid, at least 2x2");
  }
  constexpr double largestBeta = 1e6;
  if (request.beta < 0 || request.beta > largestBeta) refuse("beta must be from 0 to 10^6");
  const GaugeField U(request.grid[0], request.grid[1], request.beta, request.seed);
  const std::int64_t n = 2 * pointCount(request.grid);
  const auto D = assembleRealForm(n, n, true, sharing, [&](RealFormRow& row) {
    const std::int64_t site = row.unknown() / 2;
    const std::int64_t spin = row.unknown() % 2;
    row.add(row.unknown(), request.mass + 2);
    for (int mu = 0; mu < 2; ++mu) {
      const std::complex<double> sigma = mu == 0 ? 1 : std::complex<double>(0, spin == 0 ? -1 : 1);
      for (const int side : {-1, 1}) {
        const std::int64_t other = U.neighbour(site, mu, side);
        const bool wrapsInTime = mu == 1 && (other > site) != (side > 0);
        const std::complex<double> hop =
            (wrapsInTime ? 0.5 : -0.5) *
            (side > 0 ? U.link(site, mu) : std::conj(U.link(other, mu)));
        row.add(2 * other + spin, hop);
        row.add(2 * other + 1 - spin, -static_cast<double>(side) * sigma * hop);
      }
    }
  });
  return {D, Teuchos::null, true};
}

}  // namespace TwoGrid::detail
