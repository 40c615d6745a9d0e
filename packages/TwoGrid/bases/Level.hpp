#pragma once

#include <memory>

#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/relax/Smoother.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid::detail {

// A level of a hierarchy. The coarsest has neither a smoother nor a prolongation.
template <class Space>
struct Level {
  std::shared_ptr<Operator<Space>> ownA;  // null on the finest level, unless that is permuted
  Permutation<typename Space::Device> permutation;  // of the finest level
  Operator<Space>* A = nullptr;
  std::unique_ptr<Smoother<Space>> smoother;
  std::unique_ptr<Interpolator<Space>> P;  // from the level below
  // If not empty, the level below is the Galerkin product of diag(weights) A diag(coupled).
  typename Space::Vectors weights, coupled;
  LevelSummary summary;  // without its bytes

  bool weighted() const { return columnCount(weights) > 0; }

  double localBytes() const {
    return (ownA ? ownA->localBytes() : 0) + (smoother ? smoother->localBytes() : 0) +
           (P ? P->localBytes() : 0) +
           bytesOf(weights, coupled, permutation.order, permutation.places);
  }
};

// A summary that holds only the level's sizes and precision.
template <class Space>
LevelSummary summaryOfLevel(const Space& space, double entries) {
  LevelSummary summary;
  summary.unknowns = space.dimension();
  summary.entries = static_cast<std::int64_t>(entries);
  using Real = decltype(realPart(typename Space::Scalar{}));
  summary.precision = sizeof(Real) == sizeof(double) ? "double" : "single";
  return summary;
}

}  // namespace TwoGrid::detail
