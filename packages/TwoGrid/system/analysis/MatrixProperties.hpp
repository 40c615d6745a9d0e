#pragma once

#include <algorithm>
#include <array>

#include "TwoGrid/system/Sparsity.hpp"
#include "TwoGrid/system/analysis/AbsorbingLayers.hpp"
#include "TwoGrid/system/analysis/MeshProperties.hpp"

namespace TwoGrid::detail {

// What a matrix's entries say about how to solve it. It counts unknowns, not Tpetra's entries.
struct MatrixProperties {
  double unknowns = 0;
  double entries = 0;
  double bandwidth = 0;    // the largest |row - column|
  double smallestRow = 1;  // of the 1-norms that are not zero
  double largestRow = 1;
  int ranks = 1;
  bool forGpu = false;  // it is to be solved on one
  int unknownsPerNode = 1;
  bool complex = false;
  bool symmetric = false;  // or Hermitian
  bool zeroOnDiagonal = false;
  bool mixedSigns = false;         // on the diagonal of the rows that have other entries
  bool absorbing = false;          // some diagonal entry is not real
  bool dirichletRows = false;      // that hold only a diagonal entry, or a penalty there
  bool penalisedRows = false;      // some of those have other entries too
  bool dominant = false;           // every diagonal entry clearly outweighs the rest of its row
  bool unevenRows = false;         // neighbouring rows differ much in scale
  bool constantsAreRough = false;  // constant vectors are far from A's null space

  bool unlikeFields = false;  // the user has named fields, and they differ in size

  bool solid = false;    // with no grid: its graph is more like a 3-D mesh than a plane one
  bool expands = false;  // and more like a network than any mesh

  std::optional<MeshProperties> mesh;  // if the nodes have coordinates

  // The rest is known only on a grid, from a local Fourier analysis of a sample of the rows.
  bool hasGrid = false;
  GridShape grid{{1, 1, 1}, 1};
  bool fitsGrid = true;        // the unknowns are numbered as it says
  PerDirection<int> radius{};  // of the stencil
  PerDirection<bool> periodic{};
  PerDirection<double> wavenumber{};  // kh = 2 pi / points per wavelength; 0 unless Helmholtz-type
  PerDirection<double> strength{};    // of the coupling along each direction
  // The largest ratio of a stencil's odd part to its even part: under convection, half the cell
  // Peclet number.
  double skew = 0;
  double poorlySmoothed = 0;   // the share of rows on which Chebyshev smoothing would fail
  double smoothingFactor = 0;  // Chebyshev's of degree 2, averaged over the rows

  std::optional<AbsorbingLayers> layers;

  bool onGrid() const { return hasGrid && fitsGrid; }
  StencilExtent extent() const { return {grid, radius, periodic}; }

  Sparsity sparsity(bool asGrid) const {
    return {unknowns,
            entries,
            complex,
            bandwidth,
            asGrid ? std::optional(extent()) : std::nullopt,
            solid,
            symmetric && (!complex || absorbing),
            zeroOnDiagonal,
            ranks,
            expands,
            forGpu};
  }

  // Whether it is a Helmholtz-type operator that is indefinite: nearly half a wavelength fits
  // across the grid in every direction that is not thin.
  bool isHelmholtz() const {
    const int longest = *std::max_element(std::begin(grid.size), std::end(grid.size));
    bool all = true;
    for (int d = 0; d < directions; ++d) {
      all = all &&
            (grid.size[d] == 1 || grid.size[d] < longest / 8 || wavenumber[d] * grid.size[d] > 2.5);
    }
    return all && longest > 1;
  }

  // Its second block is zero, or negative as in poroelasticity.
  bool isSaddlePoint() const {
    return (zeroOnDiagonal && !needsNodalPivots()) || (mixedSigns && symmetric && !absorbing);
  }

  // Whether it falls into two blocks, of which the second constrains the first or is smaller.
  bool hasTwoBlocks() const { return (isSaddlePoint() || unlikeFields) && !hasEdges(); }
  bool hasEdges() const { return mesh && mesh->onEdges; }

  // Its diagonal has zeros, but the blocks of its nodes may well be regular.
  bool needsNodalPivots() const { return zeroOnDiagonal && !symmetric && unknownsPerNode > 1; }

  // A guess, which nothing relies on for more than speed.
  bool seemsDefinite() const {
    return symmetric && !absorbing && !isSaddlePoint() && !isHelmholtz() &&
           !(mesh && (mesh->wavenumber > 0 || mesh->negativeMass > 0));
  }

  // A symmetric matrix cannot have convection, so a skewed stencil means a jump in coefficients.
  bool hasJumps() const { return symmetric && skew > 0.7; }

  // A few such rows, as beside a corner, do not slow the cycle.
  bool isAnisotropic() const { return poorlySmoothed > 0.02; }
};

}  // namespace TwoGrid::detail
