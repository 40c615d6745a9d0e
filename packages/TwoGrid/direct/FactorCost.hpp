#pragma once

#include <cstdint>
#include <functional>
#include <limits>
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
};

// Times are nominal seconds: operations, weighed by the rates in NominalRates.hpp.
struct FactorCost {
  double flops = 0;  // real ones
  double bytes = 0;  // of the factors on all ranks, and the workspace to make them
  double time = 0;   // to factor, and then to find the solutions. Solvers are ranked by this.
  bool bytesAreLeast = false;  // a lower bound, and no estimate
  bool singlePrecision = false;
};

// The most that a factorisation may cost.
struct FactorLimits {
  double bytes = 0;
  double time = std::numeric_limits<double>::infinity();
  // Collective, and called between steps. It throws if the set-up is to halt.
  std::function<void()> checkpoint = [] {};
  std::string_view onlySolver{};  // if not empty, no other is tried

  bool allow(const FactorCost& cost) const { return cost.bytes <= bytes && cost.time <= time; }
};

// What a symbolic analysis counts, as for a real matrix that is not symmetric.
struct Fill {
  double flops = 0;
  double entries = 0;    // of L and U
  double workspace = 0;  // entries, at its peak

  // A guess at what a good ordering leaves, for a matrix with no grid.
  static Fill ofMesh(const Sparsity& sparsity);
};

// Of the outer iterations that find the solutions, if one solve with the factors takes this long.
double timeOfSolutions(const Sparsity& sparsity, const FactorUse& use, double solveTime,
                       bool singlePrecision);

class DirectSolverModel {
 public:
  virtual ~DirectSolverModel() = default;

  virtual const char* name() const = 0;

  // Nothing if it cannot factor such a matrix, or was left out of this build.
  virtual std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const = 0;

  // Whether it finds the true cost by a symbolic analysis before it factors.
  virtual bool analyses() const { return false; }
};

const Table<DirectSolverModel>& directSolverModels();

struct RankedSolver {
  std::size_t row;  // in the table
  FactorCost cost;
};

// Those that can factor the matrix, fastest first.
std::vector<RankedSolver> rankDirectSolvers(const Sparsity& sparsity, const FactorUse& use = {});

// Both are infinite if none can.
FactorCost fastestFactorisation(const Sparsity& sparsity, const FactorUse& use = {});
double leastFactorBytes(const Sparsity& sparsity, const FactorUse& use = {});

}  // namespace TwoGrid::detail
