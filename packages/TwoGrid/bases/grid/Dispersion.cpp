#include "TwoGrid/bases/grid/Dispersion.hpp"

#include <algorithm>
#include <cmath>

namespace TwoGrid::detail {
namespace {

// Past this kH a wave and its first alias are so alike that no blend parts them.
constexpr double shortestMatchedWave = 2.4;

double secondDifference(double angle) { return 2 - 2 * std::cos(angle); }

double galerkinPhaseError(double kH) {
  kH = std::min(kH, M_PI);
  return std::pow(kH / (2 * M_PI - kH), 4) / 2;
}

}  // namespace

// One wave near the shortest is matched exactly. A coarse wave is a sum of aliases on the fine
// line, which gives the symbols of the coarse mass and stiffness.
double massBlendFor(double kH, int spacing) {
  const double matched = 0.93 * std::clamp(kH, 0.5, shortestMatchedWave);
  double mass = 0;
  double stiffness = 0;
  for (int alias = 0; alias < spacing; ++alias) {
    const double angle = (matched + 2 * M_PI * alias) / spacing;
    const double power = std::pow(std::sin(matched / 2) / (spacing * std::sin(angle / 2)), 6);
    mass += power;
    stiffness += power * secondDifference(angle);
  }
  return (stiffness / secondDifference(matched / spacing) - mass) /
         std::pow(secondDifference(matched), 2);
}

// Blending leaves a twentieth in the symbols, but a sixth in a cycle, since the aliases that the
// smoother misses act as a phase error too.
double remainingPhaseError(double kH) {
  return galerkinPhaseError(kH) / 6 +
         std::max(galerkinPhaseError(kH) - galerkinPhaseError(shortestMatchedWave), 0.0) / 2;
}

}  // namespace TwoGrid::detail
