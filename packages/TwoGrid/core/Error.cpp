#include "TwoGrid/core/Error.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <new>

namespace TwoGrid::detail {
namespace {

int leastOverRanks(const Teuchos::Comm<int>& comm, int value) {
  int least = 0;
  Teuchos::reduceAll<int, int>(comm, Teuchos::REDUCE_MIN, 1, &value, &least);
  return least;
}

}  // namespace

std::optional<std::string> firstError(const Teuchos::Comm<int>& comm,
                                      const std::optional<std::string>& mine) {
  const int rank = leastOverRanks(comm, mine ? comm.getRank() : comm.getSize());
  if (rank == comm.getSize()) return std::nullopt;
  std::string message = mine.value_or("");
  int length = static_cast<int>(message.size());
  Teuchos::broadcast<int, int>(comm, rank, 1, &length);
  message.resize(length);
  Teuchos::broadcast<int, char>(comm, rank, length, message.data());
  return message;
}

void collectively(const Teuchos::Comm<int>& comm, const std::function<void()>& work) {
  std::optional<std::string> complaint;
  try {
    work();
  } catch (const std::exception& error) {
    complaint = plainMessageOf(error);
  }
  if (const auto first = firstError(comm, complaint)) throw InputError(*first);
}

void requireMemory(const Teuchos::Comm<int>& comm, double bytes, const std::string& what) {
  // It is never touched, and so costs only a call to the system.
  const double share = std::min(bytes / comm.getSize(), 1e18);
  void* volatile memory = ::operator new(static_cast<std::size_t>(share), std::nothrow);
  const bool granted = memory != nullptr;
  ::operator delete(memory);
  if (!onAllRanks(comm, granted))
    refuse(what, " needs about ", megabytesText(bytes), ", and the machine is ", outOfMemory);
}

bool isOutOfMemory(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ||
         std::string(error.what()).find("failed to allocate") != std::string::npos;
}

std::string plainMessageOf(const std::exception& error) {
  const std::string message = error.what();
  if (!isOutOfMemory(error)) return error.what();
  // Kokkos names the memory space.
  const bool onGpu = message.find("MemorySpace named") != std::string::npos &&
                     message.find("named \"Host") == std::string::npos;
  return onGpu ? "the GPU is out of memory; use smaller sizes or more GPUs, or set \"GPU Memory "
                 "Limit\" if ranks share one"
               : outOfMemory;
}

std::string causeOf(const std::exception& error) {
  const std::string message = error.what();
  const std::size_t test = message.find("Throw test that evaluated to true");
  const std::size_t cause = test == std::string::npos ? test : message.find("\n\n", test);
  return trimmed(cause == std::string::npos ? message : message.substr(cause));
}

bool onAllRanks(const Teuchos::Comm<int>& comm, bool holdsHere) {
  return leastOverRanks(comm, holdsHere ? 1 : 0) == 1;
}

}  // namespace TwoGrid::detail
