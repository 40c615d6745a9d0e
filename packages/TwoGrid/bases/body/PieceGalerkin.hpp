#pragma once

#include <cstdint>
#include <vector>

#include "TwoGrid/bases/body/Pieces.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// The Galerkin product P^T A P for a lattice that follows a body, on the host. All nodes of a piece
// have the same few splines, so its part is dense, and SIMD lanes run over those splines:
//
//   for each piece, and each component of its rows:
//     U(j, :) = sum over its rows i of A(i, j) P(i, :)      for each column j      gather()
//     T(k, :) = sum over those j of P(j, k) U(j, :)         for each spline k      contract()
//     add T's transpose to the coarse rows                                         scatter()
namespace TwoGrid::detail {

// A rank's rows of a coarse matrix, as dense blocks by rows.
template <class Scalar>
struct CoarseBlocks {
  Adjacency pattern;  // by splines, in order; the ghosts' follow the rank's own
  LargeVector<Scalar> values;
};

// A level as the product reads it. The places and Pieces::splines go on past the rank's own, with
// one for each ghost unknown, which keeps only its own component.
template <class Scalar>
struct PiecedLevel {
  SplitForm<Scalar> A;
  const Scalar* rowWeights;  // may be null
  const NodeLinks& links;
  const std::vector<CellPlace>& places;
  const Pieces& pieces;
  int splines;  // with the ghosts'
};

// Scalar is double or Complex.
template <class Scalar>
CoarseBlocks<Scalar> galerkinByPieces(const PiecedLevel<Scalar>& level);

}  // namespace TwoGrid::detail
