#pragma once

#include <string_view>

#include "TwoGrid/bases/grid/Interpolation.hpp"
#include "TwoGrid/core/Table.hpp"
#include "TwoGrid/recipe/Context.hpp"
#include "TwoGrid/recipe/Cost.hpp"
#include "TwoGrid/recipe/Names.hpp"

namespace TwoGrid::detail {

enum class Geometry { None, GridSizes, Coordinates, Fields, Edges };

// What the paper's coarse problem is for, and how its vectors reach the fine grid.
struct CoarseProblemUse {
  int eigenvectors = 0;
  Transfer transfer = Transfer::Spline;
};

// What is known of a kind of basis without a matrix or a scalar type.
class CoarseningModel {
 public:
  virtual ~CoarseningModel() = default;

  // Its value of the parameter "Coarsening", and its kind in a recipe.
  virtual std::string_view id() const = 0;

  // What its levels hold, in the field's words.
  virtual const char* words() const = 0;

  // What the user must give.
  virtual Geometry needs() const = 0;

  bool needsDiscretisation() const {
    return needs() == Geometry::Fields || needs() == Geometry::Edges;
  }

  // Of the whole of a cycle or a multilevel recipe that has this basis.
  virtual Cost estimate(const Recipe& levels, const MatrixProperties& A,
                        const Context& context) const = 0;

  // Refuses options that contradict each other.
  virtual void check(const Recipe& /*coarsening*/, int /*unknownsPerNode*/) const {}

  // The "Coarse Grid" in force for the paper's coarse problem. It refuses one that cannot serve.
  virtual Grid coarseGridFor(const Recipe& coarsening, const Grid& /*grid*/,
                             int /*unknownsPerNode*/, int /*eigenvectors*/) const {
    return coarsening[options::coarseGrid];
  }
};

const Table<CoarseningModel>& coarseningModels();

// Of a coarsening that may be of no kind.
inline Geometry geometryNeededBy(const Recipe& coarsening) {
  if (coarsening.kind == noKind || coarsening.kind == anyKind) return Geometry::None;
  return rowOf(coarseningModels(), coarsening.kind).needs();
}

}  // namespace TwoGrid::detail
