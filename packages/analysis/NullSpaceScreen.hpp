#pragma once

#include <vector>

#include "TwoGrid/analysis/ConnectedParts.hpp"
#include "TwoGrid/linalg/tpetra/DeviceRows.hpp"

// Most matrices have no null space, and a few entries of each row can prove it. Two links a row
// join nearly all of a mesh into one piece (Sutton, Ben-Nun and Barak, IPDPS 2018), and one row in
// which A z is not zero rules out z for that whole piece.
namespace TwoGrid::detail {

// True if every piece of this rank's rows rules out every candidate. False proves nothing. The
// vectors are on the host, and `zero` is the most that weights A z may be in a null vector's rows.
template <class Scalar, class MV, class Host>
bool rulesOutAll(const CrsMatrixOf<MV>& A, const Host& weights, const std::vector<Host>& candidates,
                 double zero) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const auto rows = static_cast<int>(localSize(*A.getRowMap())) / parts;
  const auto local = A.getLocalMatrixHost();
  const auto positions = Kokkos::create_mirror_view_and_copy(
      Kokkos::HostSpace(), columnPositions<MV>(A, *A.getColMap()));
  const CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, int> entries{
      local.graph.row_map.data(), local.graph.entries.data(), local.values.data(),
      positions.data()};

  DisjointSets pieces(rows);
  const unsigned all = (1U << candidates.size()) - 1;
  std::vector<unsigned> ruledOut(rows);
  const auto link = [&](int i, Index k) {
    if (entries.column(k) >= rows || abs1(entries.value(k)) == 0) return;
    const unsigned both = ruledOut[pieces.find(i)] | ruledOut[pieces.find(entries.column(k))];
    ruledOut[pieces.join(pieces.find(i), entries.column(k))] = both;
  };
  const auto test = [&](int i) {
    for (Index k = entries.begin(i); k < entries.end(i); ++k) {
      if (entries.column(k) >= rows) return;
    }
    for (std::size_t z = 0; z < candidates.size(); ++z) {
      Scalar sum{};
      for (Index k = entries.begin(i); k < entries.end(i); ++k)
        sum += entries.value(k) * candidates[z](entries.column(k), 0);
      if (realPart(weights(i, 0)) * abs1(sum) > 2 * zero) ruledOut[pieces.find(i)] |= 1U << z;
    }
  };
  // A row that holds only its diagonal rules out nothing for others, but has no null vector itself.
  const auto isFixed = [&](int i) {
    bool any = false;
    for (Index k = entries.begin(i); k < entries.end(i); ++k) {
      if (abs1(entries.value(k)) == 0) continue;
      if (entries.column(k) != i) return false;
      any = true;
    }
    return any;
  };
  const auto isOpen = [&](int i) { return ruledOut[pieces.find(i)] != all; };

  // The first and the last entry, of an interleaved pair the real part.
  for (int i = 0; i < rows; ++i) {
    if (entries.end(i) - entries.begin(i) < parts) continue;
    link(i, entries.begin(i));
    link(i, entries.end(i) - parts);
  }
  // A scattered sample comes first, to settle the large pieces.
  for (const int stride : {61, 1}) {
    int work = 0;
    for (int i = 0; i < rows; i += stride) {
      if (!isOpen(i)) continue;
      for (Index k = entries.begin(i); k < entries.end(i) && isOpen(i); ++k) link(i, k);
      if (!isOpen(i)) continue;
      test(i);
      if (isOpen(i) && !isFixed(i) && ++work > rows / 8) return false;
    }
  }
  for (int i = 0; i < rows; ++i) {
    if (isOpen(i) && !isFixed(i)) return false;
  }
  return true;
}

}  // namespace TwoGrid::detail
