#pragma once

#include <cstdint>

#include "TwoGrid/kernels/mesh/PieceTransfers.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// The transfers of PieceTransfers.hpp and their Galerkin product for a GPU, which has too many
// threads for a piece each.
namespace TwoGrid::detail {

struct PieceSplines : PieceLists {
  const int* pieceOfNode;  // negative for one that keeps no unknown
  int degree, inCell;

  KOKKOS_FORCEINLINE_FUNCTION const int* of(Index piece) const { return splines + piece * inCell; }

  // Of spline s of the node's cell.
  KOKKOS_FORCEINLINE_FUNCTION double valueAt(Index node, int s) const {
    const CellPlace& place = places[node];
    if (tangents != nullptr) {
      return inCell == EdgeSplines<3>::count ? EdgeSplines<3>::valueAt(place, tangents[node], s)
                                             : EdgeSplines<2>::valueAt(place, tangents[node], s);
    }
    return degree == 1 ? CellSplines<2, 2>::valueAt(place, s)
                       : CellSplines<3, 3>::valueAt(place, s);
  }
};

// The prolongator as a source for AssemblyKernels.hpp, with its rows in the level's old order.
template <class Scalar>
struct RowsOfPieces {
  PieceSplines pieces;
  const int* places;   // each row's in the new order
  std::int64_t first;  // the number of this rank's first coarse unknown

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    const int node = places[i] / pieces.components;
    const int c = places[i] - node * pieces.components;
    if (!pieces.places[node].keeps(c)) return;
    const int* const splines = pieces.of(pieces.pieceOfNode[node]);
    for (int s = 0; s < pieces.inCell; ++s)
      add(first + Index{splines[s]} * pieces.components + c, Scalar(pieces.valueAt(node, s)));
  }
};

// fine += P coarse, with a thread for each row.
template <class Scalar>
struct ProlongToPieceRows {
  static constexpr const char* name = "prolongToPieceRows";
  PieceSplines pieces;
  const Scalar* coarse;
  Scalar* fine;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const Index node = i / pieces.components;
    const auto c = static_cast<int>(i - node * pieces.components);
    if (!pieces.places[node].keeps(c)) return;
    const int* const splines = pieces.of(pieces.pieceOfNode[node]);
    Scalar sum{};
    TWOGRID_OVERLAP_LOADS
    for (int s = 0; s < pieces.inCell; ++s)
      sum += coarse[Index{splines[s]} * pieces.components + c] * pieces.valueAt(node, s);
    fine[i] += sum;
  }
};

// As RestrictToPiece, with a thread for each of its results.
template <class Scalar>
struct RestrictToSplinesOfPiece {
  static constexpr const char* name = "restrictToSplinesOfPiece";
  PieceSplines pieces;
  const Scalar* fine;
  Scalar* shares;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index piece = item / pieces.components / pieces.inCell;
    const auto rest = static_cast<int>(item - piece * pieces.components * pieces.inCell);
    const int c = rest % pieces.components;
    const int s = rest / pieces.components;
    Scalar sum{};
    TWOGRID_OVERLAP_LOADS
    for (int k = pieces.starts[piece], end = pieces.starts[piece + 1]; k < end; ++k) {
      const Index node = pieces.nodes[k];
      sum += fine[node * pieces.components + c] *
             (pieces.places[node].keeps(c) ? pieces.valueAt(node, s) : 0);
    }
    shares[item] = sum;
  }
};

// P^T A P, as in LatticeGalerkinByWindows.hpp. A thread takes one spline of a piece's window, and
// one entry of its blocks. Pieces have no colours, so they add atomically, in no fixed order.
template <class Scalar, int B, int Most = 27>
struct GalerkinByPieceWindows {
  static constexpr const char* name = "galerkinByPieceWindows";
  static constexpr int most = Most;  // splines in a cell

  SplitForm<Scalar> A;
  const Scalar* rowWeights;  // may be null
  PieceSplines pieces;       // with a node and a piece for each ghost unknown
  int pieceCount;
  const int *windowStarts, *windows;
  const int *rowStarts, *columns;  // of the coarse blocks, in order
  Scalar* blocks;                  // zeros

  KOKKOS_FUNCTION void operator()(Index item) const {
    const int components = pieces.components;
    const int area = components * components;
    const auto place = static_cast<int>(item / area);
    const auto entry = static_cast<int>(item % area);
    const Index piece = lastUpTo(windowStarts, place, 0, pieceCount);
    Scalar sums[most] = {};
    for (int k = pieces.starts[piece], end = pieces.starts[piece + 1]; k < end; ++k) {
      const Index node = pieces.nodes[k];
      if (!pieces.places[node].keeps(entry / components)) continue;
      const Scalar t =
          rowTimes(node * components + entry / components, windows[place], entry % components);
      if (abs1(t) == 0) continue;
      TWOGRID_UNROLL
      for (int s = 0; s < most; ++s) {
        if (s < pieces.inCell) sums[s] += t * pieces.valueAt(node, s);
      }
    }
    TWOGRID_UNROLL
    for (int s = 0; s < most; ++s) {
      if (abs1(sums[s]) == 0) continue;
      const int row = pieces.of(piece)[s];
      const Index block = lastUpTo(columns, windows[place], rowStarts[row], rowStarts[row + 1]);
      auto* const reals = reinterpret_cast<double*>(blocks + block * area + entry);
      Kokkos::atomic_add(reals, realPart(sums[s]));
      if constexpr (isComplex<Scalar>) Kokkos::atomic_add(reals + 1, imaginaryPart(sums[s]));
    }
  }

  // (A P)(i, that component of the spline)
  KOKKOS_FORCEINLINE_FUNCTION Scalar rowTimes(Index i, int spline, int component) const {
    const auto rows = static_cast<int>(A.nodes * B);
    const int nodes = rows / pieces.components;
    Scalar sum{};
    A.template alongRow<B>(i, [&](Index firstColumn, int count, const auto& valueOf) {
      const auto first = static_cast<int>(firstColumn);
      const int node = first < rows ? first / pieces.components : nodes + first - rows;
      const int c = first < rows ? node * pieces.components + component - first : 0;
      if (c < 0 || c >= count || !pieces.places[node].keeps(component)) return;
      const int* const splines = pieces.of(pieces.pieceOfNode[node]);
      for (int s = 0; s < pieces.inCell; ++s) {
        if (splines[s] == spline) sum += valueOf(c) * pieces.valueAt(node, s);
      }
    });
    return rowWeights != nullptr ? rowWeights[i] * sum : sum;
  }
};

}  // namespace TwoGrid::detail
