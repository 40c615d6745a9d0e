#include "TwoGrid/bases/grid/LayerPlan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "TwoGrid/direct/FactorCost.hpp"

// A layer's stretching weakens the coupling along its normal, as in an anisotropic problem. So knot
// intervals are merged by their stretched length, and deep in a layer not at all.
//
// The iterations follow the phase error that the coarsest level adds up across the grid. A finer
// level lowers that and costs more to factor, and each choice is costed. So is iterating on the
// coarsest level, which takes no factors.
namespace TwoGrid::detail {
namespace {

// An interval's stretched length may pass the level's spacing by this factor.
constexpr double slack = 1.3;
// The largest kH at which the shifted ILU smooths, and at which a coarsest level holds the waves.
constexpr double smoothedKH = 1.35;
constexpr double coarsestKH = 2.6;
// GMRES on the coarsest level takes so many steps for each radian of phase across the grid.
constexpr double stepsPerRadian = 0.35;
// Factors also serve later solves, so iterating must promise to be this much quicker.
constexpr double marginForFactors = 1.15;
// On more than a few ranks iterating leaves more error, and each of its steps has a reduction.
constexpr int fewRanks = 4;
constexpr double marginOnRanks = 2;

// The sum across the grid of what each point adds, given its kh.
template <class AtPoint>
double sumAcross(const MatrixProperties& A, const AtPoint& atPoint) {
  const std::vector<double>& wavenumbers = A.layers->wavenumbers;
  double sum = 0;
  for (const double kh : wavenumbers) sum += atPoint(kh);
  return sum / std::max(static_cast<double>(wavenumbers.size()), 1.0) *
         *std::max_element(std::begin(A.grid.size), std::end(A.grid.size));
}

// Fitted to layered media, over 5 to 35 iterations.
double iterationsFor(const MatrixProperties& A, int first, int last) {
  const double radians =
      sumAcross(A, [&](double kh) { return kh * remainingPhaseError(kh * last); });
  // A long first step leaves more to the smoother, whose ILU drops more fill in 3-D.
  const double kH = first * *std::max_element(A.wavenumber.begin(), A.wavenumber.end());
  const bool solid = *std::min_element(std::begin(A.grid.size), std::end(A.grid.size)) > 1;
  return 8 + radians * (3.5 + 0.35 * radians) + (solid ? 18 : 3) * std::max(kH - smoothedKH, 0.0);
}

// What an ILU solve waits on a GPU. Each line of a full stencil starts so far behind the last.
double waitingOn(const MatrixProperties& A, const GridShape& grid, int lag) {
  const double wavefronts = grid.size[0] + lag * (grid.size[1] - 1.0 + lag * (grid.size[2] - 1.0));
  return A.forGpu ? 2 * wavefronts * nominal::gpuWavefront : 0;
}

// Its spacings are `first` and then doublings of it.
LayerPlan planOf(const MatrixProperties& A, int first, int last, bool iterates) {
  constexpr int degree = LayerPlan::degree;
  LayerPlan plan{first, last, iterates};
  PerDirection<std::vector<double>> knots;
  for (int d = 0; d < directions; ++d) {
    if (!LayerPlan::coarsens(A.grid.size[d])) continue;
    knots[d].resize(A.grid.size[d] - degree + 1);
    std::iota(knots[d].begin(), knots[d].end(), 0);
  }
  Cost& cost = plan.cost;
  cost = costOfLevel(A, A.entries, A.unknowns, {55, 100, 12});
  cost.iteration += 2 * waitingOn(A, A.grid, 1);
  for (int spacing = first; spacing <= last; spacing *= 2) {
    StencilExtent extent = A.extent();
    double entries = 1;
    for (int d = 0; d < directions; ++d) {
      if (!knots[d].empty()) {
        knots[d] = mergedKnots(knots[d], A.layers->stretch[d], spacing);
        extent.grid.size[d] = static_cast<int>(knots[d].size()) - 1 + degree;
        extent.radius[d] = std::max(degree, A.radius[d]);
      }
      // Rows in the layers are narrower.
      entries *= extent.grid.size[d] * (1.6 * extent.radius[d] + 1);
    }
    const auto unknowns = static_cast<double>(extent.grid.unknowns());
    if (spacing < last) {
      cost += costOfLevel(A, entries, unknowns, {75, 70, 3});
      cost.iteration += 2 * waitingOn(A, extent.grid, degree + 1);
    } else if (iterates) {
      const double steps = stepsPerRadian * sumAcross(A, [](double kh) { return kh; });
      cost += costOfLevel(A, entries, unknowns, {110, 100, 2, steps});
      cost.iteration += steps * waitingOn(A, extent.grid, degree + 1);
    } else {
      cost += costOfLevel(A, entries, unknowns, {80, 50, 0, 0});
      Sparsity sparsity = Sparsity::ofStencil(extent, true);
      sparsity.symmetric = A.symmetric;
      const FactorCost lu = fastestFactorisation(sparsity, {0, true});
      plan.factorBytes = lu.bytes;
      cost.coarsestLu = lu.time;
      cost.iteration += lu.bytes / nominal::bytesPerSecond;
    }
  }
  cost.iterations = iterationsFor(A, first, last);
  return plan;
}

}  // namespace

std::vector<double> mergedKnots(const std::vector<double>& knots,
                                const std::vector<double>& stretch, int spacing) {
  constexpr int degree = LayerPlan::degree;
  const auto lengthOf = [&](double from, double to) {
    double length = 0;
    // Interval j of the finest line lies at point j + degree / 2.
    for (auto j = static_cast<std::size_t>(from); j < static_cast<std::size_t>(to); ++j)
      length += (stretch[j + degree / 2] + stretch[j + (degree + 1) / 2]) / 2;
    return length;
  };
  std::vector<double> kept{knots.front()};
  for (std::size_t k = 1; k + 1 < knots.size(); ++k) {
    if (knots[k + 1] - kept.back() > spacing ||
        lengthOf(kept.back(), knots[k + 1]) > slack * spacing)
      kept.push_back(knots[k]);
  }
  kept.push_back(knots.back());
  return kept;
}

// Spline m lies on the intervals from m - 2 to m, and goes by the middle one.
std::vector<double> blendsOn(const std::vector<double>& knots, double kh) {
  std::vector<double> blends(knots.empty() ? 0 : knots.size() + 1);
  for (std::size_t m = 2; m + 2 < blends.size(); ++m) {
    const double spacing = knots[m] - knots[m - 1];
    blends[m] = massBlendFor(kh * spacing, static_cast<int>(spacing));
  }
  return blends;
}

LayerPlan planForLayers(const MatrixProperties& A, const Context& context) {
  const double kh = *std::max_element(A.wavenumber.begin(), A.wavenumber.end());
  const int longest = *std::max_element(std::begin(A.grid.size), std::end(A.grid.size));
  const double margin = A.ranks > fewRanks ? marginOnRanks : marginForFactors;
  const auto rank = [&](const LayerPlan& plan) {
    return std::pair(std::max({plan.factorBytes - context.maxCoarsestBytes,
                               plan.cost.bytes - context.maxBytes, 0.0}),
                     plan.cost.time(context.rightHandSides) * (plan.iterates ? margin : 1));
  };
  LayerPlan best = planOf(A, 2, 2, false);
  for (const int first : {2, 3}) {
    for (int last = first; last == 2 || (last * kh <= coarsestKH && last < longest); last *= 2) {
      for (const bool iterates : {false, true}) {
        if (iterates && !context.flexible) continue;
        const LayerPlan plan = planOf(A, first, last, iterates);
        if (rank(plan) < rank(best)) best = plan;
      }
      if (last * kh > smoothedKH) break;
    }
  }
  return best;
}

}  // namespace TwoGrid::detail
