#include "TwoGrid/core/PhaseTimer.hpp"

#include <Kokkos_Core.hpp>

#include <utility>

#include "TwoGrid/core/Result.hpp"

namespace TwoGrid::detail {

namespace {

thread_local PhaseLog* activeLog = nullptr;

// A Teuchos built this way opens a Kokkos region for each timer.
#if defined(HAVE_TEUCHOS_KOKKOS_PROFILING) && defined(HAVE_TEUCHOSCORE_KOKKOSCORE) || \
    defined(HAVE_TEUCHOS_KOKKOS_PROFILING) && defined(HAVE_TEUCHOSCORE_KOKKOS)
constexpr bool timersOpenRegions = true;
#else
constexpr bool timersOpenRegions = false;
#endif

}  // namespace

PhaseLog::PhaseLog(std::string label, std::vector<PhaseTime>& times)
    : label_(std::move(label)), times_(times), hidden_(std::exchange(activeLog, this)) {}

PhaseLog::~PhaseLog() { activeLog = hidden_; }

const char* PhaseLog::switchTo(const char* phase) {
  // Kernels that are still running belong to the phase that launched them.
  Kokkos::fence();
  const double seconds = sinceSwitch_.seconds();
  sinceSwitch_ = {};  // after the reading, or a pause between the two would count twice
  if (running_ != nullptr) addPhase(times_, {running_, seconds});
  return std::exchange(running_, phase);
}

ProfiledRegion::ProfiledRegion(const char* name)
    : timer_(Teuchos::TimeMonitor::getNewCounter(
          (activeLog != nullptr ? activeLog->label_ + ": TwoGrid " : "TwoGrid ") + name)),
      monitor_(*timer_) {
  if (!timersOpenRegions) Kokkos::Profiling::pushRegion(timer_->name());
}

ProfiledRegion::~ProfiledRegion() {
  if (!timersOpenRegions) Kokkos::Profiling::popRegion();
}

TimedPhase::TimedPhase(const char* phase)
    : outer_(activeLog != nullptr ? activeLog->switchTo(phase) : nullptr), region_(phase) {}

TimedPhase::~TimedPhase() {
  if (activeLog != nullptr) activeLog->switchTo(outer_);
}

}  // namespace TwoGrid::detail
