#pragma once

#include <complex>
#include <cstdint>
#include <utility>

#include "TwoGrid/tpetra/HostAssembly.hpp"

// The types that files and the gallery fill. They are real on any Trilinos: a complex system is
// kept in its interleaved form, where a + ib is the block [a -b; b a].
namespace TwoGrid::detail {

using RealVectors = Tpetra::MultiVector<double>;
using RealMatrix = CrsMatrixOf<RealVectors>;
using RealMap = MapOf<RealVectors>;
using Communicator = Teuchos::RCP<const Teuchos::Comm<int>>;

inline int entriesPerUnknown(bool complex) { return complex ? 2 : 1; }

// How unknowns are shared among ranks: evenly, in order, and a whole node at a time.
struct Sharing {
  Sharing(Communicator ranks, int nodeSize = 1)
      : comm(std::move(ranks)), unknownsPerNode(nodeSize) {}

  // A coarse problem's unknowns need not form such nodes.
  int together(std::int64_t unknowns) const {
    return unknowns % unknownsPerNode == 0 ? unknownsPerNode : 1;
  }

  std::int64_t first(std::int64_t unknowns, int rank) const {
    return together(unknowns) * firstOfShare(unknowns / together(unknowns), rank, comm->getSize());
  }

  Communicator comm;
  int unknownsPerNode;
};

inline Teuchos::RCP<const RealMap> mapOfUnknowns(std::int64_t unknowns, bool complex,
                                                 const Sharing& sharing) {
  return evenMap<RealMap>(unknowns * entriesPerUnknown(complex), sharing.comm,
                          sharing.together(unknowns) * entriesPerUnknown(complex));
}

// Adds a real or complex matrix entry to one row of the real form.
class RealFormRow {
 public:
  RealFormRow(RowEntries<RealVectors>& entries, std::int64_t realRow, bool complex)
      : entries_(entries), realRow_(realRow), complex_(complex) {}

  std::int64_t unknown() const { return realRow_ / entriesPerUnknown(complex_); }

  void add(std::int64_t column, std::complex<double> value) {
    if (!complex_) return entries_.add(column, value.real());
    entries_.addInterleaved(realRow_, column, value);
  }

 private:
  RowEntries<RealVectors>& entries_;
  std::int64_t realRow_;
  bool complex_;
};

// The real form of the matrix whose rows fillRow(RealFormRow&) gives.
template <class FillRow>
Teuchos::RCP<RealMatrix> assembleRealForm(std::int64_t rows, std::int64_t columns, bool complex,
                                          const Sharing& sharing, const FillRow& fillRow) {
  const auto rangeMap = mapOfUnknowns(rows, complex, sharing);
  const auto domainMap = rows == columns ? rangeMap : mapOfUnknowns(columns, complex, sharing);
  return assemble<RealVectors>(rangeMap, domainMap,
                               [&](std::int64_t i, RowEntries<RealVectors>& entries) {
                                 RealFormRow row(entries, i, complex);
                                 fillRow(row);
                               });
}

}  // namespace TwoGrid::detail
