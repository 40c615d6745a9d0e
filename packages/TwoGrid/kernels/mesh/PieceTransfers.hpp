#pragma once

#include "TwoGrid/kernels/Scalar.hpp"
#include "TwoGrid/kernels/ShortVector.hpp"

// Products with the prolongator of a lattice that follows a body, and with its transpose. A piece
// is a group of nodes in one cell that all depend on the same splines; see bases/body/Pieces.hpp.
namespace TwoGrid::detail {

struct CellPlace {
  static constexpr int mostComponents = 32;
  float at[3];    // from 0 to 1 across the cell; negative along a flat direction
  unsigned kept;  // a bit for each of the node's unknowns that the splines reach

  KOKKOS_FUNCTION bool keeps(int component) const { return (kept >> component & 1) != 0; }
};

// An edge's unknown in the constant field along each of the lattice's axes.
struct Tangent {
  float along[3];
};

// The B-splines of a cell, with x running fastest. There are Size along x and y, and Depth along z.
template <int Size, int Depth>
struct CellSplines {
  static constexpr int count = Size * Size * Depth;

  KOKKOS_FORCEINLINE_FUNCTION static void along(double u, double (&values)[Size]) {
    if constexpr (Size == 2) {
      values[1] = u < 0 ? 0 : u;
      values[0] = 1 - values[1];
    } else {
      values[0] = u < 0 ? 1 : (1 - u) * (1 - u) / 2;
      values[2] = u < 0 ? 0 : u * u / 2;
      values[1] = 1 - values[0] - values[2];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static double valueAt(const CellPlace& place, int spline) {
    double product = 1;
    TWOGRID_UNROLL
    for (int d = 0; d < 3; ++d, spline /= Size) {
      double line[Size];
      along(place.at[d], line);
      // A GPU keeps no array in registers that it has to index.
      product *= spline % Size == 0 ? line[0] : spline % Size == 1 ? line[1] : line[Size - 1];
    }
    return product;
  }

  KOKKOS_FORCEINLINE_FUNCTION static void evaluate(const CellPlace& place, double* values) {
    double lines[3][Size];
    TWOGRID_UNROLL
    for (int d = 0; d < 3; ++d) along(place.at[d], lines[d]);
    TWOGRID_UNROLL
    for (int k = 0; k < count; ++k) {
      values[k] = lines[0][k % Size] *
                  (lines[1][k / Size % Size] * (Depth > 1 ? lines[2][k / (Size * Size)] : 1));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static void evaluate(const CellPlace& place,
                                                   const Tangent* /*tangents*/, Index /*node*/,
                                                   double* values) {
    evaluate(place, values);
  }
};

// The curl-conforming splines of a cell (Buffa, Sangalli and Vazquez, Comput. Methods Appl. Mech.
// Engrg. 199, 2010). Component c is linear along axis c and quadratic across it, so they hold the
// gradients of the quadratic splines. An edge's weight is its integral by the midpoint rule. They
// are numbered by component, and within that with its own axis running fastest.
template <int Dimension>
struct EdgeSplines {
  static constexpr int each = Dimension == 3 ? 18 : 6;
  static constexpr int count = Dimension * each;

  // The one of CellSplines whose gradient has it with a plus sign.
  KOKKOS_FUNCTION static int nodalSplineOf(int spline) {
    const int c = spline / each;
    const int k = spline % each;
    const auto stride = [](int d) { return d == 0 ? 1 : d == 1 ? 3 : 9; };
    return (k % 2 + 1) * stride(c) + k / 2 % 3 * stride((c + 1) % Dimension) +
           k / 6 * stride((c + 2) % Dimension);
  }

  KOKKOS_FORCEINLINE_FUNCTION static double valueAt(CellPlace place, const Tangent& tangent,
                                                    int spline) {
    const int c = spline / each;
    const auto of = [](const float(&values)[3], int d) {
      return d == 0 ? values[0] : d == 1 ? values[1] : values[2];
    };
    const double u = of(place.at, c);
    place = {
        {of(place.at, (c + 1) % Dimension), Dimension == 3 ? of(place.at, (c + 2) % 3) : -1, -1},
        0};
    return of(tangent.along, c) * (spline % 2 == 0 ? 1 - u : u) *
           CellSplines<3, 3>::valueAt(place, spline % each / 2);
  }

  KOKKOS_FORCEINLINE_FUNCTION static void evaluate(const CellPlace& place, const Tangent* tangents,
                                                   Index edge, double* values) {
    double across[3][3];
    TWOGRID_UNROLL
    for (int d = 0; d < Dimension; ++d) CellSplines<3, 3>::along(place.at[d], across[d]);
    TWOGRID_UNROLL
    for (int c = 0; c < Dimension; ++c) {
      const double tangent = tangents[edge].along[c];
      const double upper = tangent * place.at[c];
      TWOGRID_UNROLL
      for (int k = 0; k < each / 2; ++k) {
        const double product = across[(c + 1) % Dimension][k % 3] *
                               (Dimension == 3 ? across[(c + 2) % Dimension][k / 3] : 1);
        values[c * each + 2 * k] = product * (tangent - upper);
        values[c * each + 2 * k + 1] = product * upper;
      }
    }
  }
};

// Calls work(CellSplines()).
template <class Work>
void withCellSplines(int degree, bool solid, const Work& work) {
  if (degree == 1) return solid ? work(CellSplines<2, 2>()) : work(CellSplines<2, 1>());
  solid ? work(CellSplines<3, 3>()) : work(CellSplines<3, 1>());
}

// Likewise, or work(EdgeSplines()).
template <class Work>
void withPieceSplines(int degree, bool solid, bool onEdges, const Work& work) {
  if (!onEdges) return withCellSplines(degree, solid, work);
  solid ? work(EdgeSplines<3>()) : work(EdgeSplines<2>());
}

struct PieceLists {
  int components;
  const CellPlace* places;  // of each node
  const Tangent* tangents;  // if those are edges
  const int *starts, *nodes;
  const int* splines;  // those of a cell, for each piece
};

// fine += P coarse
template <class Scalar, class Splines>
struct ProlongFromPieces {
  static constexpr const char* name = "prolongFromPieces";
  PieceLists pieces;
  const Scalar* coarse;
  Scalar* fine;

  KOKKOS_FUNCTION void operator()(Index piece) const {
    const Index components = pieces.components;
    for (int c = 0; c < components; ++c) {
      Scalar coefficients[Splines::count];
      for (int s = 0; s < Splines::count; ++s)
        coefficients[s] = coarse[pieces.splines[piece * Splines::count + s] * components + c];
      for (int k = pieces.starts[piece]; k < pieces.starts[piece + 1]; ++k) {
        const int node = pieces.nodes[k];
        if (!pieces.places[node].keeps(c)) continue;
        double weights[Splines::count];
        Splines::evaluate(pieces.places[node], pieces.tangents, node, weights);
        Scalar sums[4] = {};
        TWOGRID_UNROLL
        for (int s = 0; s < Splines::count; ++s) sums[s % 4] += weights[s] * coefficients[s];
        fine[node * components + c] += sums[0] + sums[1] + (sums[2] + sums[3]);
      }
    }
  }
};

// What one piece adds to P^T fine. AddPieceShares then sums them, in a fixed order.
template <class Scalar, class Splines>
struct RestrictToPiece {
  static constexpr const char* name = "restrictToPiece";
  PieceLists pieces;
  const Scalar* fine;
  Scalar* shares;  // by piece, then spline, then component

  KOKKOS_FUNCTION void operator()(Index piece) const {
    const Index components = pieces.components;
    for (int c = 0; c < components; ++c) {
      Scalar sums[Splines::count] = {};
      for (int k = pieces.starts[piece]; k < pieces.starts[piece + 1]; ++k) {
        const int node = pieces.nodes[k];
        if (!pieces.places[node].keeps(c)) continue;
        double weights[Splines::count];
        Splines::evaluate(pieces.places[node], pieces.tangents, node, weights);
        const Scalar value = fine[node * components + c];
        TWOGRID_UNROLL
        for (int s = 0; s < Splines::count; ++s) sums[s] += weights[s] * value;
      }
      for (int s = 0; s < Splines::count; ++s)
        shares[(piece * Splines::count + s) * components + c] = sums[s];
    }
  }
};

template <class Scalar>
struct AddPieceShares {
  static constexpr const char* name = "addPieceShares";
  Index components;
  const int *starts, *uses;  // each spline's places in PieceLists::splines
  const Scalar* shares;
  Scalar* coarse;

  KOKKOS_FUNCTION void operator()(Index spline) const {
    for (int c = 0; c < components; ++c) {
      Scalar sum{};
      for (int k = starts[spline]; k < starts[spline + 1]; ++k)
        sum += shares[uses[k] * components + c];
      coarse[spline * components + c] = sum;
    }
  }
};

}  // namespace TwoGrid::detail
