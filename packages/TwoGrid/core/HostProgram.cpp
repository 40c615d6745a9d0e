#include "TwoGrid/core/HostProgram.hpp"

#include <Kokkos_Core.hpp>

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <mutex>

namespace TwoGrid::detail {
namespace {

using Host = Kokkos::DefaultHostExecutionSpace;

// A static schedule gives each thread the same one index every time.
template <class Work>
void onEachThread(const std::vector<std::fenv_t>& states, const Work& work) {
  if (states.empty()) return;
  Kokkos::parallel_for(
      "TwoGrid::floatingPointState",
      Kokkos::RangePolicy<Host, Kokkos::Schedule<Kokkos::Static>>(0, states.size()), work);
  Host().fence();
}

struct RandomSequence {
  std::mutex mutex;
  int guards = 0;
  char* applications = nullptr;
  alignas(std::int32_t) std::array<char, 128> ours{};  // the size of the C library's own
};

RandomSequence& randomSequence() {
  static RandomSequence sequence;
  return sequence;
}

}  // namespace

FloatingPointGuard::FloatingPointGuard() {
  std::feholdexcept(&ofCaller_);
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): it is not static in Kokkos 4
  const auto threads = Host().concurrency();
  if (threads > 1) ofThreads_.resize(threads);
  onEachThread(ofThreads_, [this](std::int64_t i) { std::feholdexcept(&ofThreads_[i]); });
}

FloatingPointGuard::~FloatingPointGuard() {
  onEachThread(ofThreads_, [this](std::int64_t i) { std::fesetenv(&ofThreads_[i]); });
  std::fesetenv(&ofCaller_);
}

RandomSequenceGuard::RandomSequenceGuard() {
  RandomSequence& sequence = randomSequence();
  const std::lock_guard lock(sequence.mutex);
  // In the GNU C library rand() draws from the state of random().
  if (sequence.guards++ == 0)
    sequence.applications = initstate(1, sequence.ours.data(), sequence.ours.size());
}

RandomSequenceGuard::~RandomSequenceGuard() {
  RandomSequence& sequence = randomSequence();
  const std::lock_guard lock(sequence.mutex);
  if (--sequence.guards == 0) setstate(sequence.applications);
}

int withSignalsKept(const std::function<int()>& callMetis) {
  constexpr int endedBySigterm = -4;  // METIS_ERROR; it is also that of a fault in METIS itself
  struct sigaction onTerm {};
  struct sigaction onAbort {};
  sigset_t blocked;
  sigaction(SIGTERM, nullptr, &onTerm);
  sigaction(SIGABRT, nullptr, &onAbort);
  pthread_sigmask(SIG_SETMASK, nullptr, &blocked);
  const int status = callMetis();
  sigaction(SIGTERM, &onTerm, nullptr);
  sigaction(SIGABRT, &onAbort, nullptr);
  // It leaves its handler by a jump, with the signal still blocked.
  pthread_sigmask(SIG_SETMASK, &blocked, nullptr);
  if (status == endedBySigterm) std::raise(SIGTERM);
  return status;
}

}  // namespace TwoGrid::detail
