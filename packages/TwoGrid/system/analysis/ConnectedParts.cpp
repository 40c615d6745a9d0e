#include "TwoGrid/system/analysis/ConnectedParts.hpp"

#include <algorithm>

#include "TwoGrid/core/Gather.hpp"

namespace TwoGrid::detail {

UnmarkedParts joinPieces(const Teuchos::Comm<int>& comm, const std::vector<PartPiece>& pieces,
                         const std::vector<PieceLink>& links, unsigned allMarks) {
  std::vector<PartPiece> all = gatheredOnAll(comm, pieces);
  const auto byName = [](const PartPiece& a, const PartPiece& b) { return a.name < b.name; };
  std::sort(all.begin(), all.end(), byName);
  // One more, at the end, stands for all that were left out.
  const auto count = static_cast<int>(all.size());
  const auto indexOf = [&](std::int64_t name) {
    const auto found = std::lower_bound(all.begin(), all.end(), PartPiece{name, 0}, byName);
    return found != all.end() && found->name == name ? static_cast<int>(found - all.begin())
                                                     : count;
  };
  DisjointSets sets(all.size() + 1);
  for (const auto& [from, to] : gatheredOnAll(comm, links))
    sets.join(sets.find(indexOf(from)), indexOf(to));

  std::vector<unsigned> marks(all.size() + 1);
  for (int k = 0; k <= count; ++k) marks[sets.find(k)] |= k < count ? all[k].marks : allMarks;
  UnmarkedParts parts;
  std::vector<int> partOfRoot(all.size() + 1, -1);
  for (int k = 0; k < count; ++k) {
    if (sets.find(k) != k || marks[k] == allMarks) continue;
    partOfRoot[k] = static_cast<int>(parts.marks.size());
    parts.marks.push_back(marks[k]);
  }
  for (const PartPiece& piece : pieces)
    parts.ofPieces.push_back(partOfRoot[sets.find(indexOf(piece.name))]);
  return parts;
}

}  // namespace TwoGrid::detail
