#pragma once

#include <dlfcn.h>

#include <cstdlib>

namespace TwoGrid::driver {

// Our dense problems are too small to gain from OpenBLAS's threads, and those fight with MPI ranks
// for cores. An explicit OPENBLAS_NUM_THREADS is respected.
inline void useOneBlasThread() {
  if (std::getenv("OPENBLAS_NUM_THREADS") != nullptr) return;
  if (void* setThreads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) {
    reinterpret_cast<void (*)(int)>(setThreads)(1);
  }
}

}  // namespace TwoGrid::driver
