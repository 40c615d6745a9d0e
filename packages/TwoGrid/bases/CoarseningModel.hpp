#pragma once

#include <Teuchos_ParameterList.hpp>

#include <limits>

#include "TwoGrid/bases/grid/Interpolation.hpp"
#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/relax/Smoothing.hpp"
#include "TwoGrid/system/analysis/MatrixProperties.hpp"

// Which coarsening a hierarchy or a coarse problem comes from, and what that costs.
namespace TwoGrid::detail {

class CoarseningModel;
using CoarseningId = Id<CoarseningModel>;

// Those that automatic choices refer to. The first two have no row in the table.
namespace coarseningIds {
inline constexpr CoarseningId automatic{"Automatic"};
inline constexpr CoarseningId none{"None"};
inline constexpr CoarseningId grid{"Grid"};
inline constexpr CoarseningId layers{"Absorbing Layers"};
inline constexpr CoarseningId mueLu{"MueLu"};
inline constexpr CoarseningId adaptive{"Adaptive"};
inline constexpr CoarseningId lattice{"Coordinates"};
}  // namespace coarseningIds

// The parameters that coarsenings read. Negative sizes are automatic.
struct CoarseningOptions {
  Grid grid, coarseGrid;
  int unknownsPerNode = 1;
  int coarseSize = -1;
  int coarseLevel = -1;
  int groups = 1;
  int testVectors = 0;
  int relaxationSteps = 0;
  Teuchos::ParameterList mueLu;

  // For a hierarchy.
  Smoothing smoothing;
  bool scaleRows = false;
  int rightHandSides = 1;
  bool mayVary = true;  // from one cycle to the next, as a flexible method allows
  double maxBytes = std::numeric_limits<double>::infinity();  // as CoarseningModel::bytes() counts
  double maxFactorBytes = 0;                                  // for the coarsest level
  bool stencils = true;  // false takes sparse products even where dense stencils would serve
  // A level with fewer for each rank goes on fewer ranks. So many take about as long as the
  // messages of a product.
  double leastEntriesOfARank = 1e5;

  // For the paper's coarse problem.
  int eigenvectors = 0;
  Transfer transfer = Transfer::Spline;
};

// The copy of the matrix, the levels above the coarsest, and the peak while they are made.
inline double typicalHierarchyBytes(double matrixBytes, double vectorBytes) {
  return 7 * matrixBytes + 10 * vectorBytes;
}

// Typical figures. The first two count passes over the finest matrix.
struct CycleWork {
  double setup = 130;
  double cycle = 6;
  double cycles = nominal::cyclesToConverge;
};

enum class Geometry { None, GridSizes, Coordinates };

class CoarseningModel {
 public:
  virtual ~CoarseningModel() = default;

  // Its value of the parameter "Coarsening".
  virtual CoarseningId id() const = 0;

  // What the user must give.
  virtual Geometry needs() const = 0;

  // Refuses options that contradict each other.
  virtual void check(const CoarseningOptions& /*options*/) const {}

  // The most that making and holding a hierarchy takes, without the coarsest level's factors.
  virtual double bytes(const MatrixProperties& A, const CoarseningOptions& /*options*/) const {
    const double scalar = A.complex ? 16 : 8;
    return typicalHierarchyBytes(A.entries * (scalar + sizeof(int)), A.unknowns * scalar);
  }

  virtual CycleWork work() const { return {}; }

  // The "Coarse Grid" in force for the paper's coarse problem. It refuses one that cannot serve.
  virtual Grid coarseGridFor(const CoarseningOptions& options) const { return options.coarseGrid; }
};

const Table<CoarseningModel>& coarseningModels();

}  // namespace TwoGrid::detail
