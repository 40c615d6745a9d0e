#include "gallery/GaugeField.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/kernels/Random.hpp"

// Heat bath for the U(1) Wilson action, -beta times the sum of Re(plaquette). With the other links
// fixed, a link U has density proportional to exp(beta Re(U S)), where S is the sum of its two
// staples. Starting from U = 1, each sweep therefore redraws every link in turn:
//   U = exp(i t) conj(S) / |S|,   with t from the von Mises density exp(beta |S| cos t).
namespace TwoGrid::detail {
namespace {

// In 2-D the plaquettes are almost independent, so the field thermalises in a few sweeps.
constexpr int sweeps = 40;

// exp(i t), with t drawn with density proportional to exp(kappa cos t) (Best and Fisher, 1979).
std::complex<double> vonMises(double kappa, std::uint64_t stream) {
  const double pi = std::acos(-1.0);
  constexpr double nearlyUniform = 1e-6;
  if (kappa < nearlyUniform) return std::polar(1.0, 2 * pi * randomUniform(stream, 0));
  const double tau = 1 + std::sqrt(1 + 4 * kappa * kappa);
  const double rho = (tau - std::sqrt(2 * tau)) / (2 * kappa);
  const double r = (1 + rho * rho) / (2 * rho);
  for (std::uint64_t draw = 0;; draw += 3) {
    const double z = std::cos(pi * randomUniform(stream, draw));
    const double cosine = std::clamp((1 + r * z) / (r + z), -1.0, 1.0);
    const double c = kappa * (r - cosine);
    const double u = randomUniform(stream, draw + 1);
    if (c * (2 - c) <= u && std::log(c / u) + 1 < c) continue;
    return {cosine,
            std::copysign(std::sqrt(1 - cosine * cosine), randomUniform(stream, draw + 2) - 0.5)};
  }
}

}  // namespace

GaugeField::GaugeField(std::int64_t width, std::int64_t height, double beta, std::uint64_t seed)
    : sizes_{width, height}, links_(2 * width * height, 1) {
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const std::uint64_t stream = substream(~seed, sweep);
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const std::complex<double> S =
          staples(static_cast<std::int64_t>(l / 2), static_cast<int>(l % 2));
      const double length = std::sqrt(std::norm(S));
      links_[l] =
          vonMises(beta * length, substream(stream, l)) * (length > 0 ? std::conj(S) / length : 1);
    }
  }
}

std::int64_t GaugeField::neighbour(std::int64_t site, int mu, int side) const {
  const std::int64_t stride = mu == 0 ? 1 : sizes_[0];
  const std::int64_t place = mu == 0 ? site % sizes_[0] : site / sizes_[0];
  const std::int64_t moved = place + side;
  return site + stride * (moved < 0 ? sizes_[mu] - 1 : moved == sizes_[mu] ? -place : side);
}

// The sum of the link's two staples. The plaquettes that contain the link contribute -beta Re(link
// * staples) to the action.
std::complex<double> GaugeField::staples(std::int64_t site, int mu) const {
  const int nu = 1 - mu;
  const std::int64_t behind = neighbour(site, nu, -1);
  return link(neighbour(site, mu, 1), nu) *
             std::conj(link(neighbour(site, nu, 1), mu) * link(site, nu)) +
         std::conj(link(neighbour(behind, mu, 1), nu) * link(behind, mu)) * link(behind, nu);
}

double GaugeField::plaquette() const {
  double sum = 0;
  for (std::int64_t site = 0; site < sizes_[0] * sizes_[1]; ++site) {
    sum += (link(site, 0) * staples(site, 0)).real();
  }
  return sum / static_cast<double>(links_.size());
}

}  // namespace TwoGrid::detail
