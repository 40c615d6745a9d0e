#include "TwoGrid/bases/grid/LineMap.hpp"

#include <algorithm>
#include <numeric>

namespace TwoGrid::detail {

LineMap::LineMap(std::int64_t fromSize, std::int64_t toSize, const AppendRow& appendRow)
    : fromSize_(fromSize) {
  for (std::int64_t to = 0; to < toSize; ++to) {
    appendRow(to, weights_);
    starts_.push_back(static_cast<Index>(weights_.size()));
  }
}

LineMap LineMap::identity(std::int64_t size) {
  return {size, size, [](std::int64_t i, std::vector<Weight>& row) { row.push_back({i, 1}); }};
}

LineMap LineMap::transposed() const {
  LineMap result(toSize(), 0, {});
  result.starts_.assign(fromSize_ + 1, 0);
  for (const Weight& weight : weights_) ++result.starts_[weight.from + 1];
  std::partial_sum(result.starts_.begin(), result.starts_.end(), result.starts_.begin());
  result.weights_.resize(weights_.size());
  std::vector<Index> next = result.starts_;
  for (std::int64_t to = 0; to < toSize(); ++to) {
    for (const auto& [from, value] : (*this)[to]) result.weights_[next[from]++] = {to, value};
  }
  return result;
}

Range LineMap::sourcesOf(const Range& to) const {
  const auto size = static_cast<int>(fromSize_);
  if (to.count == to.size) return {0, size, size};
  std::vector<int> read;
  for (int position = 0; position < to.count; ++position) {
    for (const Weight& weight : (*this)[to.pointAt(position)])
      read.push_back(static_cast<int>(weight.from));
  }
  if (read.empty()) return {0, 0, size};
  std::sort(read.begin(), read.end());
  // Leaves out the widest gap, which in a periodic direction need not be the one across the ends.
  Range range{read.front(), read.back() - read.front() + 1, size};
  for (std::size_t k = 1; k < read.size(); ++k) {
    const int count = size - (read[k] - read[k - 1]) + 1;
    if (count < range.count) range = {read[k], count, size};
  }
  return range;
}

LineMap LineMap::between(const Range& from, const Range& to) const {
  return {from.count, to.count, [&](std::int64_t position, std::vector<Weight>& row) {
            for (const auto& [point, value] : (*this)[to.pointAt(static_cast<int>(position))]) {
              row.push_back({from.positionOf(static_cast<int>(point)), value});
            }
          }};
}

}  // namespace TwoGrid::detail
