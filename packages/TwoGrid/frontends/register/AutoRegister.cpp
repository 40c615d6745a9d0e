#include "TwoGrid_Factory.hpp"

// Registers the solvers' names with Belos before main() begins. The target TwoGrid::AutoRegister
// asks the linker for this symbol, since nothing else refers to it.
extern "C" const bool twoGridIsRegistered;
// NOLINTNEXTLINE(cert-err58-cpp): it can only run out of memory
const bool twoGridIsRegistered = (TwoGrid::registerSolvers(), true);
