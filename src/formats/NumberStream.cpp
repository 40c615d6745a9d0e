#include "formats/NumberStream.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace TwoGrid::detail {

std::int64_t NumberType::wholeAt(const char* bytes) const {
  if (size == 8) return numberAt<std::int64_t>(bytes, bigEndian);
  const std::int64_t bits = size == 4   ? numberAt<std::uint32_t>(bytes, bigEndian)
                            : size == 2 ? numberAt<std::uint16_t>(bytes, bigEndian)
                                        : numberAt<std::uint8_t>(bytes, bigEndian);
  const std::int64_t range = std::int64_t{1} << (8 * size);
  return kind == Signed && 2 * bits >= range ? bits - range : bits;
}

std::complex<double> NumberType::valueAt(const char* bytes) const {
  if (kind == Unsigned) return static_cast<double>(static_cast<std::uint64_t>(wholeAt(bytes)));
  if (kind == Signed) return static_cast<double>(wholeAt(bytes));
  const int partSize = kind == Complex ? size / 2 : size;
  const auto partAt = [&](const char* at) {
    return partSize == 8 ? numberAt<double>(at, bigEndian) : numberAt<float>(at, bigEndian);
  };
  return {partAt(bytes), kind == Complex ? partAt(bytes + partSize) : 0};
}

NumberStream::NumberStream(std::unique_ptr<ByteSource> source, NumberType type, std::int64_t count)
    : source_(std::move(source)), type_(type), count_(count) {
  if (count > std::numeric_limits<std::int64_t>::max() / type.size) failAsShort();
}

void NumberStream::failAsShort() const {
  source_->fail("it is cut short, and lacks some of its ", count_, " numbers");
}

void NumberStream::refill() {
  constexpr std::int64_t numbersAtOnce = 8192;
  const std::int64_t numbers = std::min(count_ - fetched_, numbersAtOnce);
  buffer_.resize(static_cast<std::size_t>(numbers * type_.size));
  if (numbers == 0 || source_->read(buffer_.data(), buffer_.size()) < buffer_.size()) failAsShort();
  fetched_ += numbers;
  position_ = 0;
}

std::int64_t NumberStream::nextIndex(const char* what, std::int64_t size) {
  const std::int64_t index = nextWhole();
  if (index < 0 || index >= size)
    source_->fail(what, " must be from 0 to ", size - 1, ", not ", index);
  return index;
}

std::complex<double> NumberStream::nextValue(std::int64_t row, std::int64_t column) {
  const std::complex<double> value = type_.valueAt(nextBytes());
  if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
    source_->fail("the value in row ", row, " and column ", column,
                  ", counted from 0, is not a finite number");
  }
  return value;
}

std::int64_t NumberStream::readDense(const MatrixOutline& sizes, bool byColumns,
                                     const FilePart& part, EntryList& entries,
                                     std::int64_t firstColumn) {
  const std::int64_t run = byColumns ? sizes.rows : sizes.columns;
  skip(part.begin(count_));
  for (std::int64_t k = part.begin(count_), end = part.end(count_); k < end; ++k) {
    const std::int64_t row = byColumns ? k % run : k / run;
    const std::int64_t column = firstColumn + (byColumns ? k / run : k % run);
    const std::complex<double> value = nextValue(row, column);
    if (value != 0.0) entries.push_back({row, column, value});
  }
  return part.end(count_) - part.begin(count_);
}

void NumberStream::skip(std::int64_t numbers) {
  const std::int64_t buffered =
      std::min(numbers, static_cast<std::int64_t>(buffer_.size() - position_) / type_.size);
  position_ += static_cast<std::size_t>(buffered * type_.size);
  const std::int64_t rest = numbers - buffered;
  if (rest > count_ - fetched_ || source_->skip(rest * type_.size) < rest * type_.size)
    failAsShort();
  fetched_ += rest;
}

void NumberStream::requireEnd() {
  position_ = buffer_.size();
  skip(count_ - fetched_);
  if (!source_->take(1).empty())
    source_->fail("more follows its ", count_, " numbers; save one array to a file");
}

}  // namespace TwoGrid::detail
