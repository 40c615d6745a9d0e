#include "TwoGrid/frontends/CallbackDispatcher.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <utility>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

CallbackDispatcher::CallbackDispatcher(Callbacks callbacks, const Settings& settings, Method method,
                                       const Teuchos::Comm<int>& comm)
    : callbacks_(std::move(callbacks)),
      printer_(settings, method, comm.getRank()),
      comm_(comm),
      timeLimit_(settings.timeLimit) {}

MonitorHooks CallbackDispatcher::hooks() {
  MonitorHooks hooks;
  if (callbacks_.progress || printer_.printsProgress()) {
    hooks.progress = [this](const Progress& progress) {
      printer_.print(progress);
      if (callbacks_.progress && !errorIsDeferred())
        deferringErrors([&] { callbacks_.progress(progress); });
    };
  }
  hooks.everyIteration = static_cast<bool>(callbacks_.testsWantToStop);
  // Ranks may differ in whether they have a stop request.
  if (!onAllRanks(comm_, !callbacks_.stopRequest) || timeLimit_ > 0 || callbacks_.testsWantToStop) {
    hooks.halt = [this](const Progress* progress) { return halt(progress); };
  }
  if (callbacks_.testsAccept) {
    hooks.accept = [this](const Progress& progress) {
      return onAllRanks(comm_, callbacks_.testsAccept(progress));
    };
  }
  return hooks;
}

StageCallback CallbackDispatcher::stageCallback() {
  return [this](const std::string& stage) {
    printer_.print(stage);
    if (callbacks_.stage) deferringErrors([&] { callbacks_.stage(stage); });
  };
}

std::optional<Reason> CallbackDispatcher::halt(const Progress* progress) {
  if (halted_) return halted_;
  const bool tested = progress != nullptr && callbacks_.testsWantToStop;
  // Agreeing takes a reduction, which most iterations are spared if they are quick.
  const bool routine = progress != nullptr && progress->event == Progress::Event::Iteration;
  if (routine && !tested && comm_.getSize() > 1 && ++sincePoll_ < pollPeriod_) return std::nullopt;

  constexpr int longestPeriod = 8;
  constexpr double longWait = 0.1;  // seconds
  enum Wish { GoOn, AskSooner, Test, Time, Request };
  const double now = stopwatch_.seconds();
  int mine = now - std::exchange(lastPoll_, now) > longWait ? AskSooner : GoOn;
  if (tested && callbacks_.testsWantToStop(*progress)) mine = Test;
  if (timeLimit_ > 0 && now >= timeLimit_) mine = Time;
  if (callbacks_.stopRequest)
    deferringErrors([&] { mine = callbacks_.stopRequest() ? Request : mine; });
  int wish = mine;
  if (comm_.getSize() > 1)
    Teuchos::reduceAll<int, int>(comm_, Teuchos::REDUCE_MAX, 1, &mine, &wish);
  sincePoll_ = 0;
  pollPeriod_ = wish == AskSooner ? 1 : std::min(pollPeriod_ + (routine ? 1 : 0), longestPeriod);
  if (wish <= AskSooner) return std::nullopt;
  if (wish == Test) return Reason::StatusTest;
  return halted_ = wish == Time ? Reason::TimeLimit : Reason::Interrupted;
}

}  // namespace TwoGrid::detail
