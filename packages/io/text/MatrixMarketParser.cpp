#include "TwoGrid/io/text/MatrixMarketParser.hpp"

#include <algorithm>
#include <charconv>
#include <optional>
#include <utility>

#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::detail {
namespace {

// Far above any system that fits a machine, and low enough that twice it is still an index.
constexpr std::int64_t largestSize = std::int64_t{1} << 60U;

bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1A'; }

void split(std::string& line, std::vector<std::string_view>& fields) {
  // Text pasted from a web page or a word processor brings no-break spaces.
  for (std::size_t at = 0; (at = line.find("\xC2\xA0", at)) != std::string::npos;) {
    line[at] = line[at + 1] = ' ';
  }
  fields.clear();
  const char* const end = line.data() + line.size();
  for (const char* next = line.data(); (next = std::find_if_not(next, end, isBlank)) != end;) {
    const char* after = std::find_if(next, end, isBlank);
    fields.emplace_back(next, after - next);
    next = after;
  }
}

std::string shown(std::string_view field) {
  constexpr std::size_t longest = 40;
  return text('"', field.substr(0, longest), field.size() > longest ? "...\"" : "\"");
}

}  // namespace

MatrixMarketParser::MatrixMarketParser(const std::string& path, std::int64_t bareRows)
    : file_(path) {
  if (!nextLine(false)) file_.fail("the file is empty");
  const std::string first = lowerCase(std::string(fields_[0]));
  if (first == "%%matrixmarket" || first == "%matrixmarket") {
    readBanner();
    readSizes();
  } else if (bareRows > 0 && fields_.size() == 1 && toNumber(fields_[0])) {
    dense_ = lineWaiting_ = true;
    entries_ = rows_ = bareRows;
  } else {
    file_.fail("there is no Matrix Market banner; begin the file with a line such as\n",
               bareRows > 0 ? "%%MatrixMarket matrix array real general"
                            : "%%MatrixMarket matrix coordinate real general");
  }
}

bool MatrixMarketParser::nextLine(bool skipComments) {
  if (std::exchange(lineWaiting_, false)) return true;
  while (file_.next(line_)) {
    split(line_, fields_);
    if (!fields_.empty() && !(skipComments && fields_[0][0] == '%')) return true;
  }
  return false;
}

void MatrixMarketParser::readBanner() {
  vector_ = choose(1, "object", {"matrix", "vector"}) == 1;
  dense_ = choose(2, "format", {"coordinate", "array"}) == 1;
  const int field = choose(3, "field", {"pattern", "real", "complex", "double", "integer"});
  valueFields_ = field <= 2 ? field : 1;
  symmetry_ = static_cast<Symmetry>(
      choose(4, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"}));
  if (dense_ && valueFields_ == 0) file_.fail("an array cannot have the field \"pattern\"");
  if (vector_ && symmetry_ != Symmetry::General) file_.fail("a vector cannot have a symmetry");
}

int MatrixMarketParser::choose(std::size_t field, const char* what,
                               const std::vector<std::string_view>& words) const {
  const std::string given = field < fields_.size() ? std::string(fields_[field]) : "";
  const auto found = std::find(words.begin(), words.end(), lowerCase(given));
  if (found == words.end()) {
    file_.fail("the banner's ", what, " must be ", alternatives({words.begin(), words.end()}),
               ", not ", shown(given));
  }
  return static_cast<int>(found - words.begin());
}

void MatrixMarketParser::readSizes() {
  if (!nextLine(true)) file_.fail("the file ends before the line of sizes");
  const std::size_t expected = (vector_ ? 1 : 2) + (dense_ ? 0 : 1);
  if (fields_.size() != expected) {
    file_.fail("the line of sizes must hold rows", vector_ ? "" : ", columns",
               dense_ ? "" : ", entries", ", but it has ", fields_.size(), " fields");
  }
  rows_ = wholeNumber(0, "the number of rows", 0, largestSize);
  if (!vector_) columns_ = wholeNumber(1, "the number of columns", 0, largestSize);
  if (symmetry_ != Symmetry::General && rows_ != columns_) {
    file_.fail("a matrix with a symmetry must be square, not ", rows_, " by ", columns_);
  }
  if (!dense_) {
    entries_ = wholeNumber(expected - 1, "the number of entries", 0, largestSize);
    return;
  }
  if (columns_ > 0 && rows_ > largestSize / columns_) file_.fail("the array is too large");
  nextDense_.row = symmetry_ == Symmetry::Skew ? 1 : 0;
  entries_ = symmetry_ == Symmetry::General ? rows_ * columns_
                                            : rows_ * (rows_ + 1) / 2 - nextDense_.row * rows_;
}

std::int64_t MatrixMarketParser::wholeNumber(std::size_t field, const char* what,
                                             std::int64_t least, std::int64_t most) const {
  const std::string_view digits = fields_[field];
  std::int64_t value = 0;
  const char* const end = digits.data() + digits.size();
  const auto [after, error] =
      std::from_chars(digits.data() + (digits[0] == '+' ? 1 : 0), end, value);
  if (error != std::errc() || after != end || value < least || value > most) {
    file_.fail(what, " must be a whole number from ", least, " to ", most, ", not ", shown(digits));
  }
  return value;
}

double MatrixMarketParser::number(std::size_t field) const {
  const std::optional<double> value = toNumber(fields_[field]);
  if (!value) {
    const bool comma = fields_[field].find(',') != std::string_view::npos;
    file_.fail(shown(fields_[field]), " is not a finite double-precision number",
               comma ? "; write a decimal point and no commas" : "");
  }
  return *value;
}

MatrixEntry MatrixMarketParser::readEntry() {
  const std::size_t indexFields = dense_ ? 0 : vector_ ? 1 : 2;
  const std::size_t expected = indexFields + valueFields_;
  if (fields_.size() < expected || (fields_.size() > expected && fields_[expected][0] != '%')) {
    file_.fail("by the banner an entry has ", expected, " fields, but this has ", fields_.size());
  }
  MatrixEntry entry = nextDense_;
  if (dense_ && ++nextDense_.row == rows_) {
    ++nextDense_.column;
    nextDense_.row = symmetry_ == Symmetry::General
                         ? 0
                         : nextDense_.column + (symmetry_ == Symmetry::Skew ? 1 : 0);
  }
  if (indexFields > 0) entry.row = wholeNumber(0, "a row index", 1, rows_) - 1;
  if (indexFields > 1) entry.column = wholeNumber(1, "a column index", 1, columns_) - 1;
  entry.value = {valueFields_ > 0 ? number(indexFields) : 1,
                 valueFields_ > 1 ? number(indexFields + 1) : 0};
  return entry;
}

MatrixEntry MatrixMarketParser::mirrored(const MatrixEntry& entry) {
  (entry.row > entry.column ? seenBelow_ : seenAbove_) = true;
  if (seenBelow_ && seenAbove_) {
    file_.fail(
        "the banner declares a symmetry, but entries lie on both sides of the diagonal; if the "
        "file "
        "holds the whole matrix, change the banner's last word to \"general\"");
  }
  const std::complex<double> value = symmetry_ == Symmetry::Skew        ? -entry.value
                                     : symmetry_ == Symmetry::Hermitian ? std::conj(entry.value)
                                                                        : entry.value;
  return {entry.column, entry.row, value};
}

void MatrixMarketParser::forEachEntry(const std::function<void(const MatrixEntry&)>& visit) {
  for (std::int64_t read = 0; read < entries_; ++read) {
    if (!nextLine(true)) file_.fail("the file ends after ", read, " of its ", entries_, " entries");
    const MatrixEntry entry = readEntry();
    const bool diagonal = entry.row == entry.column;
    if (diagonal && symmetry_ == Symmetry::Skew && entry.value != 0.0) {
      file_.fail("a skew-symmetric matrix has zeros on its diagonal");
    }
    visit(entry);
    if (!diagonal && symmetry_ != Symmetry::General) visit(mirrored(entry));
  }
  if (nextLine(true)) file_.fail("there are more than the ", entries_, " entries expected");
}

}  // namespace TwoGrid::detail
