#pragma once

#include <ucontext.h>

#include <cstddef>
#include <functional>

namespace TwoGrid::detail {

// Runs `work`, which must not throw, on this stack. It stays on the calling thread, which
// may be the only one that can call MPI.
inline void onStack(char* stack, std::size_t bytes, const std::function<void()>& work) {
  static thread_local const std::function<void()>* running = nullptr;
  running = &work;
  ucontext_t caller{};
  ucontext_t callee{};
  getcontext(&callee);
  callee.uc_stack.ss_sp = stack;
  callee.uc_stack.ss_size = bytes;
  callee.uc_link = &caller;
  makecontext(
      &callee, [] { (*running)(); }, 0);
  swapcontext(&caller, &callee);
}

}  // namespace TwoGrid::detail
