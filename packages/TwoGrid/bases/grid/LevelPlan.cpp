#include "TwoGrid/bases/grid/LevelPlan.hpp"

#include <algorithm>
#include <cmath>

// Chooses the number of intervals in each direction of each level, and each level's smoother.
//
//   given a coarsest grid:  double it up towards the finest                       planTo()
//   Helmholtz-type:         coarsen only while the waves stay resolved planForHelmholtz()
//   otherwise:              halve or semi-coarsen until an LU is cheap            halveUntilCheap()
//
// k is the wavenumber, h the finest spacing and H the coarsest. The coarsest level so has 2 pi / kH
// points per wavelength.
namespace TwoGrid::detail {
namespace {

constexpr double pi = 3.141592653589793;
// A cubic B-spline spans four intervals.
constexpr int fewestIntervals = 4;

// Whether an LU costs little beside the finer levels, whose work is shared better among ranks. It
// may take 80 flops for each entry of A, which is 40 real products, and 12 bytes, which is about
// A's own storage. Complex matrices get twice that. Under 5 Mflop and 1 MB it is always cheap. A
// GPU takes those products far sooner, but leaves the LU to the host.
bool isCheap(const FactorCost& cost, const MatrixProperties& properties) {
  const double parts =
      (properties.complex ? 2 : 1) *
      (properties.forGpu ? nominal::bytesPerSecond / nominal::gpuBytesPerSecond : 1);
  return cost.flops <=
             std::max(80 * parts * properties.entries,
                      properties.forGpu ? nominal::gpuLevel * nominal::flopsPerSecond : 5e6) &&
         cost.bytes <=
             std::max(12 * parts * properties.entries,
                      properties.forGpu ? nominal::gpuLevel * nominal::freshBytesPerSecond : 1e6);
}

// The largest kH for the coarsest level. Cubic splines move an eigenvalue near k^2 by a relative
// error of (kH / (2 pi - kH))^6. That error times the number of modes below k^2 is about how many
// eigenvalues change sign, which is held to 1.5. kH never exceeds 1.9, or 3.3 points per
// wavelength.
double largestKH(const MatrixProperties& properties) {
  // Absorption keeps eigenvalues away from zero, so 3.7 points per wavelength serve for any size.
  if (properties.absorbing) return 1.7;
  double modes = 1;
  int count = 0;
  for (int d = 0; d < directions; ++d) {
    const double halfWaves = properties.wavenumber[d] * properties.grid.size[d] / pi;
    if (halfWaves < 1) continue;
    modes *= halfWaves;
    ++count;
  }
  // The modes below k^2 fill a quarter of an ellipse in 2-D, and an eighth of an ellipsoid in 3-D.
  modes *= std::array{1.0, 1.0, pi / 4, pi / 6}[count];
  const double root = std::pow(1.5 / modes, 1.0 / 6);
  return std::min(2 * pi * root / (1 + root), 1.9);
}

// The levels from `finest` to exactly `coarsest`. Every step halves but a direction's first, whose
// ratio may be anything under 4; that keeps the last level nearly uniform. Directions that need
// fewer steps start later.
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

// Semi-coarsening: a direction is not coarsened while its coupling is under an eighth of the
// strongest. Each halving divides a direction's strength by 4. Strong coupling along x does not
// count, since ILU already handles it, unless x is periodic.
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
  while (plan.size() == 1 || !isCheap(levelFactorCost(properties, plan.back()), properties)) {
    Intervals next = plan.back();
    for (int d = 0; d < directions; ++d) {
      if (next[d] / 2 >= std::max(needed[d], fewestIntervals)) next[d] /= 2;
    }
    if (!properties.isHelmholtz()) semiCoarsen(properties, finest, plan.back(), next);
    if (next == plan.back()) break;
    plan.push_back(next);
  }
  return plan;
}

std::vector<Intervals> planForHelmholtz(const MatrixProperties& properties, const Intervals& finest,
                                        double kH) {
  Intervals needed{};
  Intervals coarsest = finest;
  for (int d = 0; d < directions; ++d) {
    needed[d] = std::max(static_cast<int>(std::ceil(finest[d] * properties.wavenumber[d] / kH)),
                         fewestIntervals);
    if (finest[d] / 2 < fewestIntervals) continue;
    // Smoothing cannot make up for a coarsening ratio over 3, so the uneven step is at most 1.5
    // times a halving.
    const double ratio = std::max(static_cast<double>(finest[d]) / needed[d], 2.0);
    const double halvings = std::exp2(std::floor(std::log2(ratio)));
    coarsest[d] = std::min(static_cast<int>(std::ceil(finest[d] / std::min(ratio, 1.5 * halvings))),
                           finest[d] / 2);
  }
  auto halved = halveUntilCheap(properties, finest, needed);
  const FactorCost cost = levelFactorCost(properties, halved.back());
  // Uneven ratios are used only if they save 30% of the LU's flops.
  const bool worthIt = levelFactorCost(properties, coarsest).flops < 0.7 * cost.flops;
  if (halved.size() > 1 && (isCheap(cost, properties) || !worthIt)) {
    // If most rows are anisotropic, planTo() delays the directions that have fewer halvings, which
    // is semi-coarsening.
    return properties.poorlySmoothed > 0.5 ? planTo(finest, halved.back()) : halved;
  }
  return planTo(finest, coarsest);
}

}  // namespace

FactorCost levelFactorCost(const MatrixProperties& properties, const Intervals& level) {
  StencilExtent extent = properties.extent();
  for (int d = 0; d < directions; ++d) {
    // n intervals carry n + 3 cubic B-splines, or n if periodic. Each overlaps 3 on either side.
    extent.grid.size[d] =
        std::min(level[d] + (properties.periodic[d] ? 0 : 3), properties.grid.size[d]);
    if (extent.grid.size[d] < properties.grid.size[d]) extent.radius[d] = 3;
  }
  return fastestFactorisation(Sparsity::ofStencil(extent, properties.complex));
}

Cost costOfLevels(const Recipe& levels, const MatrixProperties& properties,
                  const std::vector<Intervals>& plan) {
  Cost cost = typicalCost(levels, properties, {130, 6, nominal::cyclesToConverge, false, true});
  if (properties.isHelmholtz()) cost.coarsestLu = levelFactorCost(properties, plan.back()).time;
  double entries = 0;
  for (std::size_t l = 1; l < plan.size(); ++l) {
    double size = properties.grid.components * properties.grid.components;
    for (int d = 0; d < directions; ++d) {
      // A coarsened direction's stencil is 7 points wide, or 5 after one exact halving.
      const bool narrow = plan[0][d] == 2 * plan[l][d] && properties.radius[d] == 1;
      size *= plan[l][d] == plan[0][d] ? properties.grid.size[d] * (2.0 * properties.radius[d] + 1)
                                       : (plan[l][d] + 2.0) * (narrow ? 5 : 7);
    }
    entries += size;
  }
  // In scalars. A level is for a while both a dense stencil and slices, and ILU adds its factors.
  const double factors = levels.parts[SmootherPart].kind == nodes::ilu ? entries / 2 : 0;
  const double atSetUp = 3 * entries + factors;
  const double whileSolving = entries + factors + usualVectorsOfACycle * properties.unknowns;
  cost.bytes =
      (properties.complex ? 16 : 8) * (properties.entries / 2 + std::max(atSetUp, whileSolving));
  return cost;
}

std::vector<Intervals> withCoarserFirstStep(const std::vector<Intervals>& plan) {
  std::vector<Intervals> coarser = plan;
  for (std::size_t l = 1; l < plan.size(); ++l) {
    for (int d = 0; d < directions; ++d) {
      if (plan[l][d] < plan[0][d])
        coarser[l][d] = std::max(2 * plan[l][d] / 3, std::min(plan[l][d], fewestIntervals));
    }
  }
  coarser.erase(std::unique(coarser.begin(), coarser.end()), coarser.end());
  return coarser;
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

std::vector<Intervals> planLevels(const MatrixProperties& properties, const Grid& coarsest,
                                  double maxBytes) {
  const Intervals finest = intervalsOfPoints(properties);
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
  if (!properties.isHelmholtz()) return halveUntilCheap(properties, finest, {});
  // Gives up resolution, 5% at a time, until the factors fit. By kH = 1e4 nothing coarser is left
  // to try.
  for (double kH = largestKH(properties);; kH *= 1.05) {
    auto plan = planForHelmholtz(properties, finest, kH);
    if (kH > 1e4 || levelFactorCost(properties, plan.back()).bytes <= maxBytes) return plan;
  }
}

Recipe chooseSmoother(Recipe asked, const MatrixProperties& properties,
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
  // skew is half the cell Peclet number, which grows with the spacing. So this level's is over 1.6.
  const bool convects = !properties.symmetric && properties.skew * spacing > 0.8;
  // ILU is unstable on levels that are noticeably indefinite.
  const bool anisotropic =
      !properties.isHelmholtz() && (properties.isAnisotropic() || semiCoarsened);
  // Degree 2 is too weak where its smoothing factor is over 0.6, as on fourth-order operators, or
  // where the next level is coarser by well over a halving.
  if (properties.smoothingFactor > 0.6 || ratio > 2.4) asked = asked.orElse(options::degree, 3);
  // Strong convection, with a cell Peclet number over 3 on the finest level, needs more damping to
  // keep ILU stable.
  if (properties.skew > 1.5) asked = asked.orElse(options::damping, 1);
  return asked.orElse(convects || anisotropic || properties.hasJumps() ? nodes::ilu
                                                                       : nodes::chebyshev);
}

// Rounding changes a row's sum by 1e-7 of its entries, which is little beside a wave's term (kh)^2.
// Other operators have no such floor under their smallest eigenvalues.
bool roundingIsHarmless(const MatrixProperties& A) {
  constexpr double leastKh = 0.02;
  constexpr double range = 1e20;
  constexpr double mostSpread = 1e10;
  const double kh = *std::max_element(A.wavenumber.begin(), A.wavenumber.end());
  const bool inRange = A.largestRow < range && A.smallestRow > 1 / range;
  const bool even = A.largestRow < mostSpread * A.smallestRow;
  return A.isHelmholtz() && !A.hasJumps() && inRange && even && kh > leastKh;
}

}  // namespace TwoGrid::detail
