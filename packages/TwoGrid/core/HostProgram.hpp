#pragma once

#include <cfenv>
#include <functional>
#include <vector>

// Keeps TwoGrid, and the libraries that it calls, from disturbing the program that they run in.
namespace TwoGrid::detail {

// While it lives, floating-point exceptions raise no signal, on this thread or on Kokkos's. We
// compute with infinities and NaNs on purpose. The traps and the flags then return as they were.
class FloatingPointGuard {
 public:
  FloatingPointGuard();
  FloatingPointGuard(const FloatingPointGuard&) = delete;
  FloatingPointGuard& operator=(const FloatingPointGuard&) = delete;
  ~FloatingPointGuard();

 private:
  std::fenv_t ofCaller_{};
  std::vector<std::fenv_t> ofThreads_;
};

// While any lives, rand() draws from a sequence of ours. METIS and MueLu reseed it.
class RandomSequenceGuard {
 public:
  RandomSequenceGuard();
  RandomSequenceGuard(const RandomSequenceGuard&) = delete;
  RandomSequenceGuard& operator=(const RandomSequenceGuard&) = delete;
  ~RandomSequenceGuard();
};

// Runs a call of METIS, and returns its status. METIS takes over SIGTERM and SIGABRT, ends with a
// plain error if SIGTERM comes, and puts the handlers back with other flags. Here they return
// whole, and a SIGTERM is passed on to them.
int withSignalsKept(const std::function<int()>& callMetis);

}  // namespace TwoGrid::detail
