// Vectors as the columns, or the rows, of a table in text. Whether a column labels the rows shows
// only in the whole of it, so the first part reads everything.

#include <numeric>
#include <utility>

#include "formats/Fields.hpp"
#include "formats/readers/FormatTable.hpp"
#include "formats/readers/TextTable.hpp"

namespace TwoGrid::detail {
namespace {

using Numbers = std::vector<std::complex<double>>;

// Whether they are distinct whole numbers from 0 up; with `gapless`, those from 0 or 1 on.
bool mayBeLabels(const Numbers& numbers, bool gapless) {
  std::vector<double> sorted;
  for (const auto& number : numbers) {
    if (number != std::floor(std::abs(number.real()))) return false;
    sorted.push_back(number.real());
  }
  std::sort(sorted.begin(), sorted.end());
  return std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end() &&
         (!gapless ||
          (sorted[0] <= 1 && sorted.back() - sorted[0] + 1 == static_cast<double>(sorted.size())));
}

class ColumnsReader final : public FormatReader {
 public:
  ColumnsReader(std::unique_ptr<InputFile> input, std::int64_t length)
      : table_(std::move(input), ""), length_(length) {
    declared = false;
    for (std::size_t k = 0; k < table_.width(); ++k) {
      const bool isLabel = !table_.titles().empty() && table_.titles()[k].numbersRows();
      (isLabel ? labels_ : roleOf(k) == Role::Imaginary ? imaginary_ : values_).push_back(k);
    }
    const auto count = [&](Role role) {
      return static_cast<std::size_t>(std::count_if(
          values_.begin(), values_.end(), [&](std::size_t k) { return roleOf(k) == role; }));
    };
    if (values_.empty()) fail("by their titles, none of these fields holds values");
    if (!imaginary_.empty() && (imaginary_.size() != values_.size() ||
                                (values_.size() > 1 && count(Role::Real) != values_.size())))
      fail("the titles must name a real part for each imaginary part, and no other values");
    if (count(Role::Axis) < 2) return;
    if (count(Role::Axis) < values_.size())
      fail(
          "the titles name coordinates and other values too; delete the columns that are not "
          "meant");
    const auto axis = [&](std::size_t k) { return lowerCase(table_.titles()[k].text); };
    std::sort(values_.begin(), values_.end(), [&](auto a, auto b) { return axis(a) < axis(b); });
  }

  std::int64_t read(const FilePart& part, EntryList& entries) override {
    if (part.index > 0) return 0;
    const auto width = static_cast<std::int64_t>(values_.size());
    std::int64_t rows = 0;
    // A table that is too long will be refused, so the rest is only counted.
    for (; table_.next(); ++rows) {
      for (std::size_t k = 0; k < table_.width() && (rows <= length_ || width == length_); ++k)
        cells_.push_back(table_.value(k));
    }
    outline = {rows, width, 0, table_.sawComplex() || !imaginary_.empty()};
    refuseAmbiguity(rows);
    if (rows != length_ && width != length_) return rows * width;
    const std::vector<std::int64_t> places = placesOf(rows);
    for (std::int64_t i = 0; i < rows; ++i) {
      const auto* const row = &cells_[i * table_.width()];
      for (std::int64_t j = 0; j < width; ++j) {
        const auto value = row[values_[j]] +
                           (imaginary_.empty() ? 0 : std::complex(0.0, 1.0) * row[imaginary_[j]]);
        if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) fail("a value overflows");
        if (value != 0.0) entries.push_back({places[i], j, value});
      }
    }
    return rows * width;
  }

 private:
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    table_.file().failAt(table_.firstLine(), parts...);
  }

  Role roleOf(std::size_t k) const {
    return table_.titles().empty() || table_.width() == 1 ? Role::Unknown : table_.titles()[k].role;
  }

  Numbers column(std::size_t k) const {
    Numbers numbers;
    for (; k < cells_.size(); k += table_.width()) numbers.push_back(cells_[k]);
    return numbers;
  }

  void refuseAmbiguity(std::int64_t rows) const {
    const Numbers top(cells_.data(), cells_.data() + table_.width());
    const bool mayHaveHeader =
        rows == length_ + 1 || (rows > 1 && static_cast<std::int64_t>(top.size()) == length_);
    if (table_.titles().empty() && rows != length_ && mayHaveHeader && mayBeLabels(top, true) &&
        (top.size() > 1 || top[0] == 0.0)) {
      fail("this line seems to number the columns, as pandas does. If so, delete it or save with ",
           "header=False; if it is data, save the vectors as .npy");
    }
    if (rows != length_ || rows < 2 || table_.width() < 2) return;
    if (table_.rowsMayBeNumbers()) {
      fail(
          "each row may be one number, with a decimal comma or marks between thousands, or may be ",
          table_.width(), "; put one title above it, or titles such as b1,b2");
    }
    for (const std::size_t k : values_) {
      if (values_.size() < 2 || roleOf(k) != Role::Unknown ||
          !mayBeLabels(column(k), k != values_[0]))
        continue;
      fail("column ", k + 1, " may hold labels of the rows, or values. Put titles above the ",
           "columns, such as node for labels and b1, b2 or x, y for values");
    }
  }

  // Rising labels leave the rows in order. Named ones that count the rows may give another.
  std::vector<std::int64_t> placesOf(std::int64_t rows) const {
    std::vector<std::int64_t> places(rows);
    std::iota(places.begin(), places.end(), 0);
    for (const std::size_t k : labels_) {
      const Numbers labels = column(k);
      const auto less = [](const auto& a, const auto& b) { return a.real() < b.real(); };
      if (!mayBeLabels(labels, false))
        fail("column ", k + 1,
             " is titled as labels of the rows, so it must hold distinct whole numbers");
      if (std::is_sorted(labels.begin(), labels.end(), less)) continue;
      if (labels_.size() > 1 || roleOf(k) == Role::Unnamed || !mayBeLabels(labels, true)) {
        fail("the labels in column ", k + 1, " are not in order; sort the rows as the matrix has ",
             "them, or if they are so already, delete that column");
      }
      const double least = std::min_element(labels.begin(), labels.end(), less)->real();
      for (std::int64_t i = 0; i < rows; ++i)
        places[i] = static_cast<std::int64_t>(labels[i].real() - least);
    }
    return places;
  }

  TextTable table_;
  std::int64_t length_;
  std::vector<std::size_t> labels_, values_, imaginary_;  // the fields with such titles
  Numbers cells_;                                         // row by row
};

}  // namespace

std::unique_ptr<FormatReader> openColumns(std::unique_ptr<InputFile> input, std::int64_t length) {
  return std::make_unique<ColumnsReader>(std::move(input), length);
}

}  // namespace TwoGrid::detail
