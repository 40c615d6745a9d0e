#pragma once

#include <csignal>

namespace TwoGrid::driver {

// From now on SIGINT, SIGTERM, SIGHUP and SIGUSR1 ask the run to end. Another, a second or more
// later, ends the program at once. With `wakeWaits`, they fail a read that is waiting on a pipe.
void catchInterrupts(bool wakeWaits);

// The program starts with SIGTERM blocked, so that the threads of libraries never take it. This
// unblocks it in the calling thread.
void admitTermination();

// METIS takes over SIGTERM while it runs. Within this scope the signal waits for our own handler.
class TerminationDeferred {
 public:
  TerminationDeferred();
  TerminationDeferred(const TerminationDeferred&) = delete;
  TerminationDeferred& operator=(const TerminationDeferred&) = delete;
  ~TerminationDeferred();

 private:
  struct sigaction ours_ {};
};

// From now on the reader of our progress or summary may go away without ending the run.
void surviveClosedPipes();

bool interrupted();

}  // namespace TwoGrid::driver
