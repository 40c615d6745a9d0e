#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <set>
#include <vector>

#include "TwoGrid/linalg/NullSpace.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/system/analysis/ConnectedParts.hpp"
#include "TwoGrid/system/analysis/NullSpaceScreen.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Recognises a null space among candidates, such as the constants of each field. One product shows
// in which rows a candidate z fails to give A z = 0. Its piece in a connected part of the matrix's
// graph is a null vector if it fails in no row of that part.
namespace TwoGrid::detail {

// The parts that lack some mark, and each local row's part or -1.
template <class Scalar, class MV>
std::pair<UnmarkedParts, std::vector<int>> unmarkedParts(const CrsMatrixOf<MV>& A,
                                                         Layout<Scalar, MV>& layout,
                                                         const unsigned* marks, unsigned allMarks) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  auto& space = layout.space();
  const auto rows = static_cast<int>(space.localRows());
  const auto positions = onHost(columnPositions<MV>(A, *A.getColMap()));

  const HostEntries<MV> local(A);

  // Calls visit(row, local column, the column's position) for entries that are not zero.
  const auto forEachEntry = [&](const auto& visit) {
    for (int i = 0; i < rows; ++i) {
      for (auto k = local.starts(i * parts); k < local.starts(i * parts + 1); ++k) {
        if (abs1(local.values(k)) > 0)
          visit(i, local.columns(k), positions(local.columns(k)) / parts);
      }
    }
  };
  DisjointSets sets(rows);
  forEachEntry([&](int i, int /*column*/, int j) {
    if (j < rows) sets.join(sets.find(i), j);
  });
  std::vector<unsigned> ofRoots(rows);
  for (int i = 0; i < rows; ++i) ofRoots[sets.find(i)] |= marks[i];
  const auto nameOf = [&](int i) -> std::int64_t {
    return layout.map()->getGlobalElement(sets.find(i) * parts);
  };

  std::set<PieceLink> links;
  if (space.comm().getSize() > 1) {
    std::vector<std::int64_t> names(rows);
    for (int i = 0; i < rows; ++i) names[i] = nameOf(i);
    const ColumnValues<Scalar, MV> columnNames(A, layout, space.fromHost("names", names));
    const auto theirs = columnNames.onHost();
    forEachEntry([&](int i, int column, int j) {
      if (j >= rows)
        links.insert({names[i], static_cast<std::int64_t>(realPart(theirs(column, 0)))});
    });
  }

  std::vector<PartPiece> pieces;
  std::vector<int> ofRows(rows, -1);  // first the pieces of roots, and then the parts of all rows
  for (int i = 0; i < rows; ++i) {
    if (sets.find(i) != i || ofRoots[i] == allMarks) continue;
    ofRows[i] = static_cast<int>(pieces.size());
    pieces.push_back({nameOf(i), ofRoots[i]});
  }
  UnmarkedParts found = joinPieces(space.comm(), pieces, {links.begin(), links.end()}, allMarks);
  // A root comes before the rest of its piece.
  for (int i = 0; i < rows && !pieces.empty(); ++i) {
    const int root = sets.find(i);
    ofRows[i] = root != i ? ofRows[root] : (ofRows[i] < 0 ? -1 : found.ofPieces[ofRows[i]]);
  }
  return {std::move(found), std::move(ofRows)};
}

// Collective. Null if no piece of a candidate is a null vector. Each function makes one candidate,
// scaled so that rowWeights A z would be about 1 if nothing cancelled.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
std::unique_ptr<NullSpace<Space>> findNullSpace(
    const CrsMatrixOf<MV>& matrix, Operator<Space>& A, Layout<Scalar, MV>& layout,
    const typename Space::Vectors& rowWeights,
    const std::vector<std::function<typename Space::Vectors()>>& candidates) {
  using Device = typename MV::device_type;
  // The rounding in the entries of a long row, and in their sum.
  constexpr double zero = 2e-13;
  // Rounding errors mostly cancel over a part. What is left is an anchor, however faint.
  constexpr double zeroOnAverage = 32 * epsilon;
  Space& space = layout.space();
  const int count = std::min<int>(candidates.size(), maxNullCandidates);
  std::vector<typename Space::Vectors> made(count);
  for (int k = 0; k < count; ++k) made[k] = candidates[k]();
  if (NullSpaceScreen<Scalar, MV>(matrix, layout, count).rulesOutAll(rowWeights, made, zero))
    return nullptr;

  const auto marks = zeroed<Kokkos::View<unsigned*, Device>>("marks", space.localRows());
  const auto image = space.workVectors("image");
  double zeroRows = 0;
  for (int k = 0; k < count; ++k) {
    A.apply(made[k], image);
    zeroRows += reduceRows<Device>(space.localRows(),
                                   MarkNonzeroRows<Scalar>{rowWeights.data(), image.data(), zero,
                                                           1U << k, marks.data()})
                    .sum[0];
  }
  if (onAllRanks(space.comm(), zeroRows == 0)) return nullptr;

  const auto [parts, ofRows] =
      unmarkedParts(matrix, layout, onHost(marks).data(), (1U << count) - 1);
  if (parts.marks.empty()) return nullptr;
  auto found = std::make_unique<NullSpace<Space>>(space, toDevice<Device>("parts", ofRows),
                                                  static_cast<int>(parts.marks.size()));
  const auto ones = space.fromHost("ones", std::vector<double>(space.localRows(), 1));
  const std::vector<double> rowsOfParts = found->overlaps(ones, ones);
  for (int k = 0; k < count; ++k) {
    A.apply(made[k], image);
    space.addWeighted(image.data(), nullptr, 1, rowWeights.data(), image.data());
    const std::vector<double> pull = found->overlaps(made[k], image);
    const std::vector<double> squares = found->overlaps(made[k], made[k]);
    std::vector<bool> chosen(parts.marks.size());
    for (std::size_t p = 0; p < chosen.size(); ++p) {
      chosen[p] = (parts.marks[p] >> k) % 2 == 0 &&
                  pull[p] <= zeroOnAverage * std::sqrt(squares[p] * rowsOfParts[p]);
    }
    if (std::count(chosen.begin(), chosen.end(), true) > 0) found->add(made[k], chosen);
  }
  return found->dimension() > 0 ? std::move(found) : nullptr;
}

}  // namespace TwoGrid::detail
