#pragma once

#include <cstdint>

#include "TwoGrid_Box.hpp"
#include "TwoGrid_Random.hpp"
#include "TwoGrid_Scalar.hpp"

// What can be read off a matrix's rows. Rows is a CrsRows labelled by number.
namespace TwoGrid::detail {

template <class Scalar>
struct RowSizes {
  Scalar diagonal;
  double offDiagonal;

  // Only a diagonal entry, as a kept or penalised Dirichlet row is.
  KOKKOS_FUNCTION bool lone() const {
    constexpr double penalised = 1e-8;
    return roughSize(diagonal) > 0 && offDiagonal <= penalised * magnitude(diagonal);
  }

  // 1 / (the row's 1-norm), with the phase that makes the diagonal positive.
  KOKKOS_FUNCTION Scalar weight(double loneFactor) const {
    const double size = magnitude(diagonal);
    const double norm = size + offDiagonal;
    const Scalar phase = size > 0 ? conjugate(diagonal) / size : Scalar(1);
    return norm > 0 ? phase * ((lone() ? loneFactor : 1) / norm) : Scalar{};
  }
};

// The weight of each row; `coupled` is 0 for a lone row, and else 1.
template <class Scalar, class Rows>
struct WeighRows {
  static constexpr const char* name = "weighRows";
  enum Most { OffDiagonalShare, Maxima };
  enum Sum { Lone, ZeroDiagonal, ComplexDiagonal, RowSumShare, Sums };
  using Result = Tally<Maxima, Sums>;
  Rows A;
  const std::int64_t* numbers;
  Scalar *weights, *coupled;
  double loneFactor;  // for the weights of lone rows

  KOKKOS_FUNCTION void operator()(Index i, Result& tally) const {
    Scalar diagonal{};
    Scalar sum{};
    double offDiagonal = 0;
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      const Scalar value = A.value(k);
      const bool onDiagonal = A.column(k) == numbers[i];
      sum += value;
      diagonal += onDiagonal ? value : Scalar{};
      offDiagonal += onDiagonal ? 0 : roughSize(value);
    }
    const double size = magnitude(diagonal);
    const double norm = size + offDiagonal;
    const RowSizes<Scalar> sizes{diagonal, offDiagonal};
    const bool lone = sizes.lone();
    weights[i] = sizes.weight(loneFactor);
    coupled[i] = lone ? 0 : 1;
    tally.sum[Lone] += lone ? 1 : 0;
    tally.sum[ZeroDiagonal] += size == 0 ? 1 : 0;
    tally.sum[ComplexDiagonal] += imaginaryPart(diagonal) != 0 ? 1 : 0;
    if (offDiagonal == 0) return;
    tally.raise(OffDiagonalShare, offDiagonal / norm);
    tally.sum[RowSumShare] += roughSize(sum) / norm;
  }
};

// most[0] is the largest ratio between the weights of neighbouring nodes.
template <class Scalar>
struct CompareWeights {
  static constexpr const char* name = "compareWeights";
  using Result = Tally<1, 1>;
  const Scalar *weights, *coupled;
  const std::int64_t* numbers;
  GridShape grid;

  KOKKOS_FUNCTION void operator()(Index i, Result& tally) const {
    Index stride = grid.components;
    for (const int size : grid.size) {
      if (i >= stride && numbers[i - stride] + stride == numbers[i]) compare(i, i - stride, tally);
      stride *= size;
    }
  }

  KOKKOS_FUNCTION void compare(Index i, Index j, Result& tally) const {
    const Scalar a = weights[i] * coupled[i];
    const Scalar b = weights[j] * coupled[j];
    if (roughSize(a) == 0 || roughSize(b) == 0) return;
    const double ratio = roughSize(a) / roughSize(b);
    constexpr double oppositeSigns = 1e3;
    tally.raise(0,
                realPart(conjugate(a) * b) < 0 ? oppositeSigns : (ratio > 1 ? ratio : 1 / ratio));
  }
};

template <class Rows>
struct PlaceColumns {
  static constexpr const char* name = "placeColumns";
  GridShape grid;
  const std::int64_t* numbers;
  Place* places;

  KOKKOS_FUNCTION void operator()(Index j) const {
    places[j] = grid.placeOf(numbers[j] / Rows::parts);
  }
};

// Rows with the places on the grid of their entries.
template <class Rows>
struct GridRows {
  Rows A;
  GridShape grid;
  const std::int64_t* numbers;
  const Place* places;  // of each local column

  // Shorter lines are never taken for rings.
  static constexpr int shortestRing = 7;

  KOKKOS_FUNCTION Place place(Index i) const { return grid.placeOf(numbers[i]); }
  KOKKOS_FUNCTION const Place& placeOfEntry(Index k) const { return places[A.entries[k]]; }

  KOKKOS_FUNCTION int offset(const Place& from, const Place& to, int d) const {
    const int plain = to.at[d] - from.at[d];
    return grid.size[d] < shortestRing ? plain : wrapped(plain, grid.size[d]);
  }
};

// most[d] is the farthest that an entry reaches in direction d, and most[3 + d] 1 if one wraps
// round.
template <class Rows>
struct MeasureReach {
  static constexpr const char* name = "measureReach";
  using Result = Tally<2 * directions, 1>;
  GridRows<Rows> rows;

  KOKKOS_FUNCTION void operator()(Index i, Result& tally) const {
    const Place here = rows.place(i);
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const Place& there = rows.placeOfEntry(k);
      for (int d = 0; d < directions; ++d) {
        const int plain = there.at[d] - here.at[d];
        if (roughSize(plain) <= tally.most[d] || roughSize(rows.A.value(k)) == 0) continue;
        const int offset = rows.offset(here, there, d);
        tally.raise(d, roughSize(offset));
        if (offset != plain) tally.raise(directions + d, 1);
      }
    }
  }
};

// Local Fourier analysis of a sample of the rows away from the boundary: what each, taken as a
// constant stencil, does to waves.
template <class Scalar, class Rows>
struct SampleSymbols {
  static constexpr const char* name = "sampleSymbols";
  // Wavenumber, which is squared, and Strength have a place for each direction.
  enum Most { Drift, Wavenumber, Maxima = Wavenumber + directions };
  enum Sum {
    Sampled,
    Unsmoothed,
    Amplification,
    NegativeSums,
    PositiveSums,
    Strength,
    Sums = Strength + directions
  };
  using Result = Tally<Maxima, Sums>;
  GridRows<Rows> rows;
  const Scalar* weights;
  std::uint64_t oneIn;

  KOKKOS_FUNCTION void operator()(Index i, Result& tally) const {
    if (oneIn > 1 && scrambled(rows.numbers[i]) % oneIn != 0) return;
    const Place here = rows.place(i);
    constexpr int margin = 3;
    for (int d = 0; d < directions; ++d) {
      const int size = rows.grid.size[d];
      if (size > 3 * margin && (here.at[d] < margin || here.at[d] >= size - margin)) return;
    }
    Stencil stencil{};
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const Place& there = rows.placeOfEntry(k);
      if (there.component != here.component) {
        const bool sameNode =
            rows.A.column(k) - there.component == rows.numbers[i] - here.component;
        stencil.withinNode += sameNode ? roughSize(weights[i] * rows.A.value(k)) : 0;
        continue;
      }
      stencil.add(weights[i] * rows.A.value(k), rows.offset(here, there, 0),
                  rows.offset(here, there, 1), rows.offset(here, there, 2));
    }
    if (stencil.offDiagonal > 0) judge(here, stencil, tally);
  }

  // Moments of the stencil, and its entries summed by their offsets modulo 4.
  struct Stencil {
    Scalar folded[4][4][4];
    double sum, offDiagonal, second[directions], fourth[directions];
    double withinNode;         // the size of the entries for the node's other unknowns
    double mixed[directions];  // of the other two directions

    KOKKOS_FUNCTION void add(const Scalar& value, int x, int y, int z) {
      folded[z & 3][y & 3][x & 3] += value;
      sum += realPart(value);
      if (x != 0 || y != 0 || z != 0) offDiagonal += roughSize(value);
      const double squares[]{1.0 * x * x, 1.0 * y * y, 1.0 * z * z};
      const double products[]{1.0 * y * z, 1.0 * x * z, 1.0 * x * y};
      for (int d = 0; d < directions; ++d) {
        mixed[d] -= realPart(value) * products[d] / 2;
        second[d] -= realPart(value) * squares[d] / 2;
        fourth[d] += realPart(value) * squares[d] * squares[d] / 24;
      }
    }

    // Whether it is strongly anisotropic along a line that is not an axis.
    KOKKOS_FUNCTION bool skewed() const {
      bool any = false;
      for (int d = 0; d < directions; ++d) {
        const double plane = second[(d + 1) % directions] * second[(d + 2) % directions];
        any = any || (plane > 1e-6 && mixed[d] * mixed[d] > 0.9 * plane);
      }
      return any;
    }

    // The symbol at so many quarter turns a point in each direction.
    KOKKOS_FUNCTION Complex symbol(int p, int q, int r) const {
      Complex byTurn[4] = {};
      for (int k = 0; k < 64; ++k) {
        byTurn[(p * (k & 3) + q * (k / 4 & 3) + r * (k / 16)) & 3] +=
            Complex(folded[k / 16][k / 4 & 3][k & 3]);
      }
      return byTurn[0] - byTurn[2] + Complex(0, 1) * (byTurn[1] - byTurn[3]);
    }
  };

  KOKKOS_FUNCTION void judge(const Place& here, const Stencil& stencil, Result& tally) const {
    double worst = 0;
    for (int d = 0; d < directions; ++d) {
      if (rows.grid.size[d] == 1) continue;
      const Complex forward = stencil.symbol(d == 0 ? 1 : 0, d == 1 ? 1 : 0, d == 2 ? 1 : 0);
      const Complex backward = stencil.symbol(d == 0 ? 3 : 0, d == 1 ? 3 : 0, d == 2 ? 3 : 0);
      const double even = roughSize(forward + backward - 2 * stencil.sum);
      constexpr double negligible = 1e-6;
      const bool onEdge = here.at[d] == 0 || here.at[d] == rows.grid.size[d] - 1;
      if (!onEdge) tally.raise(Drift, roughSize(forward - backward) / (even + negligible));
      tally.sum[Strength + d] += even;
      // Two steps of Chebyshev smoothing on [1/5, 1].
      const double left = magnitude((1.0 - forward / 0.883) * (1.0 - forward / 0.317));
      if (left > worst) worst = left;

      // The least t with sum + second t + fourth t^2 = 0.
      const double fourth = stencil.fourth[d] > 0 ? stencil.fourth[d] : 0;
      const double slope = stencil.second[d] +
                           ::sqrt(stencil.second[d] * stencil.second[d] - 4 * fourth * stencil.sum);
      constexpr double roundingInSum = 1e-14;
      if (stencil.sum < -roundingInSum && slope > 0)
        tally.raise(Wavenumber + d, -2 * stencil.sum / slope);
    }
    constexpr double barelyDamped = 0.85;
    tally.sum[Sampled] += 1;
    tally.sum[Unsmoothed] +=
        worst > barelyDamped || stencil.skewed() || stencil.withinNode > 0.3 ? 1 : 0;
    tally.sum[stencil.sum < 0 ? NegativeSums : PositiveSums] += roughSize(stencil.sum);
    tally.sum[Amplification] += worst;
  }
};

}  // namespace TwoGrid::detail
