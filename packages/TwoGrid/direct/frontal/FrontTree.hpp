#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/kernels/Block.hpp"

// The order of a multifrontal elimination. An unknown's number in it is its position. Fronts are
// eliminated from the last to the first, each before its parent, and a subtree's fronts are
// consecutive.
namespace TwoGrid::detail {

// Unknowns that are eliminated together. Their border is the later unknowns that they are coupled
// to by then, in the order in which the parent's front has them.
struct Front {
  int first = 0;  // position
  int pivots = 0;
  int borderSize = 0;
  int parent = -1;
  int rank = 0;
  Index borderStart = 0;

  int size() const { return pivots + borderSize; }
};

struct FrontTree {
  LargeVector<Front> fronts;   // in order of position, and so of rank; only the first has no parent
  LargeVector<int> borders;    // positions
  LargeVector<int> positions;  // of each unknown
  LargeVector<int> frontAt;    // each position

  const int* borderOf(const Front& front) const { return borders.data() + front.borderStart; }

  // The first that the rank eliminates, and how many.
  std::pair<int, int> positionsOf(int rank) const;

  // If it has all its borders.
  Fill fill() const;

  double bytes() const;
};

// Of one front, with its Schur complement for the workspace.
Fill fillOfFront(double pivots, double border);

// By FrontalLu, in single precision if that is allowed and quicker.
FactorCost frontalCost(const Fill& fill, const Sparsity& sparsity, const FactorUse& use);
FactorCost frontalCostIn(bool singlePrecision, const Fill& fill, const Sparsity& sparsity,
                         const FactorUse& use);

}  // namespace TwoGrid::detail
