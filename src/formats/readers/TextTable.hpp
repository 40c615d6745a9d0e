#pragma once

#include <complex>
#include <vector>

#include "formats/TextFile.hpp"
#include "formats/readers/Titles.hpp"

namespace TwoGrid::detail {

// Rows of numbers, as numpy.savetxt, MATLAB, pandas, R and spreadsheets write them. Fields are
// parted by blanks, commas or semicolons, and may be quoted. Lines of text may stand above them,
// and comments anywhere.
class TextTable {
 public:
  // `advice` ends the message for a file that has no row of numbers.
  TextTable(std::unique_ptr<InputFile> input, const std::string& advice);

  // The first row's, which is current until next() is called.
  std::size_t width() const { return width_; }
  std::int64_t firstLine() const { return firstLine_; }

  // One for each column, or none.
  const std::vector<Title>& titles() const { return titles_; }
  // Whether all above the first row is comments, if anything is.
  bool onlyCommentsAbove() const { return onlyCommentsAbove_; }

  // Moves to the next row, or at first to the first. It must be as wide as that, unless `ragged`.
  bool next(bool ragged = false);

  const TextFile& file() const { return file_; }
  const std::vector<std::string_view>& fields() const { return fields_; }
  double real(std::size_t k);
  std::complex<double> value(std::size_t k);
  bool sawComplex() const { return sawComplex_; }

  // Whether each row so far could be a single number, such as 1,5 or 1,234.5, for all the titles
  // say.
  bool rowsMayBeNumbers() const { return rowsMayBeNumbers_; }

 private:
  struct TextLine {
    std::string text;
    std::int64_t number;
    bool isComment;
  };

  // How a point, or a comma, has stood in numbers.
  struct MarkUse {
    bool asDecimal = false;
    std::int64_t unclearLine = 0;  // the first where it may be parting thousands
    std::string unclearField;
  };

  std::vector<Title> titlesIn(const TextLine& line) const;
  void findTitles(const std::vector<TextLine>& above);
  void requireClearMarks() const;

  TextFile file_;
  char separator_ = ' ';
  std::size_t width_ = 0;
  std::int64_t firstLine_ = 0;
  std::vector<Title> titles_;
  bool onlyCommentsAbove_ = true;
  bool sawComplex_ = false;
  bool rowsMayBeNumbers_ = true;
  MarkUse points_, commas_;
  std::string plain_;
  std::vector<std::string_view> fields_;
};

}  // namespace TwoGrid::detail
