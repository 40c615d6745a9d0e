#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/linalg/Fingerprint.hpp"

namespace TwoGrid::detail {

// Two vectors that stand for a matrix's values, once the matrix has changed or gone.
template <class Space>
struct Snapshot {
  typename Space::Vectors image;       // its fingerprint
  typename Space::Vectors rowWeights;  // one over each row's largest entry

  // Collective. How far the rows have changed, in the root mean square and each beside its own
  // size, old or new. It is about the relative change of a coefficient that has changed everywhere.
  double driftTo(const Snapshot& now, Space& space) const {
    if (columnCount(image) == 0) return HUGE_VAL;
    const auto change = space.workVectors("change");
    space.add(change, now.image, -1, image);
    const double drift = std::max(space.weightedNorm(rowWeights, change),
                                  space.weightedNorm(now.rowWeights, change)) /
                         std::sqrt(static_cast<double>(space.dimension()));
    return std::isnan(drift) ? HUGE_VAL : drift;
  }
};

}  // namespace TwoGrid::detail
