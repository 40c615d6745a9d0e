#include "TwoGrid/system/analysis/MeshProperties.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/system/analysis/Quantile.hpp"

// A row of -c Laplacian - k^2 c, with the weight m of its node, takes 1 to -k^2 c m and s^2 / 2 to
// -c m, where s is the distance from the node along any direction. The ratio of the two is k^2.
// Quantiles over the rows leave out those at boundaries.
namespace TwoGrid::detail {
namespace {

// As if the row's nodes filled a ball evenly.
double spacingAround(const RowMoments& row, int dimension) {
  const double pi = std::acos(-1.0);
  const double ball = std::array{2.0, pi, 4 * pi / 3}[dimension - 1];
  const double radius = std::sqrt(row.squares / row.nodes * (dimension + 2) / dimension);
  return radius * std::pow(ball / row.nodes, 1.0 / dimension);
}

// c m. In an elastic body the shear waves are the shorter, and belong to the softer directions.
double stiffnessOf(const RowMoments& row, const MeshProperties& mesh) {
  double sum = 0;
  double largest = 0;
  for (const double second : row.second) {
    sum += second;
    largest = std::max(largest, second);
  }
  const int dimension = mesh.dimension();
  return mesh.components > 1 && dimension > 1 ? (sum - largest) / (dimension - 1) : sum / dimension;
}

// The second moments of an elliptic operator's row make a definite matrix.
bool isClearlyIndefinite(const RowMoments& row) {
  const double trace = row.second[0] + row.second[1] + row.second[2];
  for (int d = 0; d < directions; ++d) {
    if (row.mixed[d] * row.mixed[d] - row.second[d] * row.second[(d + 1) % directions] >
        0.02 * trace * trace)
      return true;
  }
  return false;
}

// A perfectly matched layer turns the coupling along its normal against that along the layer.
bool isInLayer(const RowMoments& row, double spacing) {
  double size = 0;
  double turn = 0;
  for (int d = 0; d < directions; ++d) {
    const int e = (d + 1) % directions;
    size = std::max(size, std::hypot(row.second[d], row.turned[d]));
    turn = std::max(turn, std::abs(row.second[d] * row.turned[e] - row.turned[d] * row.second[e]));
  }
  return size > 0.01 * row.diagonal * spacing * spacing && turn > 0.2 * size * size;
}

}  // namespace

int MeshProperties::dimension() const {
  return static_cast<int>(
      std::count_if(extent.begin(), extent.end(), [](double length) { return length > 0; }));
}

MeshProperties meshPropertiesOf(const std::vector<RowMoments>& sample,
                                const PerDirection<double>& extent, int components, double nodes) {
  MeshProperties mesh{extent, components};
  std::vector<double> spacings;
  std::vector<double> coefficients;
  std::vector<double> squaredWavenumbers;
  PerDirection<std::vector<double>> edges;
  std::size_t inLayers = 0;
  for (const RowMoments& row : sample) {
    if (row.nodes < 2 || row.squares == 0) continue;
    spacings.push_back(spacingAround(row, mesh.dimension()));
    coefficients.push_back(row.diagonal / std::pow(spacings.back(), mesh.dimension() - 2));
    for (int d = 0; d < directions; ++d) edges[d].push_back(row.farthest[d]);
    if (isInLayer(row, spacings.back())) ++inLayers;
    // The weight of a quadratic element's vertex is about zero.
    const double stiffness = stiffnessOf(row, mesh);
    if (stiffness > 0.01 * row.diagonal * spacings.back() * spacings.back())
      squaredWavenumbers.push_back(-row.sum / stiffness);
  }
  const double longest = *std::max_element(extent.begin(), extent.end());
  mesh.spacing = spacings.empty() ? longest : quantile(spacings, 0.5);
  // Quadratic elements couple a node to some farther ones, and not to all that are nearer.
  double volume = 1;
  for (const double length : extent) volume *= length > 0 ? length : 1;
  const double ifFilled = std::pow(volume / nodes, 1.0 / std::max(mesh.dimension(), 1));
  mesh.spacing = std::clamp(ifFilled, 0.8 * mesh.spacing, mesh.spacing);
  for (int d = 0; d < directions; ++d) mesh.longEdge[d] = quantile(edges[d], 0.995);
  double filled = 0;
  for (const double spacing : spacings)
    filled += std::pow(spacing / longest, mesh.dimension()) * nodes /
              static_cast<double>(spacings.size());
  mesh.slender = filled < 0.05;
  mesh.nodal =
      2 * static_cast<std::size_t>(std::count_if(
              sample.begin(), sample.end(),
              [](const RowMoments& row) { return row.nodes > 1 && isClearlyIndefinite(row); })) <=
      spacings.size();
  mesh.contrast = quantile(coefficients, 0.98) * inverseOrZero(quantile(coefficients, 0.02));
  const double wavenumber = std::sqrt(std::max(quantile(squaredWavenumbers, 0.7), 0.0));
  // Nearly half a wavelength must fit, as on a grid.
  if (wavenumber * longest > 2.5) mesh.wavenumber = wavenumber;
  mesh.layers = mesh.wavenumber > 0 && 20 * inLayers > spacings.size();
  return mesh;
}

}  // namespace TwoGrid::detail
