#include "TwoGrid_Supervisor.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <utility>

#include "TwoGrid_Error.hpp"
#include "TwoGrid_Fault.hpp"

namespace TwoGrid::detail {

Supervisor::Supervisor(Hooks hooks, const Settings& settings, Method method,
                       const Teuchos::Comm<int>& comm)
    : hooks_(std::move(hooks)),
      printer_(settings, method, comm.getRank()),
      comm_(comm),
      timeLimit_(settings.timeLimit) {}

Supervision Supervisor::supervision() {
  Supervision supervision;
  if (hooks_.progress || printer_.printsProgress()) {
    supervision.progress = [this](const Progress& progress) {
      printer_.print(progress);
      if (hooks_.progress && !faultIsHeld()) holdingFaults([&] { hooks_.progress(progress); });
    };
  }
  supervision.everyIteration = static_cast<bool>(hooks_.testsWantToStop);
  // Ranks may differ in whether they have a stop request.
  if (!onAllRanks(comm_, !hooks_.stopRequest) || timeLimit_ > 0 || hooks_.testsWantToStop) {
    supervision.halt = [this](const Progress* progress) { return halt(progress); };
  }
  if (hooks_.testsAccept) {
    supervision.accept = [this](const Progress& progress) {
      return onAllRanks(comm_, hooks_.testsAccept(progress));
    };
  }
  return supervision;
}

StageCallback Supervisor::stageCallback() {
  return [this](const std::string& stage) {
    printer_.print(stage);
    if (hooks_.stage) holdingFaults([&] { hooks_.stage(stage); });
  };
}

std::optional<Reason> Supervisor::halt(const Progress* progress) {
  if (halted_) return halted_;
  const bool tested = progress != nullptr && hooks_.testsWantToStop;
  // Agreeing takes a reduction, which most iterations are spared.
  constexpr unsigned pollPeriod = 8;
  const bool routine = progress != nullptr && progress->event == Progress::Event::Iteration;
  if (routine && !tested && comm_.getSize() > 1 && ++polls_ % pollPeriod != 0) return std::nullopt;

  enum Wish { GoOn, Test, Time, Request };
  int mine = tested && hooks_.testsWantToStop(*progress) ? Test : GoOn;
  if (timeLimit_ > 0 && stopwatch_.seconds() >= timeLimit_) mine = Time;
  if (hooks_.stopRequest) holdingFaults([&] { mine = hooks_.stopRequest() ? Request : mine; });
  int wish = mine;
  if (comm_.getSize() > 1)
    Teuchos::reduceAll<int, int>(comm_, Teuchos::REDUCE_MAX, 1, &mine, &wish);
  if (wish == GoOn) return std::nullopt;
  if (wish == Test) return Reason::StatusTest;
  return halted_ = wish == Time ? Reason::TimeLimit : Reason::Interrupted;
}

}  // namespace TwoGrid::detail
