#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <utility>

#include "TwoGrid/io/text/MatrixMarket.hpp"

namespace TwoGrid::detail {
namespace {

struct Share {
  Share(std::int64_t rows, const Sharing& sharing)
      : begin(sharing.first(rows, sharing.comm->getRank())),
        end(sharing.first(rows, sharing.comm->getRank() + 1)) {}

  std::int64_t begin, end;
};

// Keeps this rank's rows, and returns the count of entries in the whole file.
std::int64_t keepOwnRows(MatrixMarketParser& parser, bool transposed, const Sharing& sharing,
                         FileRows& file) {
  file.rows = transposed ? parser.columns() : parser.rows();
  file.columns = transposed ? parser.rows() : parser.columns();
  file.complex = parser.isComplex();
  if (file.rows == 0 || file.columns == 0) refuse(file.path, ": it has no rows or no columns");
  const Share share(file.rows, sharing);
  std::int64_t count = 0;
  parser.forEachEntry([&](MatrixEntry entry) {
    ++count;
    if (transposed) std::swap(entry.row, entry.column);
    if (entry.row < share.begin || entry.row >= share.end) return;
    if (entry.value != 0.0 || !parser.isDense()) file.entries.push_back(entry);
  });
  return count;
}

// Memory is allocated by the declared sizes, so refuse those far beyond the number of entries.
void requireFilled(const FileRows& file, std::int64_t size, std::int64_t entries,
                   std::int64_t allowance) {
  if (size <= entries + allowance) return;
  refuse(file.path, ": it claims to be ", file.rows, " by ", file.columns, " but has only ",
         entries, " entries");
}

// Compressed rows on the device, with repeated entries summed. It frees the list that it is given,
// which would otherwise double the peak of memory.
template <class Scalar>
class SortedEntries {
 public:
  SortedEntries(std::vector<MatrixEntry>& entries, const Share& share) {
    const auto before = [](const MatrixEntry& a, const MatrixEntry& b) {
      return std::tie(a.row, a.column) < std::tie(b.row, b.column);
    };
    if (!std::is_sorted(entries.begin(), entries.end(), before))
      std::stable_sort(entries.begin(), entries.end(), before);
    const OnHost<Index> starts("TwoGrid::starts", share.end - share.begin + 1);
    const auto columns = uninitialised<OnHost<std::int64_t>>("columns", entries.size());
    const auto values = uninitialised<OnHost<Scalar>>("values", entries.size());
    Index last = -1;
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto value = fromParts<Scalar>(entries[k].value.real(), entries[k].value.imag());
      if (k > 0 && !before(entries[k - 1], entries[k])) {
        values(last) += value;
        continue;
      }
      ++starts(entries[k].row - share.begin + 1);
      columns(++last) = entries[k].column;
      values(last) = value;
    }
    entries = std::vector<MatrixEntry>();
    accumulate(starts);
    starts_ = Kokkos::create_mirror_view_and_copy(Memory(), starts);
    columns_ = Kokkos::create_mirror_view_and_copy(Memory(), columns);
    values_ = Kokkos::create_mirror_view_and_copy(Memory(), values);
  }

  ListedRows<Scalar> rows() const { return {starts_.data(), columns_.data(), values_.data()}; }

 private:
  using Memory = RealVectors::device_type::memory_space;
  template <class Value>
  using OnHost = Kokkos::View<Value*, Kokkos::HostSpace>;

  Kokkos::View<Index*, Memory> starts_;
  Kokkos::View<std::int64_t*, Memory> columns_;
  Kokkos::View<Scalar*, Memory> values_;
};

}  // namespace

FileRows readMatrixRows(const std::string& path, const Sharing& sharing) {
  constexpr std::int64_t emptyLinesAllowed = 1000000;
  FileRows file;
  file.path = path;
  collectively(*sharing.comm, [&] {
    MatrixMarketParser parser(path);
    const std::int64_t entries = keepOwnRows(parser, false, sharing, file);
    requireFilled(file, std::max(file.rows, file.columns), entries, emptyLinesAllowed);
  });
  return file;
}

FileRows readVectorRows(const std::string& path, std::int64_t length, const Sharing& sharing) {
  constexpr std::int64_t emptyColumnsAllowed = 1000;
  FileRows file;
  file.path = path;
  collectively(*sharing.comm, [&] {
    MatrixMarketParser parser(path, length);
    const bool isRow = parser.rows() == 1 && parser.columns() == length;
    if (parser.rows() != length && !isRow) {
      refuse(path, ": it has ", parser.rows(), " rows, but the matrix has ", length);
    }
    const std::int64_t entries = keepOwnRows(parser, isRow, sharing, file);
    requireFilled(file, file.columns, entries, emptyColumnsAllowed);
  });
  return file;
}

std::int64_t firstEmptyRow(const FileRows& file, const Sharing& sharing) {
  const Share share(file.rows, sharing);
  std::vector<bool> filled(share.end - share.begin);
  for (const MatrixEntry& entry : file.entries) {
    if (entry.value != 0.0) filled[entry.row - share.begin] = true;
  }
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
  const Share share(file.rows, sharing);
  if (!complex)
    return assembleOnDevice<RealVectors>(range, domain,
                                         SortedEntries<double>(file.entries, share).rows());
  return assembleOnDevice<RealVectors>(
      range, domain,
      InterleavedRows<ListedRows<Complex>>{SortedEntries<Complex>(file.entries, share).rows()});
}

Teuchos::RCP<RealVectors> toVectors(const FileRows& file, bool complex, const Sharing& sharing) {
  auto X = Teuchos::rcp(new RealVectors(mapOfUnknowns(file.rows, complex, sharing), file.columns));
  const auto values = X->getLocalViewHost(Tpetra::Access::ReadWrite);
  const Share share(file.rows, sharing);
  for (const MatrixEntry& entry : file.entries) {
    const std::int64_t i = (entry.row - share.begin) * entriesPerUnknown(complex);
    values(i, entry.column) += entry.value.real();
    if (complex) values(i + 1, entry.column) += entry.value.imag();
  }
  return X;
}

}  // namespace TwoGrid::detail
