#include "TwoGrid/system/analysis/MeshProperties.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/system/analysis/Quantile.hpp"

// A row of -c Laplacian - k^2 c, with the weight m of its node, takes 1 to -k^2 c m and s^2 / 2 to
// -c m, where s is the distance from the node along any direction. The ratio of the two is k^2.
// Quantiles over the rows leave out those at boundaries.
namespace TwoGrid::detail {
namespace {

int dimensionOf(const PerDirection<double>& extent) {
  return static_cast<int>(
      std::count_if(extent.begin(), extent.end(), [](double length) { return length > 0; }));
}

double volumeOf(const PerDirection<double>& extent) {
  double volume = 1;
  for (const double length : extent) volume *= length > 0 ? length : 1;
  return volume;
}

// From the ball that holds its nearest nodes, or zero if it has too few. A row of a high-order
// element misses some that are farther, and so seems sparser than the mesh is.
double nearSpacingOf(const RowMoments& row, int dimension) {
  const int count = dimension == directions ? RowMoments::near : RowMoments::near / 2;
  const double meanSquare = row.nearest[count - 1] * dimension / (dimension + 2);
  return spacingOf(count + 0.5, (count + 0.5) * meanSquare, dimension);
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

// Strong wind or anisotropy makes up to two rows in three seem indefinite, as edge elements do. But
// the sums of its rows are small, and theirs are not unless all edges run alike.
bool seemsNodal(const std::vector<RowMoments>& sample) {
  std::vector<double> sums;
  double indefinite = 0;
  for (const RowMoments& row : sample) {
    if (row.nodes < 2) continue;
    sums.push_back(std::abs(row.sum) * inverseOrZero(row.diagonal));
    if (isClearlyIndefinite(row)) ++indefinite;
  }
  return indefinite <= (quantile(sums, 0.5) < 0.1 ? 0.85 : 0.5) * static_cast<double>(sums.size());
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

int BodyFrame::dimension() const { return dimensionOf(extent); }
double BodyFrame::volume() const { return volumeOf(extent); }
int MeshProperties::dimension() const { return dimensionOf(extent); }
double MeshProperties::volumeOfBox() const { return volumeOf(extent); }

MeshProperties meshPropertiesOf(const std::vector<RowMoments>& sample,
                                const PerDirection<double>& extent, const BodyFrame& frame,
                                int components, double nodes) {
  MeshProperties mesh{extent, components, frame};
  std::vector<double> spacings;
  std::vector<double> nearSpacings;
  std::vector<double> peclets;
  std::vector<double> coefficients;
  std::vector<double> squaredWavenumbers;
  PerDirection<std::vector<double>> edges;
  std::size_t inLayers = 0;
  std::size_t tied = 0;
  std::size_t inThinCells = 0;
  for (const RowMoments& row : sample) {
    if (row.nodes < 2 || row.squares == 0) continue;
    spacings.push_back(spacingOf(row.nodes, row.squares, mesh.dimension()));
    coefficients.push_back(row.diagonal / std::pow(spacings.back(), mesh.dimension() - 2));
    for (int d = 0; d < directions; ++d) edges[d].push_back(row.farthest[d]);
    if (const double near = nearSpacingOf(row, frame.dimension()); near > 0)
      nearSpacings.push_back(near);
    if (row.atNode < -0.3 * row.diagonal) ++tied;
    if (row.nearest[0] > 0 && std::sqrt(row.nearest[0]) < spacings.back() / 10) ++inThinCells;
    if (isInLayer(row, spacings.back())) ++inLayers;
    // The weight of a quadratic element's vertex is about zero.
    const double stiffness = stiffnessOf(row, mesh);
    if (stiffness <= 0.01 * row.diagonal * spacings.back() * spacings.back()) continue;
    squaredWavenumbers.push_back(-row.sum / stiffness);
    peclets.push_back(std::hypot(row.first[0], row.first[1], row.first[2]) * spacings.back() /
                      stiffness);
  }
  const double longest = *std::max_element(extent.begin(), extent.end());
  const double ifFilled = std::pow(frame.volume() / nodes, 1.0 / std::max(frame.dimension(), 1));
  const double typical = spacings.empty() ? ifFilled : quantile(spacings, 0.5);
  // Quadratic elements couple a node to some farther ones, and not to all that are nearer.
  mesh.spacing =
      std::clamp(nearSpacings.empty() ? ifFilled : std::min(ifFilled, quantile(nearSpacings, 0.5)),
                 0.8 * typical, typical);
  double volume = 0;
  for (const double spacing : spacings)
    volume += std::pow(spacing * mesh.spacing / typical, frame.dimension());
  if (volume > 0)
    mesh.filled =
        std::min(volume * nodes / static_cast<double>(spacings.size()) / frame.volume(), 1.0);
  for (int d = 0; d < directions; ++d) mesh.longEdge[d] = quantile(edges[d], 0.995);
  double filled = 0;
  for (const double spacing : spacings)
    filled += std::pow(spacing / longest, mesh.dimension()) * nodes /
              static_cast<double>(spacings.size());
  mesh.slender = filled < 0.05;
  mesh.discontinuous = 2 * tied > spacings.size();
  mesh.nodal = mesh.discontinuous || components > 1 || seemsNodal(sample);
  mesh.thinCells = 5 * inThinCells > spacings.size();
  mesh.peclet = quantile(peclets, 0.5);
  mesh.grading = typical * inverseOrZero(quantile(spacings, 0.05));
  mesh.contrast = quantile(coefficients, 0.98) * inverseOrZero(quantile(coefficients, 0.02));
  const double wavenumber = std::sqrt(std::max(quantile(squaredWavenumbers, 0.7), 0.0));
  // Nearly half a wavelength must fit, as on a grid.
  if (wavenumber * longest > 2.5) mesh.wavenumber = wavenumber;
  mesh.layers = mesh.wavenumber > 0 && 20 * inLayers > spacings.size();
  return mesh;
}

}  // namespace TwoGrid::detail
