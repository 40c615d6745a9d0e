#pragma once

#include <Teuchos_Comm.hpp>

#include <functional>

// An exception from the user's code on one rank must not leave the others waiting in a reduction.
// So it is held, this rank makes every later sum NaN, all ranks stop for that together, and then
// all throw.
namespace TwoGrid::detail {

// Keeps the exception being handled, unless one is held already.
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

// Runs `work`, and then throws on every rank if any holds a fault: the lowest such rank throws its
// own, and the others an exception with the same message.
void withErrorsShared(const Teuchos::Comm<int>& comm, const std::function<void()>& work);

}  // namespace TwoGrid::detail
