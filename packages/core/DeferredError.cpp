#include "TwoGrid/core/DeferredError.hpp"

#include <exception>
#include <stdexcept>
#include <utility>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {
namespace {

thread_local std::exception_ptr held;

std::string messageOf(const std::exception_ptr& fault) {
  try {
    std::rethrow_exception(fault);
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an operator or callback threw something that is not a std::exception";
  }
}

void throwIfAnyRankHolds(const Teuchos::Comm<int>& comm) {
  const std::exception_ptr fault = std::exchange(held, nullptr);
  const auto first = firstError(comm, fault ? std::optional(messageOf(fault)) : std::nullopt);
  if (!first) return;
  if (fault && messageOf(fault) == *first) std::rethrow_exception(fault);
  throw std::runtime_error(*first);
}

}  // namespace

void deferError() {
  if (!held) held = std::current_exception();
}

bool errorIsDeferred() { return static_cast<bool>(held); }

void withErrorsShared(const Teuchos::Comm<int>& comm, const std::function<void()>& work) {
  // A solver may be running as another's preconditioner. The outer solver's deferred error is set
  // aside meanwhile, so that the inner one does not throw it.
  struct Outer {
    std::exception_ptr fault = std::exchange(held, nullptr);
    ~Outer() { held = fault; }
  } outer;
  try {
    work();
  } catch (const InputError&) {
    // Thrown on all ranks, perhaps because of a deferred error's NaNs. If so, report that error.
    throwIfAnyRankHolds(comm);
    throw;
  }
  throwIfAnyRankHolds(comm);
}

}  // namespace TwoGrid::detail
