#pragma once

#include <algorithm>
#include <vector>

namespace TwoGrid::detail {

// The value that this share of the others are below; zero if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

}  // namespace TwoGrid::detail
