#include "TwoGrid/coarsening/grid/LevelPlan.hpp"

#include <algorithm>
#include <cmath>

namespace TwoGrid::detail {
namespace {

constexpr double pi = 3.141592653589793;
constexpr int fewestIntervals = 4;

// Beside the work of the finer levels, which is shared better among ranks.
bool isCheap(const FactorCost& cost, const MatrixProperties& properties) {
  const double parts = properties.complex ? 2 : 1;
  return cost.flops <= std::max(80 * parts * properties.entries, 5e6) &&
         cost.bytes <= std::max(12 * parts * properties.entries, 1e6);
}

// The most radians an interval may span. Cubic splines misplace an eigenvalue near k^2 by a share
// of (t / (2 pi - t))^6 at t radians, and about one eigenvalue may be misplaced past zero.
double largestKH(const MatrixProperties& properties) {
  // Absorption keeps eigenvalues off zero.
  if (properties.damped) return 1.7;
  double modes = 1;
  int count = 0;
  for (int d = 0; d < directions; ++d) {
    const double halfWaves = properties.wavenumber[d] * properties.grid.size[d] / pi;
    if (halfWaves < 1) continue;
    modes *= halfWaves;
    ++count;
  }
  modes *= std::array{1.0, 1.0, pi / 4, pi / 6}[count];
  const double root = std::pow(1.5 / modes, 1.0 / 6);
  return std::min(2 * pi * root / (1 + root), 1.9);
}

// Ends at exactly these intervals. An uneven ratio comes first, so that the last level is nearly
// uniform; directions with less to lose start later.
std::vector<Intervals> planTo(const Intervals& finest, const Intervals& coarsest) {
  std::vector<Intervals> plan{coarsest};
  for (bool more = true; more;) {
    Intervals finer = finest;
    more = false;
    for (int d = 0; d < directions; ++d) {
      if (4 * std::int64_t{plan.back()[d]} > finest[d]) continue;
      finer[d] = 2 * plan.back()[d];
      more = true;
    }
    plan.push_back(finer);
  }
  std::reverse(plan.begin(), plan.end());
  if (finest == coarsest) plan.pop_back();
  return plan;
}

// A weak direction waits until the strong ones have been coarsened to match. ILU makes that
// needless only for strong lines that it sees whole: those of the first direction, unless it is a
// ring.
void semiCoarsen(const MatrixProperties& properties, const Intervals& finest,
                 const Intervals& level, Intervals& next) {
  const auto strength = [&](int d) {
    return properties.strength[d] * std::pow(static_cast<double>(level[d]) / finest[d], 2);
  };
  double strongest = 0;
  for (int d = properties.periodic[0] ? 0 : 1; d < directions; ++d) {
    if (next[d] < level[d]) strongest = std::max(strongest, strength(d));
  }
  for (int d = 0; d < directions; ++d) {
    if (8 * strength(d) < strongest) next[d] = level[d];
  }
}

std::vector<Intervals> halveUntilCheap(const MatrixProperties& properties, const Intervals& finest,
                                       const Intervals& needed) {
  std::vector<Intervals> plan{finest};
  while ((plan.size() == 1 && !properties.coarse) ||
         !isCheap(levelFactorCost(properties, plan.back()), properties)) {
    Intervals next = plan.back();
    for (int d = 0; d < directions; ++d) {
      if (next[d] / 2 >= std::max(needed[d], fewestIntervals)) next[d] /= 2;
    }
    if (!properties.hasWaves()) semiCoarsen(properties, finest, plan.back(), next);
    if (next == plan.back()) break;
    plan.push_back(next);
  }
  return plan;
}

std::vector<Intervals> planForWaves(const MatrixProperties& properties, const Intervals& finest,
                                    double kH) {
  Intervals needed{};
  Intervals coarsest = finest;
  for (int d = 0; d < directions; ++d) {
    needed[d] = std::max(static_cast<int>(std::ceil(finest[d] * properties.wavenumber[d] / kH)),
                         fewestIntervals);
    if (finest[d] / 2 < (properties.coarse ? needed[d] : fewestIntervals)) continue;
    // Smoothing cannot bridge a ratio of more than three.
    const double ratio = std::max(static_cast<double>(finest[d]) / needed[d], 2.0);
    const double halvings = std::exp2(std::floor(std::log2(ratio)));
    coarsest[d] = std::min(static_cast<int>(std::ceil(finest[d] / std::min(ratio, 1.5 * halvings))),
                           finest[d] / 2);
  }
  auto halved = halveUntilCheap(properties, finest, needed);
  const FactorCost cost = levelFactorCost(properties, halved.back());
  const bool worthIt = levelFactorCost(properties, coarsest).flops < 0.7 * cost.flops;
  if (halved.size() > 1 && (isCheap(cost, properties) || !worthIt)) {
    return properties.poorlySmoothed > 0.5 ? planTo(finest, halved.back()) : halved;
  }
  return planTo(finest, coarsest);
}

}  // namespace

FactorCost levelFactorCost(const MatrixProperties& properties, const Intervals& level) {
  StencilExtent extent = properties.extent();
  for (int d = 0; d < directions; ++d) {
    extent.grid.size[d] =
        std::min(level[d] + (properties.periodic[d] ? 0 : 3), properties.grid.size[d]);
    if (extent.grid.size[d] < properties.grid.size[d]) extent.radius[d] = 3;
  }
  return fastestFactorisation(Sparsity::ofStencil(extent, properties.complex));
}

double hierarchyBytes(const MatrixProperties& properties, const std::vector<Intervals>& plan) {
  // For a while a level is held as a stencil, a Tpetra matrix, slices and perhaps ILU factors.
  const double bytesAnEntry = properties.complex ? 90 : 36;
  double entries = properties.entries;
  for (std::size_t l = 1; l < plan.size(); ++l) {
    double size = properties.grid.components * properties.grid.components;
    for (int d = 0; d < directions; ++d) {
      size *= plan[l][d] == plan[0][d] ? properties.grid.size[d] * (2.0 * properties.radius[d] + 1)
                                       : (plan[l][d] + 2.0) * (l == 1 ? 5 : 7);
    }
    entries += size;
  }
  return bytesAnEntry * entries;
}

Intervals intervalsOfPoints(const MatrixProperties& properties) {
  Intervals intervals{};
  for (int d = 0; d < directions; ++d)
    intervals[d] = properties.grid.size[d] + (properties.periodic[d] ? 0 : 1);
  return intervals;
}

Grid asCoarseGrid(const MatrixProperties& properties, const Intervals& level,
                  std::size_t directionsGiven) {
  Grid grid;
  for (std::size_t d = 0; d < directionsGiven; ++d)
    grid.push_back(level[d] - (properties.periodic[d] ? 0 : 1));
  return grid;
}

std::vector<Intervals> planLevels(const MatrixProperties& properties, const Intervals& finest,
                                  const Grid& coarsest, double maxBytes) {
  if (!coarsest.empty()) {
    Intervals last = finest;
    for (std::size_t d = 0; d < coarsest.size(); ++d) {
      const int asked = std::max(static_cast<int>(coarsest[d]) + (properties.periodic[d] ? 0 : 1),
                                 properties.periodic[d] ? fewestIntervals : 1);
      // With its three extra functions, a level must still be smaller than the one above.
      if (asked + 3 < finest[d]) last[d] = asked;
    }
    return planTo(finest, last);
  }
  if (!properties.hasWaves()) return halveUntilCheap(properties, finest, {});
  for (double kH = largestKH(properties);; kH *= 1.05) {
    auto plan = planForWaves(properties, finest, kH);
    if (kH > 1e4 || levelFactorCost(properties, plan.back()).bytes <= maxBytes) return plan;
  }
}

Smoothing chooseSmoothing(Smoothing asked, const MatrixProperties& properties,
                          const std::vector<Intervals>& plan, std::size_t l) {
  double spacing = 1;
  double ratio = 1;
  bool semiCoarsened = false;
  for (int d = 0; d < directions; ++d) {
    spacing = std::max(spacing, static_cast<double>(plan[0][d]) / plan[l][d]);
    ratio = std::max(ratio, static_cast<double>(plan[l][d]) / plan[l + 1][d]);
    semiCoarsened =
        semiCoarsened || (l > 0 && properties.grid.size[d] > 1 && plan[l][d] == plan[l - 1][d]);
  }
  const bool convects = !properties.symmetric && properties.skew * spacing > 0.8;
  // ILU is unstable on levels that are noticeably indefinite.
  const bool anisotropic = !properties.hasWaves() && (properties.isAnisotropic() || semiCoarsened);
  if (asked.degree < 0 && (properties.smoothingFactor > 0.6 || ratio > 2.4)) asked.degree = 3;
  if (asked.damping < 0 && properties.skew > 1.5) asked.damping = 1;
  return asked.orElse(convects || anisotropic || properties.hasJumps() ? smootherIds::ilu
                                                                       : smootherIds::chebyshev);
}

}  // namespace TwoGrid::detail
