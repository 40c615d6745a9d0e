// The Matrix Market format: coordinate or array, with any field and symmetry.

#include <charconv>
#include <cmath>
#include <utility>

#include "formats/Fields.hpp"
#include "formats/TextFile.hpp"
#include "formats/readers/FormatTable.hpp"

namespace TwoGrid::detail {
namespace {

// Neither blank nor a comment.
bool isRecord(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" -");
  if (first < line.size() && isDigit(line[first])) return true;
  std::string storage;
  line = withoutBlanksAround(withPlainCharacters(line, storage));
  return !line.empty() && line[0] != '%';
}

bool isBannerWord(std::string_view field) {
  const std::string word = lowerCase(std::string(field));
  return word == "%%matrixmarket" || word == "%matrixmarket";
}

// Reads plainly written fields in one pass, which is where the time of a large file goes. It fails
// on anything else, and the general parser then reads that line or says what is wrong with it.
class PlainFields {
 public:
  explicit PlainFields(std::string_view line) : next_(line.data()), end_(next_ + line.size()) {
    skipSpaces();
  }

  bool atEnd() const { return next_ == end_; }

  // From 1 to `size` in the file, and from 0 in `index`.
  bool readIndex(std::int64_t size, std::int64_t& index) {
    constexpr std::ptrdiff_t safeDigits = 18;
    const char* const limit = next_ + std::min(end_ - next_, safeDigits);
    std::int64_t number = 0;
    for (; next_ != limit && isDigit(*next_); ++next_) number = 10 * number + (*next_ - '0');
    index = number - 1;
    return number >= 1 && number <= size && endField();
  }

  bool readValue(double& value) {
    const auto [after, error] = std::from_chars(next_, end_, value);
    next_ = after;
    return error == std::errc() && std::isfinite(value) && endField();
  }

 private:
  void skipSpaces() {
    while (next_ != end_ && (*next_ == ' ' || *next_ == '\t')) ++next_;
  }

  bool endField() {
    const char* const fieldEnd = next_;
    skipSpaces();
    return next_ != fieldEnd || atEnd();
  }

  const char* next_;
  const char* end_;
};

// Whether a number is shorter than the others in a way that suggests a cut: each of them has an
// exponent that it lacks or more decimals, or its exponent is shorter than any of theirs.
bool seemsCut(const std::string& number, const std::vector<std::string>& others) {
  const auto digitsOf = [](const std::string& written) {
    const std::size_t exponent = std::min(written.find_first_of("eEdDqQ+-", 1), written.size());
    const std::size_t point = std::min(written.find('.'), exponent);
    return std::pair{exponent - point,
                     std::count_if(&written[exponent], &written[written.size()], isDigit)};
  };
  const auto own = digitsOf(number);
  const auto all = [&](const auto& holds) {
    return std::all_of(others.begin(), others.end(), [&](const std::string& other) {
      const auto [decimals, exponent] = digitsOf(other);
      return holds(decimals, exponent);
    });
  };
  if (others.size() < 2) return false;
  if (own.second == 0)
    return all([&](auto decimals, auto exponent) { return exponent > 0 || decimals > own.first; });
  return !all([](auto /*decimals*/, auto exponent) { return exponent == 0; }) &&
         all([&](auto /*decimals*/, auto exponent) {
           return exponent == 0 || exponent > own.second;
         });
}

class MatrixMarketReader final : public FormatReader {
 public:
  explicit MatrixMarketReader(std::unique_ptr<InputFile> input) : file_(std::move(input)) {
    readBanner();
    readSizes();
    outline = {rows_, columns_, symmetry_ == Symmetry::General ? stored_ : 2 * stored_,
               valueFields_ == 2};
  }

  // A later part knows neither its line numbers nor what came before it, so a fault is named by
  // reading the file again from its start.
  std::int64_t read(const FilePart& part, EntryList& entries) override {
    try {
      return readPart(part, &entries);
    } catch (const InputError&) {
      if (part.index > 0) reopened().readPart({}, nullptr);
      throw;
    }
  }

  void check(const std::vector<MatrixOutline>& parts) const override {
    MatrixOutline sum;
    for (const MatrixOutline& part : parts) {
      sum.entries += part.entries - part.mirroredUp - part.mirroredDown;
      sum.mirroredUp += part.mirroredUp;
      sum.mirroredDown += part.mirroredDown;
    }
    if (sum.entries != stored_ || (sum.mirroredUp > 0 && sum.mirroredDown > 0))
      reopened().readPart({}, nullptr);
  }

 private:
  static constexpr std::size_t valuesCompared = 1000;

  enum class Symmetry { General, Symmetric, Skew, Hermitian };

  MatrixMarketReader reopened() const { return MatrixMarketReader(file_.input().reopenedAt(0)); }

  bool nextRecord(std::string_view& line) {
    while (file_.next(line)) {
      if (isRecord(line)) return true;
    }
    return false;
  }

  // Coordinates on disk are divided by bytes, so that a part reads no others. Otherwise a part
  // passes over the earlier records without parsing them.
  std::int64_t readPart(const FilePart& part, EntryList* entries) {
    const bool byBytes = file_.canJump() && !dense_;
    if (byBytes) file_.narrowTo(part);
    const std::int64_t begin = byBytes ? 0 : part.begin(stored_);
    const std::int64_t end = byBytes || part.isLast() ? INT64_MAX : part.end(stored_);
    const auto add = [&](const MatrixEntry& entry) {
      if (entries != nullptr && (!dense_ || entry.value != 0.0)) entries->push_back(entry);
    };
    std::int64_t passed = 0;
    MatrixEntry place{topOf(0), 0, {}};
    for (std::string_view line; passed < end && nextRecord(line);) {
      MatrixEntry entry = place;
      if (dense_ && ++place.row == rows_) place.row = topOf(++place.column);
      if (++passed <= begin) continue;
      if (passed > stored_) file_.fail("there are more than the ", stored_, " entries expected");
      parse(line, entry);
      add(entry);
      if (!file_.hadLineEnd()) requireWhole(line, part);
      if (part.index == 0) noteValue(line);
      if (symmetry_ == Symmetry::Skew && entry.row == entry.column && entry.value != 0.0)
        file_.fail("a skew-symmetric matrix has zeros on its diagonal");
      if (symmetry_ != Symmetry::General && entry.row != entry.column) add(mirrored(entry));
    }
    if (part.count == 1 && passed < stored_)
      file_.fail("the file ends after ", passed, " of its ", stored_, " entries");
    return std::max<std::int64_t>(passed - begin, 0) + outline.mirroredUp + outline.mirroredDown;
  }

  void split(std::string_view line) { splitAtBlanks(withPlainCharacters(line, plain_), fields_); }

  void readBanner() {
    std::string_view line;
    do {
      const bool more = file_.next(line);
      if (!more || isRecord(line)) {
        file_.fail("there is no Matrix Market banner; begin the file with a line such as\n",
                   "%%MatrixMarket matrix coordinate real general");
      }
      split(line);
    } while (fields_.empty() || !isBannerWord(fields_[0]));
    vector_ = choose(1, "object", {"matrix", "vector"}) == 1;
    dense_ = choose(2, "format", {"coordinate", "array"}) == 1;
    const std::size_t field =
        choose(3, "field", {"pattern", "real", "complex", "double", "integer", "unsigned-integer"});
    valueFields_ = field <= 2 ? field : 1;
    indexFields_ = dense_ ? 0 : vector_ ? 1 : 2;
    symmetry_ = static_cast<Symmetry>(
        choose(4, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"}));
    if (dense_ && valueFields_ == 0) file_.fail("an array cannot have the field \"pattern\"");
    if (vector_ && symmetry_ != Symmetry::General) file_.fail("a vector cannot have a symmetry");
  }

  std::size_t choose(std::size_t field, const char* what,
                     const std::vector<std::string>& words) const {
    const std::string given = field < fields_.size() ? std::string(fields_[field]) : "";
    const auto found = std::find(words.begin(), words.end(), lowerCase(given));
    if (found == words.end()) {
      file_.fail("the banner's ", what, " must be ", alternatives(words), ", not ",
                 quotedField(given));
    }
    return static_cast<std::size_t>(found - words.begin());
  }

  void readSizes() {
    std::string_view line;
    if (!nextRecord(line)) file_.fail("the file ends before the line of sizes");
    split(line);
    const std::size_t expected = (vector_ ? 1 : 2) + (dense_ ? 0 : 1);
    if (fields_.size() != expected) {
      file_.fail("the line of sizes must hold rows", vector_ ? "" : ", columns",
                 dense_ ? "" : ", entries", ", but it has ", fields_.size(), " fields");
    }
    rows_ = wholeNumber(0, "the number of rows", 0, largestFileSize);
    if (!vector_) columns_ = wholeNumber(1, "the number of columns", 0, largestFileSize);
    if (symmetry_ != Symmetry::General && rows_ != columns_)
      file_.fail("a matrix with a symmetry must be square, not ", rows_, " by ", columns_);
    if (!dense_) {
      stored_ = wholeNumber(expected - 1, "the number of entries", 0, largestFileSize);
      return;
    }
    if (columns_ > 0 && rows_ > largestFileSize / columns_) file_.fail("the array is too large");
    stored_ = symmetry_ == Symmetry::General ? rows_ * columns_
                                             : rows_ * (rows_ + 1) / 2 - topOf(0) * rows_;
  }

  std::int64_t wholeNumber(std::size_t field, const char* what, std::int64_t least,
                           std::int64_t most) const {
    const std::int64_t value = toWholeNumber(fields_[field]).value_or(-1);
    if (value < least || value > most) {
      file_.fail(what, " must be a whole number from ", least, " to ", most, ", not ",
                 quotedField(fields_[field]),
                 value == 0 ? "; if the file counts from 0, add 1 to every index" : "");
    }
    return value;
  }

  double number(std::size_t field) const {
    const std::optional<double> value = toNumber(fields_[field]);
    if (!value) {
      const bool comma = fields_[field].find(',') != std::string_view::npos;
      file_.fail(quotedField(fields_[field]), " is not a finite double-precision number",
                 comma ? "; write a decimal point and no commas" : "");
    }
    return *value;
  }

  // The first row that an array stores of this column.
  std::int64_t topOf(std::int64_t column) const {
    return symmetry_ == Symmetry::General ? 0 : column + (symmetry_ == Symmetry::Skew ? 1 : 0);
  }

  void parse(std::string_view line, MatrixEntry& entry) {
    double real = 1;
    double imaginary = 0;
    PlainFields plain(line);
    if ((indexFields_ < 1 || plain.readIndex(rows_, entry.row)) &&
        (indexFields_ < 2 || plain.readIndex(columns_, entry.column)) &&
        (valueFields_ < 1 || plain.readValue(real)) &&
        (valueFields_ < 2 || plain.readValue(imaginary)) && plain.atEnd()) {
      entry.value = {real, imaginary};
      return;
    }
    split(line);
    const std::size_t expected = indexFields_ + valueFields_;
    if (fields_.size() < expected || (fields_.size() > expected && fields_[expected][0] != '%'))
      file_.fail("by the banner an entry has ", expected, " fields, but this has ", fields_.size());
    if (indexFields_ > 0) entry.row = wholeNumber(0, "a row index", 1, rows_) - 1;
    if (indexFields_ > 1) entry.column = wholeNumber(1, "a column index", 1, columns_) - 1;
    entry.value = {valueFields_ > 0 ? number(indexFields_) : 1,
                   valueFields_ > 1 ? number(indexFields_ + 1) : 0};
  }

  void noteValue(std::string_view line) {
    if (valueFields_ == 0 || firstValues_.size() == valuesCompared) return;
    split(line);
    if (fields_.size() >= indexFields_ + valueFields_)
      firstValues_.emplace_back(fields_[indexFields_ + valueFields_ - 1]);
  }

  // Many whole files have no last line end, so only the look of the last number can show a cut.
  void requireWhole(std::string_view line, const FilePart& part) {
    if (valueFields_ == 0) return;
    if (part.index > 0) {
      MatrixMarketReader again = reopened();
      for (std::string_view other;
           firstValues_.size() < valuesCompared && again.nextRecord(other);) {
        if (again.file_.hadLineEnd()) noteValue(other);
      }
    }
    split(line);
    if (fields_.size() == indexFields_ + valueFields_ && !isBlank(line.back()) &&
        seemsCut(std::string(fields_.back()), firstValues_)) {
      file_.fail("the file seems cut short inside its last number, ", quotedField(fields_.back()),
                 ", which is shorter than the others; if it is whole, end the line");
    }
  }

  MatrixEntry mirrored(const MatrixEntry& entry) {
    ++(entry.row > entry.column ? outline.mirroredUp : outline.mirroredDown);
    if (outline.mirroredUp > 0 && outline.mirroredDown > 0) {
      file_.fail(
          "the banner declares a symmetry, but entries lie on both sides of the diagonal; ",
          "if the file holds the whole matrix, change the banner's last word to \"general\"");
    }
    const std::complex<double> value = symmetry_ == Symmetry::Skew        ? -entry.value
                                       : symmetry_ == Symmetry::Hermitian ? std::conj(entry.value)
                                                                          : entry.value;
    return {entry.column, entry.row, value};
  }

  TextFile file_;
  std::string plain_;
  std::vector<std::string_view> fields_;

  bool vector_ = false;
  bool dense_ = false;
  std::size_t indexFields_ = 2;
  std::size_t valueFields_ = 1;
  Symmetry symmetry_ = Symmetry::General;
  std::int64_t rows_ = 0;
  std::int64_t columns_ = 1;
  std::int64_t stored_ = 0;  // entries, without their mirror images

  std::vector<std::string> firstValues_;
};

}  // namespace

// A misspelt banner counts too, lest it pass for a comment above a table of numbers.
bool isMatrixMarket(std::string_view start) {
  std::string letters = lowerCase(std::string(start));
  // This serves for UTF-16, since only ASCII matters.
  letters.erase(std::remove(letters.begin(), letters.end(), '\0'), letters.end());
  if (letters.find("%matrixmarket") != std::string::npos) return true;
  const std::size_t first = std::min(letters.find("%%"), letters.size());
  const std::string line = letters.substr(first, letters.find_first_of("\r\n", first) - first);
  return line.find("matrix coordinate") != std::string::npos ||
         line.find("matrix array") != std::string::npos;
}

std::unique_ptr<FormatReader> openMatrixMarket(std::unique_ptr<InputFile> input) {
  return std::make_unique<MatrixMarketReader>(std::move(input));
}

}  // namespace TwoGrid::detail
