#pragma once

#include <functional>
#include <optional>

#include "TwoGrid/core/Result.hpp"

namespace TwoGrid::detail {

// What the tolerance is relative to.
enum class ResidualScale { RightHandSide, InitialResidual, None };

// Who watches a solve from outside. Each may be empty, and each answers alike on all ranks.
struct MonitorHooks {
  ProgressCallback progress;
  // A reason to stop now. It is given null outside the solve itself, as during set-up.
  std::function<std::optional<Reason>(const Progress*)> halt{};
  // A further condition for convergence, asked once the tolerance is met.
  std::function<bool(const Progress&)> accept{};
  bool everyIteration = false;  // `halt` must be obeyed at the very iteration

  // For a solve of our own, which obeys the time limit and the stop request and is not watched.
  MonitorHooks haltingOnly() const {
    if (!halt) return {};
    return {{}, [asked = halt](const Progress* /*progress*/) { return asked(nullptr); }};
  }
};

// Thrown on all ranks to leave a set-up that has been told to halt.
struct Halted {
  Reason reason;
};

}  // namespace TwoGrid::detail
