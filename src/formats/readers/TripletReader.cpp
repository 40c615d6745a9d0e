// A matrix as a table whose titles name a row, a column and a value, or its real and imaginary
// parts; or as three bare columns in that order, which MATLAB's find() gives. The largest indices
// give the sizes, and they count from 1 unless one is 0.

#include <utility>

#include "formats/Fields.hpp"
#include "formats/readers/FormatTable.hpp"
#include "formats/readers/TextTable.hpp"

namespace TwoGrid::detail {
namespace {

constexpr const char* matrixAdvice =
    ". Triplets take titles above them, such as row,col,value or row,col,real,imag. Save a dense "
    "matrix as .npy, and convert a Harwell-Boeing or Rutherford-Boeing file to Matrix Market, "
    "which "
    "begins with a banner such as\n%%MatrixMarket matrix coordinate real general";

class TripletReader final : public FormatReader {
 public:
  explicit TripletReader(std::unique_ptr<InputFile> input)
      : table_(std::move(input), matrixAdvice) {
    declared = false;
    for (std::size_t k = 0; k < table_.titles().size(); ++k) {
      const Title& title = table_.titles()[k];
      if (title.role == Role::Row) rows_.push_back(k);
      if (title.role == Role::Column) columns_.push_back(k);
      if (!title.numbersRows()) (title.role == Role::Imaginary ? imaginary_ : values_).push_back(k);
    }
    if (table_.titles().empty() && table_.onlyCommentsAbove() && table_.width() == 3) {
      rows_ = {0};
      columns_ = {1};
      values_ = {2};
    }
    if (rows_.size() != 1 || columns_.size() != 1 || values_.size() != 1 || imaginary_.size() > 1) {
      table_.file().failAt(table_.firstLine(), "no titles say which of these ", table_.width(),
                           " fields are the one row, column and value", matrixAdvice);
    }
  }

  // Every part parses the whole table, which alone shows how it counts, and keeps its share.
  std::int64_t read(const FilePart& part, EntryList& entries) override {
    MatrixEntry first{};
    MatrixOutline found;
    std::int64_t firstIndex = 1;
    for (; table_.next(); ++found.entries) {
      const MatrixEntry entry{
          index(rows_[0], "a row index"), index(columns_[0], "a column index"),
          imaginary_.empty() ? table_.value(values_[0])
                             : std::complex{table_.real(values_[0]), table_.real(imaginary_[0])}};
      if (found.entries == 0) first = entry;
      if (found.entries % part.count == part.index) entries.push_back(entry);
      found.rows = std::max(found.rows, entry.row);
      found.columns = std::max(found.columns, entry.column);
      firstIndex = std::min({firstIndex, entry.row, entry.column});
    }
    refuseLineOfSizes(first, found);
    if (table_.titles().empty() && found.entries == 3) {
      table_.file().failAt(table_.firstLine(), "three rows of three numbers may be a dense matrix",
                           matrixAdvice);
    }
    std::exchange(entries, {}).drain([&](const MatrixEntry& entry) {
      entries.push_back({entry.row - firstIndex, entry.column - firstIndex, entry.value});
    });
    outline = {found.rows + 1 - firstIndex, found.columns + 1 - firstIndex, 0,
               !imaginary_.empty() || table_.sawComplex()};
    return static_cast<std::int64_t>(entries.size());
  }

 private:
  // With no banner, Matrix Market's line of sizes must not pass for an entry in the last row and
  // column. Its count may be of both triangles or of one, or the file may be cut short.
  void refuseLineOfSizes(const MatrixEntry& first, const MatrixOutline& largest) const {
    const double count = first.value.real();
    if (table_.onlyCommentsAbove() && largest.entries > 1 && first.row == largest.rows &&
        first.column == largest.columns && count == std::floor(count) &&
        2 * count + 1 >= static_cast<double>(largest.entries)) {
      table_.file().failAt(table_.firstLine(),
                           "this line seems to hold sizes; if it is an entry, move it down",
                           matrixAdvice);
    }
  }

  std::int64_t index(std::size_t k, const char* what) {
    const std::string_view field = table_.fields()[k];
    if (!field.empty() && field.size() < 16 && std::all_of(field.begin(), field.end(), isDigit))
      return toWholeNumber(field).value_or(0);
    // MATLAB writes every field as complex if one is.
    const std::complex<double> value = table_.value(k);
    if (value != std::floor(value.real()) || value.real() < 0 || value.real() >= 0x1p53)
      table_.file().fail(what, " must be a whole number from 0, not ", quotedField(field));
    return static_cast<std::int64_t>(value.real());
  }

  TextTable table_;
  std::vector<std::size_t> rows_, columns_, values_, imaginary_;  // the fields with such titles
};

}  // namespace

std::unique_ptr<FormatReader> openTriplets(std::unique_ptr<InputFile> input) {
  return std::make_unique<TripletReader>(std::move(input));
}

}  // namespace TwoGrid::detail
