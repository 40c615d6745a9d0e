#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/system/analysis/BodyFrame.hpp"
#include "TwoGrid/system/analysis/Quantile.hpp"
#include "TwoGrid/system/analysis/Sample.hpp"
#include "TwoGrid/system/edges/EdgeMesh.hpp"

namespace TwoGrid::detail {

// It is declared in Analysis.hpp.
template <class Scalar, class MV>
MeshProperties analyseEdges(const CrsMatrixOf<MV>& A,
                            const typename Layout<Scalar, MV>::Space& space,
                            const EdgeMesh<MV>& given) {
  using Device = typename MV::device_type;
  const auto view = given.coordinates->getLocalViewDevice(Tpetra::Access::ReadOnly);
  MeshProperties mesh;
  mesh.extent = boundingBoxOf<MV>(coordinatesIn(view), rowCount(view), space.comm()).extent;
  mesh.frame = FrameFinder<MV>(*given.coordinates).frame();
  mesh.nodal = false;
  mesh.onEdges = true;
  const int dimension = mesh.frame.dimension();
  if (dimension < 2) refuse("the nodes of the discrete gradient all lie on one line");

  const auto positions = columnPositions<MV>(A, *A.getColMap());
  const auto edges = toDevice<Device>("edges", given.edges);
  constexpr std::int64_t samples = 4000;
  const auto sample = measuredOnSample<EdgeSample>(
      space, Scattered(samples, space.dimension()), [&](const int* rows, EdgeSample* found) {
        return MeasureEdges<Scalar, typename MeshPoints<Scalar, MV>::Rows>{
            crsRows<Scalar, MV>(A, positions.data()), space.localRows(), edges.data(), rows, found};
      });

  const auto nodes = static_cast<double>(given.nodes->getGlobalNumElements());
  const double valence = std::max(2.0 * static_cast<double>(space.dimension()) / nodes, 1.0);
  // The diagonal of curl curl over the mass of an edge, in units of its length. That follows from
  // the matrices of regular elements.
  const bool simplices = valence > (dimension == directions ? 8 : 4.8);
  const double stiffness = dimension == directions ? (simplices ? 18 : 3) : (simplices ? 9 : 2);
  std::vector<double> squaredWavenumbers;
  double meeting = 0;
  double length = 0;
  for (const EdgeSample& row : sample) {
    if (!row.usable) continue;
    meeting += row.meets ? 1 : 0;
    length += row.length;
    squaredWavenumbers.push_back(-stiffness * row.mass / (row.length * row.length));
  }
  const auto usable = static_cast<double>(squaredWavenumbers.size());
  if (2 * meeting < usable) {
    refuse(
        "the discrete gradient is not this matrix's: the edges that the matrix couples share no "
        "node. Its rows must be in the order of the unknowns");
  }

  length *= inverseOrZero(usable);
  mesh.spacing = length > 0 ? spacingOf(valence + 1, valence * length * length, dimension)
                            : std::pow(mesh.frame.volume() / nodes, 1.0 / dimension);
  mesh.edgeLength = length > 0 ? length : mesh.spacing;
  mesh.filled = std::min(nodes * std::pow(mesh.spacing, dimension) / mesh.frame.volume(), 1.0);
  // The rows beside metal lie below this quantile.
  const double wavenumber = std::sqrt(std::max(quantile(squaredWavenumbers, 0.7), 0.0));
  constexpr double rounding = 1e-6;
  if (wavenumber * length > rounding)
    mesh.negativeMass = std::pow(wavenumber * length, 2) / stiffness;
  // Nearly half a wavelength must fit, as on a grid.
  if (wavenumber * mesh.frame.extent[0] > 2.5) mesh.wavenumber = wavenumber;
  return mesh;
}

}  // namespace TwoGrid::detail
