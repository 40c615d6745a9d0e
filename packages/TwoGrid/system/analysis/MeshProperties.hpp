#pragma once

#include <vector>

#include "TwoGrid/kernels/mesh/PointKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"

namespace TwoGrid::detail {

// What a sample of a matrix's rows shows of its mesh. Lengths are in the coordinates' unit.
struct MeshProperties {
  PerDirection<double> extent{};  // of the bounding box; zero in a flat direction
  int components = 1;
  double spacing = 0;               // of the nodes, around a typical one
  PerDirection<double> longEdge{};  // few rows reach farther
  double wavenumber = 0;            // of the shortest waves; zero if none fits
  double contrast = 1;              // of the coefficients

  bool slender =
      false;  // its volume is a small share of a cube of its length, as in a beam or a shell
  // False where unknowns are not values of a field at their nodes, as with edge elements.
  bool nodal = true;
  bool layers = false;  // perfectly matched ones

  int dimension() const;
};

MeshProperties meshPropertiesOf(const std::vector<RowMoments>& sample,
                                const PerDirection<double>& extent, int components, double nodes);

}  // namespace TwoGrid::detail
