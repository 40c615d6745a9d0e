#pragma once

#include <Tpetra_BlockCrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/tpetra/HostAssembly.hpp"
#include "TwoGrid/tpetra/SendToRanks.hpp"
#include "TwoGrid/tpetra/plain/Relabelling.hpp"
#include "TwoGrid/tpetra/plain/SumOfTerms.hpp"

namespace TwoGrid::detail {

// Adds up terms into one CrsMatrix on plain maps. It reads them on the host, through the RowMatrix
// interface, whatever their row and column maps. All is collective.
template <class MV>
class EntryCollector {
 public:
  using RowMatrix = TpetraTypeOf<MV, Tpetra::RowMatrix>;

  EntryCollector(const Relabelling<MV>& rows, const Relabelling<MV>& columns)
      : rows_(rows), columns_(columns) {}

  // False on all ranks if the term's entries cannot be read.
  bool add(const Term<MV>& term) {
    if (!term.diagonal.is_null()) {
      addDiagonal(term);
      return true;
    }
    const auto* A = dynamic_cast<const RowMatrix*>(term.matrix.get());
    if (A == nullptr) return false;
    // A class may leave out any part of the interface that its own users do not call.
    bool read = false;
    try {
      read = !A->getRowMap().is_null() && !A->getColMap().is_null() && addMatrix(*A, term);
    } catch (const std::exception& error) {
      if (isOutOfMemory(error)) throw;
    }
    return onAllRanks(comm(), read);
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> assembled() {
    // Where every rank holds the whole range, Tpetra adds up the products of all.
    if (rows_.isReplicated()) entries_ = gatheredOnAll(*rows_.users()->getComm(), entries_);
    sendToOwners();
    const MapOf<MV>& map = *rows_.plain();
    const auto localRow = [&](std::int64_t row) {
      return map.getLocalElement(row + map.getMinAllGlobalIndex());
    };
    std::vector<std::size_t> starts(localSize(map) + 1);
    for (const Triplet& entry : entries_) ++starts[localRow(entry.row) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<std::size_t> order(entries_.size());
    std::vector<std::size_t> next = starts;
    for (std::size_t k = 0; k < order.size(); ++k) order[next[localRow(entries_[k].row)]++] = k;
    return assemble<MV>(rows_.plain(), columns_.plain(), [&](std::int64_t row, auto& added) {
      const auto i = localRow(row);
      for (std::size_t k = starts[i]; k < starts[i + 1]; ++k)
        added.add(entries_[order[k]].column, entries_[order[k]].value);
    });
  }

 private:
  using Entry = typename MV::scalar_type;
  using Map = Teuchos::RCP<const MapOf<MV>>;
  using BlockMatrix = TpetraTypeOf<MV, Tpetra::BlockCrsMatrix>;

  struct Triplet {
    std::int64_t row, column;  // plain indices, counted from zero
    Entry value;
  };

  const Teuchos::Comm<int>& comm() const { return *rows_.plain()->getComm(); }

  static std::int64_t numberAt(const Relabelling<MV>& labels, std::size_t position) {
    return labels.inPlace()->getGlobalElement(static_cast<int>(position)) -
           labels.plain()->getMinAllGlobalIndex();
  }

  // The numbers of `size` entries for each index of `wanted`. Those of `owned` begin at `first`
  // among the labels. An index that nobody owns gets -1.
  static std::vector<std::int64_t> numbersFor(const Map& wanted, const Map& owned, int size,
                                              const Relabelling<MV>& labels, std::size_t first) {
    CoordinatesOf<MV> known(owned, size);
    {
      const auto view = known.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (std::size_t k = 0; k < view.extent(0) * size; ++k)
        view(k / size, k % size) = static_cast<double>(numberAt(labels, first + k) + 1);
    }
    CoordinatesOf<MV> fetched(wanted, size);
    fetched.doImport(known, ImportOf<MV>(owned, wanted), Tpetra::INSERT);
    const auto view = fetched.getLocalViewHost(Tpetra::Access::ReadOnly);
    std::vector<std::int64_t> numbers(view.extent(0) * size);
    for (std::size_t k = 0; k < numbers.size(); ++k)
      numbers[k] = static_cast<std::int64_t>(view(k / size, k % size)) - 1;
    return numbers;
  }

  void addDiagonal(const Term<MV>& term) {
    const auto values = onHost(term.diagonal->getLocalViewDevice(Tpetra::Access::ReadOnly));
    for (std::size_t i = 0; i < values.extent(0); ++i) {
      entries_.push_back({numberAt(rows_, term.firstRow + i),
                          numberAt(columns_, term.firstColumn + i),
                          term.factor * static_cast<Entry>(values(i, 0))});
    }
  }

  // A BlockCrsMatrix answers for its graph, with a square of values for each entry.
  bool addMatrix(const RowMatrix& A, Term<MV> term) {
    const auto* blocks = dynamic_cast<const BlockMatrix*>(&A);
    const int size = blocks != nullptr ? blocks->getBlockSize() : 1;
    const bool transposed = term.transposed;
    if (transposed) term.transpose();
    const auto rows = numbersFor(
        A.getRowMap(), blocks != nullptr ? blocks->getCrsGraph().getRangeMap() : A.getRangeMap(),
        size, transposed ? columns_ : rows_, term.firstRow);
    const auto columns = numbersFor(
        A.getColMap(), blocks != nullptr ? blocks->getCrsGraph().getDomainMap() : A.getDomainMap(),
        size, transposed ? rows_ : columns_, term.firstColumn);

    bool owned = true;
    forEachEntry(A, size, [&](std::size_t i, std::size_t j, const Entry& value) {
      Triplet entry{rows[i], columns.at(j), term.factor * value};
      owned = owned && entry.row >= 0 && entry.column >= 0;
      if (transposed) std::swap(entry.row, entry.column);
      entries_.push_back(entry);
    });
    return owned;
  }

  // Calls visit(local row, local column, value), counting single unknowns.
  template <class Visit>
  void forEachEntry(const RowMatrix& A, std::size_t size, const Visit& visit) {
    if (const auto* stored = dynamic_cast<const CrsMatrixOf<MV>*>(&A);
        stored != nullptr && stored->isFillComplete()) {
      const HostEntries<MV> local(*stored);
      entries_.reserve(entries_.size() + local.values.size());
      for (std::size_t i = 0; i + 1 < local.starts.size(); ++i) {
        for (auto k = local.starts(i); k < local.starts(i + 1); ++k)
          visit(i, local.columns(k), static_cast<Entry>(local.values(k)));
      }
      return;
    }
    constexpr bool byRows =
        std::is_same_v<typename BlockMatrix::little_block_type::array_layout, Kokkos::LayoutRight>;
    const auto rows = static_cast<int>(localSize(*A.getRowMap()));
    std::size_t longest = 0;
    std::size_t total = 0;
    for (int i = 0; i < rows; ++i) {
      longest = std::max(longest, A.getNumEntriesInLocalRow(i));
      total += A.getNumEntriesInLocalRow(i);
    }
    const std::size_t square = size * size;
    entries_.reserve(entries_.size() + total * square);
    typename RowMatrix::nonconst_local_inds_host_view_type indices("TwoGrid::indices", longest);
    typename RowMatrix::nonconst_values_host_view_type values("TwoGrid::values", longest * square);
    for (int i = 0; i < rows; ++i) {
      std::size_t length = 0;
      A.getLocalRowCopy(i, indices, values, length);
      for (std::size_t k = 0; k < length * square; ++k) {
        const std::size_t slow = k % square / size;
        const std::size_t fast = k % size;
        visit(i * size + (byRows ? slow : fast),
              indices(k / square) * size + (byRows ? fast : slow), static_cast<Entry>(values(k)));
      }
    }
  }

  // Rows may be transposed, moved or shared among ranks.
  void sendToOwners() {
    using GlobalOrdinal = typename MV::global_ordinal_type;
    const MapOf<MV>& map = *rows_.plain();
    const auto indexOf = [&](const Triplet& entry) {
      return static_cast<GlobalOrdinal>(entry.row + map.getMinAllGlobalIndex());
    };
    const auto others = std::partition(entries_.begin(), entries_.end(), [&](const Triplet& entry) {
      return map.isNodeGlobalElement(indexOf(entry));
    });
    if (onAllRanks(comm(), others == entries_.end())) return;
    std::vector<Triplet> leaving(others, entries_.end());
    entries_.erase(others, entries_.end());
    std::vector<GlobalOrdinal> indices(leaving.size());
    std::transform(leaving.begin(), leaving.end(), indices.begin(), indexOf);
    std::sort(indices.begin(), indices.end());
    indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
    std::vector<int> owners(indices.size());
    map.getRemoteIndexList(Teuchos::arrayViewFromVector(indices),
                           Teuchos::arrayViewFromVector(owners));
    const auto arrived = sendToRanks(comm(), std::move(leaving), [&](const Triplet& entry) {
      return owners[std::lower_bound(indices.begin(), indices.end(), indexOf(entry)) -
                    indices.begin()];
    });
    entries_.insert(entries_.end(), arrived.begin(), arrived.end());
  }

  const Relabelling<MV>&rows_, &columns_;
  std::vector<Triplet> entries_;
};

}  // namespace TwoGrid::detail
