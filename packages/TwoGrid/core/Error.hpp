#pragma once

#include <Teuchos_Comm.hpp>

#include <functional>
#include <optional>
#include <stdexcept>
#include <string>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid_Error.hpp"

// Errors that must reach every rank.
namespace TwoGrid::detail {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw InputError(text(parts...));
}

// The message of the lowest rank that has one.
std::optional<std::string> firstError(const Teuchos::Comm<int>& comm,
                                      const std::optional<std::string>& mine);

inline constexpr const char* outOfMemory = "out of memory; use smaller sizes or more ranks";
bool isOutOfMemory(const std::exception& error);
// Its own, or which memory has run out.
std::string plainMessageOf(const std::exception& error);

// Runs `work`, which must not communicate, on every rank. If it throws on any, all throw the
// InputError of the lowest such rank.
void collectively(const Teuchos::Comm<int>& comm, const std::function<void()>& work);

// Collective. Throws InputError on all ranks unless each could allocate its share of these bytes
// now. A rank that ran out in the midst of a step would leave the others waiting for it.
void requireMemory(const Teuchos::Comm<int>& comm, double bytes, const std::string& what);

// An error's message without the source position that Teuchos puts before it.
std::string causeOf(const std::exception& error);

bool onAllRanks(const Teuchos::Comm<int>& comm, bool holdsHere);

}  // namespace TwoGrid::detail
