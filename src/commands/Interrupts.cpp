#include "commands/Interrupts.hpp"

#include <atomic>
#include <csignal>
#include <ctime>
#include <initializer_list>

namespace TwoGrid::driver {
namespace {

std::atomic<long> firstAtMilliseconds{-1};
static_assert(std::atomic<long>::is_always_lock_free);

void onSignal(int signal) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const long now = clock.tv_sec * 1000 + clock.tv_nsec / 1000000;
  long first = -1;
  // Launchers pass a signal on to a process that has just had it from the terminal.
  if (firstAtMilliseconds.compare_exchange_strong(first, now) || now - first < 1000) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void maskTermination(int how) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(how, &signals, nullptr);
}

void blockTermination() { maskTermination(SIG_BLOCK); }

#if defined(__linux__)
// OpenBLAS starts its threads as it is loaded, and only this section runs before that.
[[maybe_unused, gnu::used, gnu::section(".preinit_array")]] void (*atStart)() = blockTermination;
#endif

}  // namespace

void admitTermination() { maskTermination(SIG_UNBLOCK); }

TerminationDeferred::TerminationDeferred() {
  blockTermination();
  sigaction(SIGTERM, nullptr, &ours_);
}

TerminationDeferred::~TerminationDeferred() {
  sigaction(SIGTERM, &ours_, nullptr);
  admitTermination();
}

void catchInterrupts(bool wakeWaits) {
  struct sigaction action {};
  action.sa_handler = onSignal;
  action.sa_flags = wakeWaits ? 0 : SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) sigaction(signal, &action, nullptr);
  // Under nohup the run should go on.
  struct sigaction hangUp {};
  sigaction(SIGHUP, nullptr, &hangUp);
  if (hangUp.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
  // A limit on file sizes then fails the write, which is reported and leaves the old file.
  std::signal(SIGXFSZ, SIG_IGN);
  admitTermination();
}

void surviveClosedPipes() { std::signal(SIGPIPE, SIG_IGN); }

bool interrupted() { return firstAtMilliseconds >= 0; }

}  // namespace TwoGrid::driver
