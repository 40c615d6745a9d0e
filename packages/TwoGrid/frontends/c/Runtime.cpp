#include "TwoGrid/frontends/c/Runtime.hpp"

#include <Teuchos_DefaultMpiComm.hpp>
#include <mpi.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <set>
#include <string>

#include "twogrid.h"

namespace TwoGrid::detail {
namespace {

bool mpiHas(int (*happened)(int*)) {
  int answer = 0;
  happened(&answer);
  return answer != 0;
}

std::set<std::string> environmentNames() {
  std::set<std::string> names;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry)
    names.emplace(*entry, std::strcspn(*entry, "="));
  return names;
}

void startMpi() {
  const std::set<std::string> earlier = environmentNames();
  // Without mpiexec, Open MPI would start a daemon. Ctrl-C would end that, and the program with it.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  // What Open MPI leaves there would make an mpiexec fail if the program started one.
  for (const std::string& name : environmentNames()) {
    if (earlier.count(name) == 0) unsetenv(name.c_str());
  }
  std::atexit([] {
    if (!mpiHas(MPI_Finalized)) MPI_Finalize();
  });
}

bool kokkosHasRun = false;

void startKokkos() {
  Kokkos::initialize();
  std::atexit([] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  });
}

MPI_Comm rawCommunicator(int ranks) {
  if (ranks == TWOGRID_WORLD) return MPI_COMM_WORLD;
  return ranks == TWOGRID_SELF ? MPI_COMM_SELF : MPI_Comm_f2c(ranks);
}

}  // namespace

Communicator communicatorFor(int ranks) {
  constexpr const char* wanted =
      " is not TWOGRID_WORLD, TWOGRID_SELF or the Fortran handle of a communicator";
  if (!mpiHas(MPI_Initialized)) {
    if (ranks != TWOGRID_WORLD && ranks != TWOGRID_SELF)
      refuse(ranks, wanted, ", since MPI has not been started");
    startMpi();
  }
  if (!Kokkos::is_initialized()) startKokkos();
  kokkosHasRun = true;
  MPI_Comm raw = rawCommunicator(ranks);
  if (raw == MPI_COMM_NULL || raw == MPI_Comm{}) refuse(ranks, wanted);
  return Teuchos::MpiComm<int>(raw).duplicate();
}

bool runtimeHasEnded() {
  return mpiHas(MPI_Finalized) || (kokkosHasRun && !Kokkos::is_initialized());
}

}  // namespace TwoGrid::detail
