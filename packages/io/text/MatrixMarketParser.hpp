#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "TwoGrid/io/text/TextFile.hpp"

// A serial parser of the Matrix Market format.
namespace TwoGrid::detail {

// Indices count from zero.
struct MatrixEntry {
  std::int64_t row, column;
  std::complex<double> value;
};

// Streams the entries of a file. It allocates nothing from the header's sizes, which may be wrong.
class MatrixMarketParser {
 public:
  // If `bareRows` is positive, a file with no banner is read as a column of that many numbers.
  explicit MatrixMarketParser(const std::string& path, std::int64_t bareRows = 0);

  std::int64_t rows() const { return rows_; }
  std::int64_t columns() const { return columns_; }
  bool isComplex() const { return valueFields_ == 2; }
  bool isDense() const { return dense_; }

  // Gives every entry, with the mirror images that a symmetry implies.
  void forEachEntry(const std::function<void(const MatrixEntry&)>& visit);

 private:
  enum class Symmetry { General, Symmetric, Skew, Hermitian };

  bool nextLine(bool skipComments);
  void readBanner();
  void readSizes();
  int choose(std::size_t field, const char* what, const std::vector<std::string_view>& words) const;
  std::int64_t wholeNumber(std::size_t field, const char* what, std::int64_t least,
                           std::int64_t most) const;
  double number(std::size_t field) const;
  MatrixEntry readEntry();
  MatrixEntry mirrored(const MatrixEntry& entry);

  TextFile file_;
  std::string line_;
  std::vector<std::string_view> fields_;
  bool lineWaiting_ = false;

  bool vector_ = false;
  bool dense_ = false;
  std::size_t valueFields_ = 1;
  Symmetry symmetry_ = Symmetry::General;
  std::int64_t rows_ = 0;
  std::int64_t columns_ = 1;
  std::int64_t entries_ = 0;

  MatrixEntry nextDense_{};
  bool seenBelow_ = false;
  bool seenAbove_ = false;
};

}  // namespace TwoGrid::detail
