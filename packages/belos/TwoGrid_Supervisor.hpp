#pragma once

#include <Teuchos_Comm.hpp>

#include <functional>
#include <optional>

#include "TwoGrid_Printer.hpp"
#include "TwoGrid_Stopwatch.hpp"
#include "TwoGrid_Supervision.hpp"

namespace TwoGrid::detail {

// The user's hooks; each may be empty, and each may answer differently on each rank.
struct Hooks {
  ProgressCallback progress;
  StageCallback stage;
  std::function<bool()> stopRequest;
  std::function<bool(const Progress&)> testsWantToStop, testsAccept;
};

// Joins the hooks, the printer and the time limit into answers that all ranks share, for one solve.
class Supervisor {
 public:
  Supervisor(Hooks hooks, const Settings& settings, Method method, const Teuchos::Comm<int>& comm);

  // They refer to this object.
  Supervision supervision();
  StageCallback stageCallback();

  const Printer& printer() const { return printer_; }

 private:
  std::optional<Reason> halt(const Progress* progress);

  Hooks hooks_;
  Printer printer_;
  const Teuchos::Comm<int>& comm_;
  double timeLimit_;
  Stopwatch stopwatch_;
  std::optional<Reason> halted_;  // for all that is left of the solve
  unsigned polls_ = 0;
};

}  // namespace TwoGrid::detail
