#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/kernels/grid/GridRows.hpp"

// Local Fourier analysis of a sample of interior rows. Each row is scaled by its weight and taken
// as a constant stencil a(s) over the offsets s, whose symbol is
//   A(theta) = sum over s of a(s) exp(i theta . s).
// Along each axis, with A+ and A- the symbol at theta = pi/2 and -pi/2, it estimates:
// - Strength of coupling: |A+ + A- - 2 A(0)|.
// - Skew, the ratio of convection to diffusion: |A+ - A-| / strength.
// - The smoothing factor: |p(A+)| on the worst axis, where p is the residual polynomial of two
//   Chebyshev steps.
// - The wavenumber kh, where A(0) < 0: the least root of the symbol's even Taylor expansion,
//   A(0) + second theta^2 + fourth theta^4.
namespace TwoGrid::detail {

// Samples about one row in `oneIn`, chosen by a hash of its global number.
template <class Scalar, class Rows>
struct SampleSymbols {
  static constexpr const char* name = "sampleSymbols";
  // Wavenumber, which holds (kh)^2, and Strength have an entry for each direction.
  enum Max { Skew, Wavenumber, Maxima = Wavenumber + directions };
  enum Sum {
    Sampled,
    PoorlySmoothed,
    SmoothingFactor,
    NegativeSums,
    PositiveSums,
    Strength,
    Sums = Strength + directions
  };
  using Result = Reduction<Maxima, Sums>;
  GridRows<Rows> rows;
  const Scalar* weights;
  std::uint64_t oneIn;

  KOKKOS_FUNCTION void operator()(Index i, Result& reduction) const {
    if (oneIn > 1 && scrambled(rows.numbers[i]) % oneIn != 0) return;
    const GridIndex here = rows.place(i);
    constexpr int margin = 3;
    for (int d = 0; d < directions; ++d) {
      const int size = rows.grid.size[d];
      if (size > 3 * margin && (here.at[d] < margin || here.at[d] >= size - margin)) return;
    }
    Stencil stencil{};
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const GridIndex& there = rows.indexOfEntry(k);
      if (there.component != here.component) {
        const bool sameNode =
            rows.A.column(k) - there.component == rows.numbers[i] - here.component;
        stencil.withinNode += sameNode ? abs1(weights[i] * rows.A.value(k)) : 0;
        continue;
      }
      stencil.add(weights[i] * rows.A.value(k), rows.offset(here, there, 0),
                  rows.offset(here, there, 1), rows.offset(here, there, 2));
    }
    if (stencil.offDiagonal > 0) analyseSymbol(here, stencil, reduction);
  }

  // Moments of the stencil, and its entries summed by their offsets modulo 4.
  struct Stencil {
    Scalar folded[4][4][4];
    double sum, offDiagonal, second[directions], fourth[directions];
    double withinNode;         // the size of the entries for the node's other unknowns
    double mixed[directions];  // the mixed second moment of the other two directions

    KOKKOS_FUNCTION void add(const Scalar& value, int x, int y, int z) {
      folded[z & 3][y & 3][x & 3] += value;
      sum += realPart(value);
      if (x != 0 || y != 0 || z != 0) offDiagonal += abs1(value);
      const double squares[]{1.0 * x * x, 1.0 * y * y, 1.0 * z * z};
      const double products[]{1.0 * y * z, 1.0 * x * z, 1.0 * x * y};
      for (int d = 0; d < directions; ++d) {
        mixed[d] -= realPart(value) * products[d] / 2;
        second[d] -= realPart(value) * squares[d] / 2;
        fourth[d] += realPart(value) * squares[d] * squares[d] / 24;
      }
    }

    // Whether it is strongly anisotropic along a line that is not an axis.
    KOKKOS_FUNCTION bool hasRotatedAnisotropy() const {
      bool any = false;
      for (int d = 0; d < directions; ++d) {
        const double plane = second[(d + 1) % directions] * second[(d + 2) % directions];
        any = any || (plane > 1e-6 && mixed[d] * mixed[d] > 0.9 * plane);
      }
      return any;
    }

    // The symbol at theta = (p, q, r) pi/2.
    KOKKOS_FUNCTION Complex symbol(int p, int q, int r) const {
      Complex byTurn[4] = {};
      for (int k = 0; k < 64; ++k) {
        byTurn[(p * (k & 3) + q * (k / 4 & 3) + r * (k / 16)) & 3] +=
            Complex(folded[k / 16][k / 4 & 3][k & 3]);
      }
      return byTurn[0] - byTurn[2] + Complex(0, 1) * (byTurn[1] - byTurn[3]);
    }
  };

  KOKKOS_FUNCTION void analyseSymbol(const GridIndex& here, const Stencil& stencil,
                                     Result& reduction) const {
    double worst = 0;
    for (int d = 0; d < directions; ++d) {
      if (rows.grid.size[d] == 1) continue;
      const Complex forward = stencil.symbol(d == 0 ? 1 : 0, d == 1 ? 1 : 0, d == 2 ? 1 : 0);
      const Complex backward = stencil.symbol(d == 0 ? 3 : 0, d == 1 ? 3 : 0, d == 2 ? 3 : 0);
      const double even = abs1(forward + backward - 2 * stencil.sum);
      constexpr double negligible = 1e-6;
      const bool onEdge = here.at[d] == 0 || here.at[d] == rows.grid.size[d] - 1;
      if (!onEdge) reduction.updateMax(Skew, abs1(forward - backward) / (even + negligible));
      reduction.sum[Strength + d] += even;
      // Two steps of Chebyshev smoothing on [1/5, 1].
      const double left = magnitude((1.0 - forward / 0.883) * (1.0 - forward / 0.317));
      if (left > worst) worst = left;

      // The least t = (kh)^2 with sum + second t + fourth t^2 = 0.
      const double fourth = stencil.fourth[d] > 0 ? stencil.fourth[d] : 0;
      const double slope = stencil.second[d] +
                           ::sqrt(stencil.second[d] * stencil.second[d] - 4 * fourth * stencil.sum);
      constexpr double roundingInSum = 1e-14;
      if (stencil.sum < -roundingInSum && slope > 0)
        reduction.updateMax(Wavenumber + d, -2 * stencil.sum / slope);
    }
    constexpr double barelyDamped = 0.85;
    reduction.sum[Sampled] += 1;
    reduction.sum[PoorlySmoothed] +=
        worst > barelyDamped || stencil.hasRotatedAnisotropy() || stencil.withinNode > 0.3 ? 1 : 0;
    reduction.sum[stencil.sum < 0 ? NegativeSums : PositiveSums] += abs1(stencil.sum);
    reduction.sum[SmoothingFactor] += worst;
  }
};

}  // namespace TwoGrid::detail
