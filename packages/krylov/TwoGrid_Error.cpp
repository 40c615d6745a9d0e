#include "TwoGrid_Error.hpp"

#include <Teuchos_CommHelpers.hpp>

namespace TwoGrid::detail {
namespace {

int leastOverRanks(const Teuchos::Comm<int>& comm, int value) {
  int least = 0;
  Teuchos::reduceAll<int, int>(comm, Teuchos::REDUCE_MIN, 1, &value, &least);
  return least;
}

}  // namespace

void collectively(const Teuchos::Comm<int>& comm, const std::function<void()>& work) {
  std::string message;
  int failedRank = comm.getSize();
  try {
    work();
  } catch (const std::exception& error) {
    message = error.what();
    failedRank = comm.getRank();
  }
  failedRank = leastOverRanks(comm, failedRank);
  if (failedRank == comm.getSize()) return;

  int length = static_cast<int>(message.size());
  Teuchos::broadcast<int, int>(comm, failedRank, 1, &length);
  message.resize(length);
  Teuchos::broadcast<int, char>(comm, failedRank, length, message.data());
  throw InputError(message);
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
