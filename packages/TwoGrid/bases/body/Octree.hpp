#pragma once

#include <cstdint>
#include <vector>

#include "TwoGrid/kernels/mesh/PieceTransfers.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"

// Sorts a rank's nodes into cells whose width follows their spacing. Only occupied cells exist.
namespace TwoGrid::detail {

// Lengths are in widths of the usual cell, from a corner of the body's box.
struct BodyNode {
  PerDirection<double> at;
  double spacing;    // zero if it is unknown
  double stiffness;  // the logarithm of the finest matrix's diagonal hereabouts
};

struct Cell {
  int level;  // its width is 2^-level
  PerDirection<std::int64_t> index;
};

struct CellRule {
  int dimension;    // the later directions are flat
  double spacings;  // across the usual cell
  bool mayWiden;    // past the usual cell
};

// Cells, and the nodes within each, are in the lexicographic order in which sweeps do best.
struct Octree {
  Octree(const std::vector<BodyNode>& nodes, const CellRule& rule);

  std::vector<Cell> cells;
  std::vector<int> order;  // each node's old number
  // By its new number:
  std::vector<int> cellOf;
  std::vector<CellPlace> places;
};

}  // namespace TwoGrid::detail
