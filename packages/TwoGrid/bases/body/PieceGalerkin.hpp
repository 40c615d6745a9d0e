#pragma once

#include <cstdint>
#include <vector>

#include "TwoGrid/bases/body/DevicePieces.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// The Galerkin product P^T A P for a lattice that follows a body, on the host. All nodes of a piece
// have the same few splines, so its part is dense, and SIMD lanes run over those splines:
//
//   for each piece, and each component of its rows:
//     U(j, :) = sum over its rows i of A(i, j) P(i, :)      for each column j      gather()
//     T(k, :) = sum over those j of P(j, k) U(j, :)         for each spline k      contract()
//     add T's transpose to the coarse rows                                         scatter()
//
// Each thread has its own coarse rows, and forms the pieces that add to them.
namespace TwoGrid::detail {

// A rank's rows of a coarse matrix, as dense blocks by rows.
template <class Scalar>
struct CoarseBlocks {
  const Adjacency& pattern;  // by splines, in order; the ghosts' follow the rank's own
  LargeVector<Scalar> values;
};

struct CoarsePattern {
  // The count of splines includes the ghosts'.
  CoarsePattern(const Pieces& pieces, int splineCount);

  int splines;
  Adjacency windows;  // for each piece, the splines of all its neighbours
  Adjacency blocks;   // as in CoarseBlocks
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
  const CoarsePattern& pattern;
};

// Scalar is double or Complex.
template <class Scalar>
CoarseBlocks<Scalar> galerkinByPieces(const PiecedLevel<Scalar>& level);

// The same for a GPU, on which the level's A and row weights lie.
template <class Device, class Scalar>
CoarseBlocks<Scalar> galerkinByPieceWindows(const PiecedLevel<Scalar>& level) {
  const CoarsePattern& pattern = level.pattern;
  const int components = level.links.components;
  const Index area = Index{components} * components;
  const DevicePieces<Device> pieces(level.pieces, level.places, components, true);
  const auto windowStarts = toDevice<Device>("windowStarts", pattern.windows.starts);
  const auto windows = toDevice<Device>("windows", pattern.windows.neighbours);
  const auto starts = toDevice<Device>("blockStarts", pattern.blocks.starts);
  const auto columns = toDevice<Device>("blockColumns", pattern.blocks.neighbours);
  const auto values = zeroed<Kokkos::View<Scalar*, Device>>("blocks", rowCount(columns) * area);
  const auto form = [&](auto B, auto most) {
    parallelFor<Device>(
        rowCount(windows) * area,
        GalerkinByPieceWindows<Scalar, B, most>{
            level.A, level.rowWeights, pieces.view(), level.pieces.count(), windowStarts.data(),
            windows.data(), starts.data(), columns.data(), values.data()});
  };
  if (level.pieces.onEdges) {
    form(std::integral_constant<int, 1>(), std::integral_constant<int, EdgeSplines<3>::count>());
  } else {
    withBlockSize(level.A.blockSize, [&](auto B) {
      form(B, std::integral_constant<int, CellSplines<3, 3>::count>());
    });
  }
  CoarseBlocks<Scalar> coarse{pattern.blocks, LargeVector<Scalar>(values.size())};
  Kokkos::deep_copy(Kokkos::View<Scalar*, Kokkos::HostSpace>(coarse.values.data(), values.size()),
                    values);
  return coarse;
}

}  // namespace TwoGrid::detail
