#pragma once

#include <array>
#include <memory>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/direct/ordering/Ordering.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"

namespace TwoGrid::detail {

// Collective. It is made on rank 0, which is sent the pattern but never the values, and is null on
// the others. Of a symmetric matrix only the lower triangle is read.
template <class Scalar, class MV>
std::unique_ptr<Ordering> orderingOf(const CrsMatrixOf<MV>& A, const MirroredRows<Scalar, MV>& rows,
                                     bool symmetric) {
  const auto& comm = *A.getComm();
  const auto size = static_cast<int>(A.getGlobalNumRows() / Layout<Scalar, MV>::entriesPerRow);
  const auto forEachOwnEntry = [&](const auto& take) {
    for (Index i = 0; i < rows.count(); ++i) {
      const auto row = static_cast<int>(rows.number(i));
      rows.along(i, [&](std::int64_t column, const Scalar& value) {
        if (abs1(value) > 0 && (column <= row || !symmetric)) take(row, static_cast<int>(column));
      });
    }
  };
  std::vector<std::array<int, 2>> sent;
  collectively(comm, [&] {
    if (comm.getRank() > 0) forEachOwnEntry([&](int i, int j) { sent.push_back({i, j}); });
  });
  sent = gatheredOnRankZero(comm, sent);

  std::unique_ptr<Ordering> ordering;
  collectively(comm, [&] {
    if (comm.getRank() > 0) return;

    std::vector<bool> constraints(size, true);
    const Adjacency graph = Adjacency::ofEdges(size, [&](const auto& join) {
      const auto take = [&](int i, int j) {
        if (i == j) constraints[i] = false;
        join(i, j);
      };
      forEachOwnEntry(take);
      for (const auto& [i, j] : sent) take(i, j);
    });
    sent = {};
    ordering = std::make_unique<Ordering>(graph, constraints);
  });
  return ordering;
}

}  // namespace TwoGrid::detail
