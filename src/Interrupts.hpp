#pragma once

namespace TwoGrid::driver {

// From now on SIGINT, SIGTERM, SIGHUP and SIGUSR1 ask the solve to end. Another, a second or more
// later, ends the program at once.
void catchInterrupts();

// From now on the reader of our progress or summary may go away without ending the run.
void surviveClosedPipes();

bool interrupted();

}  // namespace TwoGrid::driver
