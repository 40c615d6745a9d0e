#pragma once

#include <Tpetra_Core.hpp>

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <vector>

#include "TwoGrid/core/Text.hpp"

// Markdown tables, printed by rank 0.
namespace TwoGrid::table {

template <class... Cells>
void row(const Cells&... cells) {
  if (Tpetra::getDefaultComm()->getRank() > 0) return;
  std::cout << (detail::text("| ", std::setprecision(3), cells, ' ') + ...) << "|" << std::endl;
}

template <class... Titles>
void heading(const Titles&... titles) {
  row(titles...);
  row((static_cast<void>(titles), "---")...);
}

inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace TwoGrid::table
