#pragma once

#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <complex>
#include <cstdint>
#include <vector>

#include "TwoGrid_Trilinos.hpp"

namespace TwoGrid::detail {

// The first of `count` things that falls to this rank when they are shared evenly.
inline std::int64_t firstOfShare(std::int64_t count, int rank, int ranks) {
  return count / ranks * rank + std::min<std::int64_t>(rank, count % ranks);
}

// Indices from zero, shared evenly among ranks in runs of `together` that stay on one rank.
template <class Map>
Teuchos::RCP<const Map> evenMap(std::int64_t size,
                                const Teuchos::RCP<const Teuchos::Comm<int>>& comm,
                                int together = 1) {
  const std::int64_t runs = size / together;
  const std::int64_t mine = firstOfShare(runs, comm->getRank() + 1, comm->getSize()) -
                            firstOfShare(runs, comm->getRank(), comm->getSize());
  return Teuchos::rcp(new Map(size, static_cast<std::size_t>(mine * together), 0, comm));
}

template <class Map>
bool hasNoGaps(const Map& map) {
  const auto size = static_cast<std::int64_t>(map.getGlobalNumElements());
  return size > 0 && map.getMaxAllGlobalIndex() - map.getMinAllGlobalIndex() + 1 == size;
}

// The entries of one row, with columns counted from zero. Repeated columns add up.
template <class MV>
struct RowEntries {
  std::vector<typename MV::global_ordinal_type> columns;
  std::vector<typename MV::scalar_type> values;

  void add(std::int64_t column, const typename MV::scalar_type& value) {
    columns.push_back(column);
    values.push_back(value);
  }

  // This row's half of the block [a -b; b a] that stands for a + ib in the complex `column`.
  void addInterleaved(std::int64_t row, std::int64_t column, std::complex<double> value) {
    add(2 * column, row % 2 == 0 ? value.real() : value.imag());
    add(2 * column + 1, row % 2 == 0 ? -value.imag() : value.real());
  }
};

// Reads a matrix's rows on the host, with rows and columns counted from zero as below.
template <class MV>
class HostRows {
 public:
  explicit HostRows(const CrsMatrixOf<MV>& A)
      : rows_(A.getRowMap()), columns_(A.getColMap()), local_(A.getLocalMatrixHost()) {}

  // Calls visit(column, value) for each entry.
  template <class Visit>
  void forEach(std::int64_t row, const Visit& visit) const {
    const auto first = rows_->getMinAllGlobalIndex();
    const auto i = rows_->getLocalElement(row + first);
    for (auto k = local_.graph.row_map(i); k < local_.graph.row_map(i + 1); ++k) {
      visit(columns_->getGlobalElement(local_.graph.entries(k)) - first,
            static_cast<typename MV::scalar_type>(local_.values(k)));
    }
  }

 private:
  Teuchos::RCP<const MapOf<MV>> rows_, columns_;
  typename CrsMatrixOf<MV>::local_matrix_host_type local_;
};

// The matrix whose row i, counted from zero, is what fillRow(i, entries) adds. Each row is asked
// for twice, first for its length.
template <class MV, class FillRow>
Teuchos::RCP<CrsMatrixOf<MV>> assemble(const Teuchos::RCP<const MapOf<MV>>& rangeMap,
                                       const Teuchos::RCP<const MapOf<MV>>& domainMap,
                                       const FillRow& fillRow) {
  using LocalOrdinal = typename MV::local_ordinal_type;
  const auto rows = static_cast<LocalOrdinal>(localSize(*rangeMap));
  RowEntries<MV> entries;
  const auto fill = [&](LocalOrdinal i) {
    entries.columns.clear();
    entries.values.clear();
    fillRow(rangeMap->getGlobalElement(i) - rangeMap->getMinAllGlobalIndex(), entries);
    return entries.columns.size();
  };
  Teuchos::Array<std::size_t> lengths(rows);
  for (LocalOrdinal i = 0; i < rows; ++i) lengths[i] = fill(i);

  auto A = Teuchos::rcp(new CrsMatrixOf<MV>(rangeMap, lengths().getConst()));
  for (LocalOrdinal i = 0; i < rows; ++i) {
    if (fill(i) == 0) continue;
    for (auto& column : entries.columns) column += domainMap->getMinAllGlobalIndex();
    A->insertGlobalValues(rangeMap->getGlobalElement(i),
                          Teuchos::arrayViewFromVector(entries.columns),
                          Teuchos::arrayViewFromVector(entries.values));
  }
  A->fillComplete(domainMap, rangeMap);
  return A;
}

}  // namespace TwoGrid::detail
