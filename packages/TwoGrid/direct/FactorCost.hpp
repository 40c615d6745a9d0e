#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "TwoGrid/core/Table.hpp"
#include "TwoGrid/system/Sparsity.hpp"

// What factoring a matrix would cost, by each direct solver.
namespace TwoGrid::detail {

// What the factors are for.
struct FactorUse {
  // The solutions wanted to full accuracy. None for a coarsest level, where a few digits serve.
  double solutions = 1;
  // As Context::flexible. The outer iteration then makes up for factors that are inexact.
  bool flexible = false;
  // Its caller judges factors in single precision by the solve itself, so they need no trial.
  bool untried = false;
  // How often that many solutions are wanted, one set after another.
  double calls = 1;
};

// Times are nominal seconds: operations, weighed by the rates in NominalRates.hpp.
struct FactorCost {
  double flops = 0;  // real ones
  double bytes = 0;  // of the factors on all ranks, and the workspace to make them
  double time = 0;   // to factor, and then to find the solutions. Solvers are ranked by this.
  bool bytesAreLeast = false;  // a lower bound, and no estimate
  bool singlePrecision = false;
};

// What a factorisation must keep to.
struct FactorLimits {
  double bytes = 0;
  // Collective, and called between steps. It throws if the set-up is to halt.
  std::function<void()> checkpoint = [] {};
  std::string_view onlySolver{};  // if not empty, no other is tried
};

// Counted on a grid or by an analysis, and otherwise guessed.
Fill fillOf(const Sparsity& sparsity);

// Whether an Ordering can be made of it.
bool canBeOrdered(const Sparsity& sparsity);

// Adds the time that is still to be spent on ordering. A guess at the memory is not trusted to
// rule a solver out, so that is then only a lower bound.
FactorCost withOrdering(FactorCost cost, const Sparsity& sparsity);

// Single precision may prove too rough, so it must promise a gain worth that risk.
inline bool isWorthRounding(const FactorCost& single, const FactorCost& exact) {
  constexpr double leastGain = 0.01;
  return single.time < 0.95 * exact.time - leastGain;
}

// Of the outer iterations that find the solutions, if one solve with the factors takes this long.
double timeOfSolutions(const Sparsity& sparsity, const FactorUse& use, double solveTime,
                       bool singlePrecision);

class DirectSolverModel {
 public:
  virtual ~DirectSolverModel() = default;

  virtual const char* name() const = 0;

  // Nothing if it cannot factor such a matrix, or was left out of this build.
  virtual std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const = 0;

  // Whether it works from the task's Ordering, which then shows its true cost.
  virtual bool needsOrdering() const { return false; }
};

const Table<DirectSolverModel>& directSolverModels();

struct RankedSolver {
  std::size_t row;  // in the table
  FactorCost cost;
};

// Those that can factor the matrix, fastest first.
std::vector<RankedSolver> rankDirectSolvers(const Sparsity& sparsity, const FactorUse& use = {});

// Of those that keep within so much memory. It is infinite if there are none.
FactorCost fastestFactorisation(const Sparsity& sparsity, const FactorUse& use = {},
                                double maxBytes = HUGE_VAL);

// The nominal seconds of the fastest way to factor and solve, and of each call after the first.
struct LuPrice {
  double once = 0;
  double further = 0;

  double of(double calls) const { return once + (calls - 1) * further; }
};

LuPrice priceOfLu(const Sparsity& sparsity, FactorUse use, double maxBytes);

}  // namespace TwoGrid::detail
