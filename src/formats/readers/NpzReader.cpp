// NumPy's .npz format, a zip archive of .npy arrays: a sparse matrix from scipy.sparse.save_npz, or
// a single dense array.

#include <utility>

#include "formats/Fields.hpp"
#include "formats/NpyHeader.hpp"
#include "formats/readers/FormatTable.hpp"
#include "formats/readers/ZipArchive.hpp"

namespace TwoGrid::detail {
namespace {

class SparseNpzReader final : public FormatReader {
 public:
  explicit SparseNpzReader(ZipArchive archive)
      : archive_(std::move(archive)), layout_(layout()), values_(openValues()) {
    NumberStream shape = wholeNumbers("shape", 2);
    outline = {shape.nextIndex("the number of rows", largestFileSize),
               shape.nextIndex("the number of columns", largestFileSize), values_.count(),
               values_.type().kind == NumberType::Complex};
  }

  std::int64_t read(const FilePart& part, EntryList& entries) override {
    if (layout_ == "coo") {
      readCoordinates(part, entries);
    } else if (layout_ == "dia") {
      readDiagonals(part, entries);
    } else {
      readCompressed(part, entries);
    }
    if (part.isLast()) values_.requireEnd();
    return static_cast<std::int64_t>(entries.size());
  }

 private:
  // The name is in bytes or in 32-bit characters.
  std::string layout() const {
    const auto source = archive_.open("format.npy");
    NpyHeader::read(*source);
    std::string name = source->take(64);
    name.erase(std::remove(name.begin(), name.end(), '\0'), name.end());
    if (std::set<std::string>{"csr", "csc", "coo", "bsr", "dia"}.count(name) == 0)
      source->fail("it must be csr, csc, coo, bsr or dia, not ", quotedField(name));
    return name;
  }

  NumberStream openValues() {
    auto source = archive_.open("data.npy");
    data_ = NpyHeader::read(*source);
    const std::size_t directions = layout_ == "bsr" ? 3 : layout_ == "dia" ? 2 : 1;
    if (data_.shape.size() != directions || (layout_ == "bsr" && data_.firstIndexFastest))
      source->fail("its shape or order does not suit ", layout_, "; save A.tocsr() instead");
    return data_.numbersIn(std::move(source));
  }

  NumberStream wholeNumbers(const std::string& name, std::int64_t count) const {
    auto source = archive_.open(name + ".npy");
    const NpyHeader header = NpyHeader::read(*source);
    if (header.count() != count)
      source->fail("it has ", header.count(), " numbers, but a matrix like this needs ", count);
    if (header.firstIndexFastest && header.shape.size() > 1)
      source->fail("it must be in C's order");
    NumberStream numbers = header.numbersIn(std::move(source));
    if (!numbers.type().isWhole()) numbers.source().fail("it must hold whole numbers");
    return numbers;
  }

  // Recent SciPy may store the rows and then the columns as one array.
  void readCoordinates(const FilePart& part, EntryList& entries) {
    const std::int64_t count = values_.count();
    const bool joined = archive_.names().count("coords.npy") > 0;
    NumberStream rows = joined ? wholeNumbers("coords", 2 * count) : wholeNumbers("row", count);
    NumberStream columns = joined ? wholeNumbers("coords", 2 * count) : wholeNumbers("col", count);
    columns.skip(joined ? count : 0);
    for (NumberStream* array : {&rows, &columns, &values_}) array->skip(part.begin(count));
    for (std::int64_t left = part.end(count) - part.begin(count); left > 0; --left) {
      const std::int64_t row = rows.nextIndex("a row index", outline.rows);
      const std::int64_t column = columns.nextIndex("a column index", outline.columns);
      entries.push_back({row, column, values_.nextValue(row, column)});
    }
    if (!part.isLast()) return;
    for (NumberStream* array : {&rows, &columns}) array->requireEnd();
  }

  // data[d, j] lies in column j, on the diagonal offsets[d]. What falls outside is padding.
  void readDiagonals(const FilePart& part, EntryList& entries) {
    const std::int64_t diagonals = data_.shape[0];
    const std::int64_t length = data_.shape[1];
    NumberStream stored = wholeNumbers("offsets", diagonals);
    std::vector<std::int64_t> offsets;
    while (static_cast<std::int64_t>(offsets.size()) < diagonals)
      offsets.push_back(std::clamp(stored.nextWhole(), -largestFileSize, largestFileSize));
    stored.requireEnd();
    values_.skip(part.begin(values_.count()));
    for (std::int64_t k = part.begin(values_.count()), end = part.end(values_.count()); k < end;
         ++k) {
      const std::int64_t column = data_.firstIndexFastest ? k / diagonals : k % length;
      const std::int64_t row =
          column - offsets[data_.firstIndexFastest ? k % diagonals : k / length];
      if (row < 0 || row >= outline.rows || column >= outline.columns) {
        values_.skip(1);
      } else if (const auto value = values_.nextValue(row, column); value != 0.0) {
        entries.push_back({row, column, value});
      }
    }
  }

  // A line is a row of blocks, or in csc a column. Only in bsr are blocks larger than one entry.
  void readCompressed(const FilePart& part, EntryList& entries) {
    const bool byRows = layout_ != "csc";
    const std::int64_t blocks = data_.shape[0];
    const std::int64_t height = layout_ == "bsr" ? data_.shape[1] : 1;
    const std::int64_t width = layout_ == "bsr" ? data_.shape[2] : 1;
    if (height * width == 0 || outline.rows % height != 0 || outline.columns % width != 0)
      values_.source().fail("its blocks of ", height, " by ", width, " do not tile the matrix");
    const std::int64_t lines = byRows ? outline.rows / height : outline.columns;
    NumberStream starts = wholeNumbers("indptr", lines + 1);
    NumberStream indices = wholeNumbers("indices", blocks);
    starts.skip(part.begin(lines));
    std::int64_t k = starts.nextIndex("an offset", part.begin(lines) == 0 ? 1 : blocks + 1);
    indices.skip(k);
    values_.skip(k * height * width);
    for (std::int64_t line = part.begin(lines); line < part.end(lines); ++line) {
      const std::int64_t lineEnd = starts.nextIndex("an offset", blocks + 1);
      if (lineEnd < k) starts.source().fail("its offsets fall from ", k, " to ", lineEnd);
      for (; k < lineEnd; ++k) {
        const std::int64_t top =
            byRows ? line * height : indices.nextIndex("a row index", outline.rows);
        const std::int64_t left =
            byRows ? width * indices.nextIndex("a column index", outline.columns / width) : line;
        readBlock(top, left, height, width, entries);
      }
    }
    if (!part.isLast()) return;
    for (NumberStream* array : {&starts, &indices}) array->requireEnd();
  }

  void readBlock(std::int64_t top, std::int64_t left, std::int64_t height, std::int64_t width,
                 EntryList& entries) {
    for (std::int64_t row = top; row < top + height; ++row) {
      for (std::int64_t column = left; column < left + width; ++column)
        entries.push_back({row, column, values_.nextValue(row, column)});
    }
  }

  ZipArchive archive_;
  std::string layout_;
  NpyHeader data_;
  NumberStream values_;
};

}  // namespace

std::unique_ptr<FormatReader> openNpz(std::unique_ptr<InputFile> input) {
  const ZipArchive archive(*input);
  const std::set<std::string>& names = archive.names();
  if (names.count("format.npy") > 0) return std::make_unique<SparseNpzReader>(archive);
  if (names.count("[Content_Types].xml") + names.count("mimetype") > 0)
    input->fail("it is a spreadsheet or another office document; save it as CSV");
  for (const std::string& name : names) {
    if (name.size() < 4 || name.substr(name.size() - 4) != ".npy")
      input->fail("it is a zip archive, but not NumPy's; unpack it first");
  }
  if (names.size() != 1) {
    input->fail("it holds ", names.size(), " arrays; save each to its own file, ",
                "with numpy.save or scipy.sparse.save_npz");
  }
  return openNpy(archive.open(*names.begin()));
}

}  // namespace TwoGrid::detail
