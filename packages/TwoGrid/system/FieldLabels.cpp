#include "TwoGrid/system/FieldLabels.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <set>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"

namespace TwoGrid::detail {

FieldLabels::FieldLabels(const std::vector<int>& users, std::size_t unknowns,
                         const Teuchos::Comm<int>& comm) {
  if (!onAllRanks(comm, users.size() == unknowns)) {
    const long long mine[]{static_cast<long long>(users.size()), static_cast<long long>(unknowns)};
    long long all[2]{};
    Teuchos::reduceAll<int, long long>(comm, Teuchos::REDUCE_SUM, 2, mine, all);
    refuse("there are ", all[0], " field numbers, but there must be one for each of the ", all[1],
           " unknowns, on the rank that holds the unknown");
  }
  std::set<int> used;
  for (std::size_t i = 0; i < unknowns && used.size() <= maxRowGroups; ++i) used.insert(users[i]);
  for (const int number : gatheredOnAll(comm, std::vector(used.begin(), used.end())))
    used.insert(number);
  if (used.size() > maxRowGroups) {
    refuse("the field numbers name over ", maxRowGroups,
           " fields, which is the most there may be. All unknowns of a field have one number");
  }
  const std::vector<int> numbers(used.begin(), used.end());
  std::vector<double> mine(numbers.size());
  ofUnknown.reserve(unknowns);
  for (const int number : users) {
    const auto field = std::lower_bound(numbers.begin(), numbers.end(), number) - numbers.begin();
    ++mine[ofUnknown.emplace_back(static_cast<int>(field))];
  }
  sizes.resize(mine.size());
  Teuchos::reduceAll<int, double>(comm, Teuchos::REDUCE_SUM, count(), mine.data(), sizes.data());
}

bool FieldLabels::haveOneSize() const {
  return std::count(sizes.begin(), sizes.end(), sizes.front()) == count();
}

}  // namespace TwoGrid::detail
