#include "formats/RowSample.hpp"

#include <map>
#include <set>

#include "TwoGrid/kernels/Random.hpp"

namespace TwoGrid::detail {

std::vector<SampledRow> sampleRows(const FileRows& matrix, int parts, std::int64_t count) {
  const auto oneIn = static_cast<std::uint64_t>(matrix.rows / parts / count + 1);
  std::map<std::int64_t, std::set<std::int64_t>> rows;
  std::int64_t lastRow = -1;
  bool chosen = false;
  matrix.entries.forEach([&](const MatrixEntry& entry) {
    if (std::exchange(lastRow, entry.row) != entry.row)
      chosen = scrambled(entry.row / parts) % oneIn == 0;
    if (chosen) rows[entry.row / parts].insert(entry.column / parts);
  });
  std::vector<SampledRow> sample;
  sample.reserve(rows.size());
  for (const auto& [row, columns] : rows) sample.push_back({row, {columns.begin(), columns.end()}});
  return sample;
}

bool isNumberedByComponent(const FileRows& matrix, int parts, const Sharing& sharing) {
  const int components = sharing.unknownsPerNode / parts;
  if (components == 1) return false;
  // The solver's own sample, so that the two agree.
  constexpr std::int64_t sampleSize = 1000;
  const EvenShare mine(matrix.rows, sharing);
  return findComponentOrder(*sharing.comm, sampleRows(matrix, parts, sampleSize),
                            matrix.rows / parts, mine.size() / parts, components)
      .has_value();
}

}  // namespace TwoGrid::detail
