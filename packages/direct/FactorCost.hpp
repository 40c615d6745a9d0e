#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>

#include "TwoGrid/core/Table.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"

// What factoring a matrix would cost, by each direct solver.
namespace TwoGrid::detail {

// What a cost is estimated from. It counts unknowns, not Tpetra's entries.
struct Sparsity {
  double unknowns = 0;
  double entries = 0;
  bool complex = false;
  double bandwidth = 0;  // the largest |row - column|; used only if there is no grid
  std::optional<StencilExtent> grid{};

  // Of a matrix that fills its whole stencil.
  static Sparsity ofStencil(const StencilExtent& extent, bool complex);

  // The grid, or else the unknowns in a line.
  StencilExtent extent() const;
};

struct FactorCost {
  double flops = 0;  // real ones
  double bytes = 0;  // of the factors on all ranks, and the workspace to make them
  // The flops that LAPACK's band LU would do in the same time. Solvers are ranked by this.
  double time = 0;
  bool bytesAreLeast = false;  // a lower bound, and no estimate
};

// The most that a factorisation may cost.
struct FactorLimits {
  double bytes = 0;
  double time = std::numeric_limits<double>::infinity();
  // Collective, and called between steps. It throws if the set-up is to halt.
  std::function<void()> checkpoint = [] {};

  bool allow(const FactorCost& cost) const { return cost.bytes <= bytes && cost.time <= time; }
};

class DirectSolverModel {
 public:
  virtual ~DirectSolverModel() = default;

  virtual const char* name() const = 0;

  // Nothing if it cannot factor such a matrix, or was left out of this build.
  virtual std::optional<FactorCost> cost(const Sparsity& sparsity) const = 0;

  // Whether it finds the true cost by a symbolic analysis before it factors.
  virtual bool analyses() const { return false; }
};

const Table<DirectSolverModel>& directSolverModels();

struct RankedSolver {
  std::size_t row;  // in the table
  FactorCost cost;
};

// Those that can factor the matrix, fastest first.
std::vector<RankedSolver> rankDirectSolvers(const Sparsity& sparsity);

// Both are infinite if none can.
FactorCost fastestFactorisation(const Sparsity& sparsity);
double leastFactorBytes(const Sparsity& sparsity);

}  // namespace TwoGrid::detail
