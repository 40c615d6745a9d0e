#pragma once

namespace TwoGrid::driver {

// From now on SIGINT, SIGTERM and SIGUSR1 ask the solve to end. Another, a second or more later,
// ends the program at once.
void catchInterrupts();

bool interrupted();

}  // namespace TwoGrid::driver
