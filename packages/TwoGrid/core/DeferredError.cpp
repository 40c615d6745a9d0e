#include "TwoGrid/core/DeferredError.hpp"

#include <exception>
#include <stdexcept>
#include <utility>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {
namespace {

thread_local std::exception_ptr deferred;

std::string messageOf(const std::exception_ptr& thrown) {
  try {
    std::rethrow_exception(thrown);
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an operator or callback threw something that is not a std::exception";
  }
}

void throwIfAnyDeferred(const Teuchos::Comm<int>& comm) {
  const std::exception_ptr error = std::exchange(deferred, nullptr);
  const auto first = firstError(comm, error ? std::optional(messageOf(error)) : std::nullopt);
  if (!first) return;
  if (error && messageOf(error) == *first) std::rethrow_exception(error);
  throw std::runtime_error(*first);
}

}  // namespace

void deferError() {
  if (!deferred) deferred = std::current_exception();
}

bool errorIsDeferred() { return static_cast<bool>(deferred); }

void withErrorsShared(const Teuchos::Comm<int>& comm, const std::function<void()>& work) {
  // A solver may be running as another's preconditioner. The outer solver's deferred error is set
  // aside meanwhile, so that the inner one does not throw it.
  struct Outer {
    std::exception_ptr error = std::exchange(deferred, nullptr);
    ~Outer() { deferred = error; }
  } outer;
  try {
    work();
  } catch (const InputError&) {
    // Thrown on all ranks, perhaps because of a deferred error's NaNs. If so, report that error.
    throwIfAnyDeferred(comm);
    throw;
  } catch (const std::exception& error) {
    if (comm.getSize() == 1 && isOutOfMemory(error)) refuse(plainMessageOf(error));
    throw;
  }
  throwIfAnyDeferred(comm);
}

}  // namespace TwoGrid::detail
