#pragma once

#include <Teuchos_Comm.hpp>

#include <functional>
#include <optional>

#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/frontends/Printer.hpp"
#include "TwoGrid/krylov/MonitorHooks.hpp"

namespace TwoGrid::detail {

// The user's callbacks; each may be empty, and each may answer differently on each rank.
struct Callbacks {
  ProgressCallback progress;
  StageCallback stage;
  std::function<bool()> stopRequest;
  std::function<bool(const Progress&)> testsWantToStop, testsAccept;
};

// Joins the callbacks, the printer and the time limit into answers that all ranks share, for one
// solve.
class CallbackDispatcher {
 public:
  CallbackDispatcher(Callbacks callbacks, const Settings& settings, Method method,
                     const Teuchos::Comm<int>& comm);

  // They refer to this object.
  MonitorHooks hooks();
  StageCallback stageCallback();

  const Printer& printer() const { return printer_; }

 private:
  std::optional<Reason> halt(const Progress* progress);

  Callbacks callbacks_;
  Printer printer_;
  const Teuchos::Comm<int>& comm_;
  double timeLimit_;
  Stopwatch stopwatch_;
  std::optional<Reason> halted_;  // for all that is left of the solve
  int pollPeriod_ = 1;            // in iterations
  int sincePoll_ = 0;
  double lastPoll_ = 0;
};

}  // namespace TwoGrid::detail
