#pragma once

#include <vector>

#include "TwoGrid/kernels/mesh/FrameKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"

namespace TwoGrid::detail {

// The smallest box round a mesh that has been found. Its origin is a corner.
struct BodyFrame : Frame {
  PerDirection<double> extent{};  // longest first; zero in a flat direction

  int dimension() const;
  double volume() const;  // or area, or length
};

// What a sample of a matrix's rows shows of its mesh. Lengths are in the coordinates' unit.
struct MeshProperties {
  PerDirection<double> extent{};  // of the bounding box; zero in a flat direction
  int components = 1;
  BodyFrame frame{};
  double filled = 1;                // the share of the frame's box that the mesh takes
  double spacing = 0;               // of the nodes, around a typical one
  PerDirection<double> longEdge{};  // few rows reach farther
  double wavenumber = 0;            // of the shortest waves; zero if none fits
  double contrast = 1;              // of the coefficients
  double grading = 1;               // the typical spacing over that of the finest parts

  double peclet = 0;           // convection over diffusion, for a spacing
  bool discontinuous = false;  // most nodes are tied to others at the same point
  bool thinCells = false;      // many are over ten times as wide as thick, as in a boundary layer
  bool slender =
      false;  // its volume is a small share of a cube of its length, as in a beam or a shell
  // False where unknowns are not values of a field at their nodes, as with edge elements.
  bool nodal = true;
  bool onEdges = false;   // so the discrete gradient says
  double edgeLength = 0;  // their mean
  // Of an edge's mass term beside its diagonal, if that term is negative. It makes the matrix
  // indefinite even if no wave fits.
  double negativeMass = 0;
  bool layers = false;  // perfectly matched ones

  int dimension() const;
  double volumeOfBox() const;
};

MeshProperties meshPropertiesOf(const std::vector<RowMoments>& sample,
                                const PerDirection<double>& extent, const BodyFrame& frame,
                                int components, double nodes);

}  // namespace TwoGrid::detail
