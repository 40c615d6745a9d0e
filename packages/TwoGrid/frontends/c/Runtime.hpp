#pragma once

#include "TwoGrid/tpetra/plain/RealForm.hpp"

// MPI and Kokkos, for a program that may know of neither.
namespace TwoGrid::detail {

// A private copy of the communicator that twogrid_create() was given. Whichever of MPI and Kokkos
// is not yet running is started, and ends when the program exits.
Communicator communicatorFor(int ranks);

bool runtimeHasEnded();

}  // namespace TwoGrid::detail
