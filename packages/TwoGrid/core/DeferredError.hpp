#pragma once

#include <Teuchos_Comm.hpp>

#include <functional>

// An exception from the user's code on one rank must not leave the others waiting in a reduction.
// So it is deferred: this rank stores it and contributes NaN to every later global sum. All ranks
// see the NaN and stop together, and then all throw.
namespace TwoGrid::detail {

// Stores the exception being handled, unless one is deferred already.
void deferError();

bool errorIsDeferred();

// False if `work` threw.
template <class Work>
bool deferringErrors(const Work& work) {
  try {
    work();
    return true;
  } catch (...) {
    deferError();
    return false;
  }
}

// Runs `work`, and then throws on every rank if any has a deferred error. The lowest such rank
// rethrows its own, and the others throw an exception with the same message.
void withErrorsShared(const Teuchos::Comm<int>& comm, const std::function<void()>& work);

}  // namespace TwoGrid::detail
