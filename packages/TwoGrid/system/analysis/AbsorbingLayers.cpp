#include "TwoGrid/system/analysis/AbsorbingLayers.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "TwoGrid/system/analysis/Quantile.hpp"

// A layer stretches x by a complex s(x) = 1 + i sigma(x). However its rows are then scaled, and
// whatever the density, the coupling c along x is divided by s^2 beside that along y and z, and
//
//   -(row sum) / c = (k h s)^2.
//
// So the ratio of couplings gives s, and the real part of that root gives kh even inside a layer.
namespace TwoGrid::detail {
namespace {

using Number = std::complex<double>;

Number numberOf(const double (&parts)[2]) { return {parts[0], parts[1]}; }

bool isWide(const GridShape& grid, int d) { return grid.size[d] > 2; }

bool isOnEdge(const GridShape& grid, const int* at) {
  for (int d = 0; d < directions; ++d) {
    if (isWide(grid, d) && at[d] % (grid.size[d] - 1) == 0) return true;
  }
  return false;
}

// Returns at how many points the stretching is clearly complex, with the sign of its phase.
int findStretch(const GridShape& grid, const std::vector<StencilMoments>& sample, int d,
                std::vector<double>& stretch) {
  const int size = grid.size[d];
  std::vector<std::vector<double>> moduli(size);
  std::vector<std::vector<double>> phases(size);
  for (const StencilMoments& row : sample) {
    if (!LayerSample(grid).isOnLine(row.at, d) || isOnEdge(grid, row.at)) continue;
    for (int e = 0; e < directions; ++e) {
      const Number s = std::sqrt(numberOf(row.coupling[e]) / numberOf(row.coupling[d]));
      if (e == d || !std::isnormal(std::abs(s))) continue;
      moduli[row.at[d]].push_back(std::abs(s));
      phases[row.at[d]].push_back(std::arg(s));
    }
  }
  constexpr double clearPhase = 0.2;
  std::vector<double> unstretched;
  int complex = 0;
  stretch.assign(size, 0);
  for (int i = 0; i < size; ++i) {
    if (moduli[i].empty()) continue;
    stretch[i] = quantile(moduli[i], 0.5);
    const double phase = quantile(phases[i], 0.5);
    if (std::abs(phase) < clearPhase) {
      unstretched.push_back(stretch[i]);
    } else {
      complex += phase > 0 ? 1 : -1;
    }
  }
  // The cells need not be square.
  const double inverseUnit = inverseOrZero(quantile(unstretched, 0.5));
  for (double& s : stretch) s = std::max(s * inverseUnit, 1.0);
  stretch.front() = stretch[1];
  stretch.back() = stretch[size - 2];
  return complex;
}

}  // namespace

std::optional<AbsorbingLayers> findLayers(const GridShape& grid,
                                          const std::vector<StencilMoments>& sample) {
  AbsorbingLayers layers;
  int complex = 0;
  for (int d = 0; d < directions; ++d) {
    layers.stretch[d].assign(grid.size[d], 1);
    if (isWide(grid, d)) complex += findStretch(grid, sample, d, layers.stretch[d]);
  }
  if (std::abs(complex) < 2) return std::nullopt;
  layers.sign = complex > 0 ? 1 : -1;

  PerDirection<std::vector<double>> along;
  for (const StencilMoments& row : sample) {
    if (isOnEdge(grid, row.at) ||
        !LayerSample(grid).isScattered(grid.numberOf({{row.at[0], row.at[1], row.at[2]}, 0})))
      continue;
    double largest = 0;
    for (int d = 0; d < directions; ++d) {
      const double kh = std::sqrt(-numberOf(row.sum) / numberOf(row.coupling[d])).real();
      // A steep profile has errors of its own.
      if (!isWide(grid, d) || !std::isfinite(kh) || layers.stretch[d][row.at[d]] > 1.2) continue;
      along[d].push_back(kh);
      largest = std::max(largest, kh);
    }
    layers.wavenumbers.push_back(largest);
  }
  for (int d = 0; d < directions; ++d) layers.shortest[d] = quantile(along[d], 0.99);
  return layers;
}

}  // namespace TwoGrid::detail
