#pragma once

#include "TwoGrid/solver/Column.hpp"
#include "TwoGrid/solver/SetupCache.hpp"

namespace TwoGrid::detail {

// Tells whether rounding is what has stopped a solve. Its products count as set-up.
template <class Scalar, class MV>
struct Rounding {
  SetupCache<Scalar, MV>& cache;
  Result& result;

  // About the rounding error in the best x's residual: A times errors in x's last digits, which
  // holds whatever the scales of rows and fields.
  ResidualNorms in(Column<Scalar, MV>& column) const {
    auto& space = cache.A().space();
    const auto& x = column.iterate().best();
    const auto& balance = column.iterate().balance();
    if (cache.prepared() == nullptr && columnCount(balance.equilibration) == 0)
      return epsilon * cache.A().fingerprint().rmsSingularValue(space) * space.norm(x);
    const auto errors = space.workVectors("errors");
    const auto image = space.workVectors("image");
    space.setRandom(errors, 0);
    space.addWeighted(errors.data(), nullptr, 2, errors.data(), x.data());
    asSetup(phases::analysis, result, cache.A(), [&] { cache.A().apply(errors, image); });
    space.scale(image, epsilon, image);
    ResidualNorms norms(space.norm(image));
    if (columnCount(balance.equilibration) > 0)
      norms.whole.equilibrated = space.weightedNorm(balance.equilibration, image);
    balance.weigh(space, image);
    norms.minimised = space.norm(image);
    return norms;
  }

  bool explains(Column<Scalar, MV>& column) const {
    return column.iterate().normsOfBest().minimised <=
           thresholds::roundingMargin * in(column).minimised;
  }

  bool aloneFailsTheSecondTest(Column<Scalar, MV>& column) const {
    const Monitor& monitor = column.monitor();
    const NormPair& best = column.iterate().normsOfBest().whole;
    return monitor.stuck() && monitor.meetsTolerance(best) && !monitor.passes(best) &&
           best.equilibrated <= thresholds::roundingMargin * in(column).whole.equilibrated;
  }
};

}  // namespace TwoGrid::detail
