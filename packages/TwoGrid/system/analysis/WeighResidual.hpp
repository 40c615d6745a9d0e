#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/krylov/Balance.hpp"
#include "TwoGrid/krylov/ResidualNorms.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Chooses the V of Balance.hpp, so that a method which minimises ||V r|| brings ||W r|| down too.
namespace TwoGrid::detail {

// A system whose large rows hide the others by less than this is nearly tidy.
inline constexpr double nearlyTidy = 1e3;

struct Weighing {
  bool mayWeigh = true;                      // otherwise the residual is minimised as it is
  double allowance = equilibratedAllowance;  // by which large rows may hide others
  bool unlikeFields = false;
  std::vector<double> factors{1};  // of the groups of rows, already in W
};

// Collective. For `count` right-hand sides; column(j) gives one.
template <class Space, class Column>
Balance<Space> weighResidual(Space& space, const typename Space::Vectors& rowWeights, int count,
                             const Column& column, const Weighing& weighing) {
  using Scalar = typename Space::Scalar;
  using Device = typename Space::Device;
  // Large rows that b does not load count this much more than their due, at most. Their rounding
  // errors would otherwise keep the other rows from converging. Past the second figure, that alone
  // is a reason to weigh the rows.
  constexpr double mostEmphasis = 1e3;
  constexpr double worstEmphasis = 1e6;

  Balance<Space> balance;
  // Fresh memory is most of what a tidy system would pay here, so the weights are shared if they
  // can be.
  auto& W = balance.equilibration = rowWeights;
  const auto bounds = overRanks(
      space.comm(), reduceRows<Device>(space.localRows(), BoundWeights<Scalar>{W.data()}));
  if (bounds.max[0] == 0) return balance;
  // The squares of weighted residuals must stay in range, whatever the scale of A.
  constexpr int safeExponent = 60;
  const double unit = std::abs(std::ilogb(bounds.max[0])) > safeExponent ? bounds.max[0] : 1;
  if (unit != 1) {
    W = space.copyOf("equilibration", W);
    space.scale(W, 1 / unit, W);
  }
  const double spread = bounds.max[0] * bounds.max[1];
  if (!weighing.mayWeigh || spread <= weighing.allowance) return balance;

  // ||b|| / ||W b||, for W scaled to at most 1. Times that W, it is how much more each row counts
  // in the equilibrated residual.
  const double largest = bounds.max[0] / unit;
  double hidden = 0;
  for (int j = 0; j < count; ++j) {
    const auto b = column(j);
    hidden = std::max(hidden, largest * space.norm(b) * inverseOrZero(space.weightedNorm(W, b)));
  }
  const bool drownsOthers =
      hidden > 0 && spread / hidden > (weighing.unlikeFields ? mostEmphasis : worstEmphasis);
  if (hidden <= weighing.allowance && !drownsOthers) return balance;

  // A system that is nearly tidy is asked for no more than the test needs, and so takes no longer.
  const double lower = hidden > nearlyTidy ? hidden : hidden / equilibratedAllowance;
  balance.weights = space.zeros("weights");
  balance.inverseWeights = space.zeros("inverse weights");
  parallelFor<Device>(
      space.localRows(),
      BlendWeights<Scalar>{W.data(), lower / largest, mostEmphasis * hidden / largest,
                           balance.weights.data(), balance.inverseWeights.data()});
  for (const double factor : weighing.factors)
    balance.signature.push_back(std::ilogb(factor * lower / bounds.max[0]) / 4);
  return balance;
}

// Collective. For a system of our own beside the user's, whose balance is kept if it serves: the
// plan then keeps its method and its work vectors.
template <class Space>
Balance<Space> balanceBeside(const Balance<Space>& users, Space& space,
                             const typename Space::Vectors& rowWeights,
                             const typename Space::Vectors& b) {
  Balance<Space> balance =
      weighResidual(space, rowWeights, 1, [&](int /*j*/) { return b; }, {true, nearlyTidy});
  if (!balance.weighted()) balance = users;
  balance.equilibration = {};
  balance.nullSpace = users.nullSpace;
  balance.leftNullSpace = users.leftNullSpace;
  return balance;
}

}  // namespace TwoGrid::detail
