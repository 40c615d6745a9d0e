#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

// The random gauge field of the Schwinger model. GaugeField.cpp gives the heat-bath update.
namespace TwoGrid::detail {

// A quenched U(1) gauge field on a periodic 2-D lattice, with the Wilson action. It is drawn by
// heat bath from a cold start, and depends on its seed alone.
class GaugeField {
 public:
  GaugeField(std::int64_t width, std::int64_t height, double beta, std::uint64_t seed);

  // The link from a site to its neighbour in direction mu.
  std::complex<double> link(std::int64_t site, int mu) const { return links_[2 * site + mu]; }

  std::int64_t neighbour(std::int64_t site, int mu, int side) const;

  // The mean of the plaquettes' real parts.
  double plaquette() const;

 private:
  std::complex<double> staples(std::int64_t site, int mu) const;

  std::array<std::int64_t, 2> sizes_;
  std::vector<std::complex<double>> links_;
};

}  // namespace TwoGrid::detail
