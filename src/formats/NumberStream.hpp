#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>

#include "formats/FormatReader.hpp"
#include "formats/InputFile.hpp"

// Arrays of binary numbers, of any usual type and either byte order.
namespace TwoGrid::detail {

inline bool hostIsBigEndian() {
  const std::uint16_t one = 1;
  return *reinterpret_cast<const unsigned char*>(&one) == 0;
}

template <class Number>
Number numberAt(const char* bytes, bool bigEndian) {
  Number number{};
  if (bigEndian == hostIsBigEndian()) {
    std::memcpy(&number, bytes, sizeof number);
  } else {
    std::reverse_copy(bytes, bytes + sizeof number, reinterpret_cast<char*>(&number));
  }
  return number;
}

struct NumberType {
  enum Kind { Signed, Unsigned, Real, Complex };

  Kind kind = Real;
  int size = 8;  // in bytes
  bool bigEndian = false;

  bool isWhole() const { return kind == Signed || kind == Unsigned; }

  // For whole numbers only. An unsigned one of 2^63 or more comes out negative.
  std::int64_t wholeAt(const char* bytes) const;
  std::complex<double> valueAt(const char* bytes) const;
};

// Reads the `count` numbers that come next in a source, and refuses a source that has fewer.
class NumberStream {
 public:
  NumberStream(std::unique_ptr<ByteSource> source, NumberType type, std::int64_t count);

  std::int64_t count() const { return count_; }
  const NumberType& type() const { return type_; }
  const ByteSource& source() const { return *source_; }

  std::int64_t nextWhole() { return type_.wholeAt(nextBytes()); }

  // A whole number from 0 to below `size`.
  std::int64_t nextIndex(const char* what, std::int64_t size);

  // A finite number, which an error places at this row and column.
  std::complex<double> nextValue(std::int64_t row, std::int64_t column);

  // Adds this part's nonzero values of a dense array, and returns how many values it read.
  std::int64_t readDense(const MatrixOutline& sizes, bool byColumns, const FilePart& part,
                         EntryList& entries, std::int64_t firstColumn = 0);

  void skip(std::int64_t numbers);

  // Passes over the rest, which checks any checksum, and refuses a source that has more.
  void requireEnd();

 private:
  const char* nextBytes() {
    if (position_ == buffer_.size()) refill();
    position_ += type_.size;
    return &buffer_[position_ - type_.size];
  }

  void refill();
  [[noreturn]] void failAsShort() const;

  std::unique_ptr<ByteSource> source_;
  NumberType type_;
  std::int64_t count_;
  std::int64_t fetched_ = 0;
  std::string buffer_;
  std::size_t position_ = 0;
};

}  // namespace TwoGrid::detail
