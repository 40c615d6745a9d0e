#pragma once

#include <type_traits>

#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid::detail {

// Newer versions of Belos tell why a solve failed, by values that compare equal to Unconverged.
template <class ReturnType, class = void>
inline constexpr bool tellsFailuresApart = false;
template <class ReturnType>
inline constexpr bool tellsFailuresApart<
    ReturnType,
    std::void_t<decltype(ReturnType::MaxItersReached), decltype(ReturnType::MaxRestartsReached),
                decltype(ReturnType::NaNDetected), decltype(ReturnType::BreakdownDetected),
                decltype(ReturnType::LossOfAccuracyDetected)>> = true;

// The Belos::ReturnType for a reason. Of the two limits on iterations, `byRestarts` tells which
// was reached.
template <class ReturnType>
ReturnType returnValueOf(Reason reason, [[maybe_unused]] bool byRestarts) {
  if (reason == Reason::Converged) return ReturnType::Converged;
  if constexpr (tellsFailuresApart<ReturnType>) {
    if (reason == Reason::IterationLimit)
      return byRestarts ? ReturnType::MaxRestartsReached : ReturnType::MaxItersReached;
    if (reason == Reason::NotFinite) return ReturnType::NaNDetected;
    if (reason == Reason::Breakdown) return ReturnType::BreakdownDetected;
    if (reason == Reason::ToleranceUnreachable) return ReturnType::LossOfAccuracyDetected;
  }
  return ReturnType::Unconverged;
}

}  // namespace TwoGrid::detail
