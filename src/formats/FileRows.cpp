#include "formats/FileRows.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <tuple>
#include <utility>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/tpetra/SendToRanks.hpp"

namespace TwoGrid::detail {
namespace {

// The local numbers of a file's rows. It remembers the last, since entries mostly come row by row.
class RowFinder {
 public:
  RowFinder(const RealMap& map, bool complex) : map_(map), step_(entriesPerUnknown(complex)) {}

  Index count() const { return static_cast<Index>(localSize(map_)) / step_; }

  Index operator()(std::int64_t row) {
    if (std::exchange(row_, row) != row) local_ = map_.getLocalElement(row * step_) / step_;
    return local_;
  }

 private:
  const RealMap& map_;
  int step_;
  std::int64_t row_ = -1;
  Index local_ = 0;
};

FileRows readRows(const std::string& path, WantedLength length, const Sharing& sharing,
                  const MisfitMessage& misfit) {
  const Teuchos::Comm<int>& comm = *sharing.comm;
  std::optional<MatrixFile> file;
  MatrixOutline outline;
  collectively(comm, [&] {
    outline = file.emplace(path, length, FilePart{comm.getRank(), comm.getSize()}, misfit).read();
  });
  const auto outlines = gatheredOnAll(comm, std::vector{outline});
  collectively(comm, [&] { outline = file->finish(outlines); });
  FileRows rows{
      path,          outline.rows, outline.columns, outline.complex, std::move(file->entries),
      outline.doubts};
  shareEvenly(rows, sharing);
  return rows;
}

// Compressed rows on the device, with repeated entries summed. It frees the list that it is given
// as it goes, which would otherwise double the peak of memory.
template <class Scalar>
class SortedEntries {
 public:
  SortedEntries(EntryList& entries, RowFinder localRow) {
    const Index rows = localRow.count();
    const OnHost<Index> starts("TwoGrid::starts", rows + 1);
    const auto columns = uninitialised<OnHost<std::int64_t>>("columns", entries.size());
    const auto values = uninitialised<OnHost<Scalar>>("values", entries.size());
    // Each row's place moves from its start to its end as the row is filled.
    Index* const places = starts.data() + 1;
    entries.forEach([&](const MatrixEntry& entry) { ++places[localRow(entry.row)]; });
    for (Index i = 0, total = 0; i < rows; ++i) total += std::exchange(places[i], total);
    entries.drain([&](const MatrixEntry& entry) {
      const Index k = places[localRow(entry.row)]++;
      columns(k) = entry.column;
      values(k) = fromParts<Scalar>(entry.value.real(), entry.value.imag());
    });
    sortAndSum(rows, starts.data(), columns.data(), values.data());
    starts_ = Kokkos::create_mirror_view_and_copy(Memory(), starts);
    columns_ = Kokkos::create_mirror_view_and_copy(Memory(), columns);
    values_ = Kokkos::create_mirror_view_and_copy(Memory(), values);
  }

  ListedRows<Scalar> rows() const { return {starts_.data(), columns_.data(), values_.data()}; }

 private:
  using Memory = RealVectors::device_type::memory_space;
  template <class Value>
  using OnHost = Kokkos::View<Value*, Kokkos::HostSpace>;

  // Repeats are summed in order of value, so that the sum is the same on any number of ranks.
  static void sortAndSum(Index rows, Index* starts, std::int64_t* columns, Scalar* values) {
    std::vector<std::tuple<std::int64_t, double, double>> row;
    Index kept = 0;
    for (Index i = 0; i < rows; ++i) {
      const Index begin = std::exchange(starts[i], kept);
      const Index end = starts[i + 1];
      if (begin == kept && std::adjacent_find(columns + begin, columns + end,
                                              std::greater_equal()) == columns + end) {
        kept = end;
        continue;
      }
      row.clear();
      for (Index k = begin; k < end; ++k)
        row.emplace_back(columns[k], realPart(values[k]), imaginaryPart(values[k]));
      std::sort(row.begin(), row.end());
      for (const auto& [column, real, imaginary] : row) {
        if (kept > starts[i] && columns[kept - 1] == column) {
          values[kept - 1] += fromParts<Scalar>(real, imaginary);
        } else {
          columns[kept] = column;
          values[kept++] = fromParts<Scalar>(real, imaginary);
        }
      }
    }
    starts[rows] = kept;
  }

  Kokkos::View<Index*, Memory> starts_;
  Kokkos::View<std::int64_t*, Memory> columns_;
  Kokkos::View<Scalar*, Memory> values_;
};

}  // namespace

FileRows readMatrixRows(const std::string& path, const Sharing& sharing) {
  return readRows(path, std::nullopt, sharing, {});
}

FileRows readMatrixOutline(const std::string& path, const Sharing& sharing) {
  std::optional<MatrixOutline> outline;
  collectively(*sharing.comm, [&] { outline = MatrixFile(path, std::nullopt, {}).declared(); });
  if (outline)
    return {path, outline->rows, outline->columns, outline->complex, {}, outline->doubts};
  FileRows file = readMatrixRows(path, sharing);
  file.entries = {};
  return file;
}

FileRows readVectorRows(const std::string& path, std::int64_t length, const Sharing& sharing,
                        const MisfitMessage& misfit) {
  return readRows(path, length, sharing, misfit);
}

void sendToOwners(EntryList& entries, const Teuchos::Comm<int>& comm,
                  const std::function<int(std::int64_t row)>& ownerOf) {
  if (comm.getSize() == 1) return;
  const int rank = comm.getRank();
  constexpr int mostInARound = 1 << 16;
  std::vector<std::vector<MatrixEntry>> byRank(comm.getSize());
  int waiting = 0;
  // True if every rank said that this round was its last.
  const auto exchange = [&](bool last) {
    for (const MatrixEntry& entry : exchangeAmongRanks(comm, std::move(byRank)))
      entries.push_back(entry);
    byRank.assign(comm.getSize(), {});
    waiting = 0;
    return onAllRanks(comm, last);
  };
  std::int64_t row = -1;
  int owner = rank;
  std::exchange(entries, {}).drain([&](const MatrixEntry& entry) {
    if (std::exchange(row, entry.row) != entry.row) owner = ownerOf(row);
    if (owner == rank) return entries.push_back(entry);
    byRank[owner].push_back(entry);
    if (++waiting == mostInARound) exchange(false);
  });
  while (!exchange(true)) continue;
}

void shareEvenly(FileRows& file, const Sharing& sharing) {
  std::vector<std::int64_t> ends(sharing.comm->getSize());
  for (int rank = 0; rank < sharing.comm->getSize(); ++rank)
    ends[rank] = sharing.first(file.rows, rank + 1);
  sendToOwners(file.entries, *sharing.comm, [&](std::int64_t row) {
    return static_cast<int>(std::upper_bound(ends.begin(), ends.end(), row) - ends.begin());
  });
}

std::int64_t firstEmptyRow(const FileRows& file, const Sharing& sharing) {
  const EvenShare share(file.rows, sharing);
  std::vector<bool> filled(share.size());
  file.entries.forEach([&](const MatrixEntry& entry) {
    if (entry.value != 0.0) filled[entry.row - share.begin] = true;
  });
  const auto empty = std::find(filled.begin(), filled.end(), false);
  const long long mine = empty == filled.end() ? file.rows : share.begin + (empty - filled.begin());
  long long first = 0;
  Teuchos::reduceAll<int, long long>(*sharing.comm, Teuchos::REDUCE_MIN, 1, &mine, &first);
  return first == file.rows ? -1 : first;
}

Teuchos::RCP<RealMatrix> toMatrix(FileRows file, bool complex, const Sharing& sharing) {
  const auto range = mapOfUnknowns(file.rows, complex, sharing);
  const auto domain =
      file.rows == file.columns ? range : mapOfUnknowns(file.columns, complex, sharing);
  return toMatrixOn(range, domain, std::move(file), complex);
}

Teuchos::RCP<RealVectors> toVectors(const FileRows& file, bool complex, const Sharing& sharing) {
  return toVectorsOn(mapOfUnknowns(file.rows, complex, sharing), file, complex);
}

Teuchos::RCP<RealMatrix> toMatrixOn(const Teuchos::RCP<const RealMap>& range,
                                    const Teuchos::RCP<const RealMap>& domain, FileRows file,
                                    bool complex) {
  const RowFinder finder(*range, complex);
  if (!complex)
    return assembleOnDevice<RealVectors>(range, domain,
                                         SortedEntries<double>(file.entries, finder).rows());
  return assembleOnDevice<RealVectors>(
      range, domain,
      InterleavedRows<ListedRows<Complex>>{SortedEntries<Complex>(file.entries, finder).rows()});
}

Teuchos::RCP<RealVectors> toVectorsOn(const Teuchos::RCP<const RealMap>& map, const FileRows& file,
                                      bool complex) {
  auto X = Teuchos::rcp(new RealVectors(map, file.columns));
  const auto values = X->getLocalViewHost(Tpetra::Access::ReadWrite);
  RowFinder localRow(*map, complex);
  file.entries.forEach([&](const MatrixEntry& entry) {
    const Index i = localRow(entry.row) * entriesPerUnknown(complex);
    values(i, entry.column) += entry.value.real();
    if (complex) values(i + 1, entry.column) += entry.value.imag();
  });
  return X;
}

}  // namespace TwoGrid::detail
