#pragma once

#include <Teuchos_TimeMonitor.hpp>

#include <string>
#include <vector>

#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid_Result.hpp"

// Where the time goes: for the result, for Teuchos::TimeMonitor and for Kokkos's profiling tools.
namespace TwoGrid::detail {

// The phases of set-up. TwoGrid_Result.hpp says what each holds.
namespace phases {
inline constexpr const char* matrixCopy = "matrix copies";
inline constexpr const char* analysis = "analysis";
inline constexpr const char* planning = "planning";
inline constexpr const char* transfers = "transfers";
inline constexpr const char* coarseMatrices = "coarse matrices";
inline constexpr const char* smoothers = "smoothers";
inline constexpr const char* factorisation = "factorisation";
inline constexpr const char* mueLu = "MueLu";
inline constexpr const char* otherPreconditioning = "rest of the preconditioner";
inline constexpr const char* eigenvectors = "eigenvectors";
inline constexpr const char* projection = "projection";
inline constexpr const char* errorProbe = "error probe";
}  // namespace phases

// Collects the phases that are timed on this thread during its lifetime. Logs nest: only the
// innermost records, as when one solver preconditions another.
class PhaseLog {
 public:
  // The label begins the names of the timers.
  PhaseLog(std::string label, std::vector<PhaseTime>& times);
  PhaseLog(const PhaseLog&) = delete;
  PhaseLog& operator=(const PhaseLog&) = delete;
  ~PhaseLog();

 private:
  friend class ProfiledRegion;
  friend class TimedPhase;

  // Adds the time since the last switch to the phase that was running, and returns that phase.
  const char* switchTo(const char* phase);

  std::string label_;
  std::vector<PhaseTime>& times_;
  PhaseLog* hidden_;
  const char* running_ = nullptr;
  Stopwatch sinceSwitch_;
};

// The Teuchos timer and the Kokkos profiling region "<label>: TwoGrid <name>".
class ProfiledRegion {
 public:
  explicit ProfiledRegion(const char* name);
  ProfiledRegion(const ProfiledRegion&) = delete;
  ProfiledRegion& operator=(const ProfiledRegion&) = delete;
  ~ProfiledRegion();

 private:
  Teuchos::RCP<Teuchos::Time> timer_;
  Teuchos::TimeMonitor monitor_;
};

// A profiled region that also records its exclusive time, without nested phases, in the PhaseLog.
class TimedPhase {
 public:
  explicit TimedPhase(const char* phase);
  TimedPhase(const TimedPhase&) = delete;
  TimedPhase& operator=(const TimedPhase&) = delete;
  ~TimedPhase();

 private:
  const char* outer_;
  ProfiledRegion region_;
};

template <class Work>
auto timed(const char* phase, const Work& work) {
  const TimedPhase timing(phase);
  return work();
}

}  // namespace TwoGrid::detail
