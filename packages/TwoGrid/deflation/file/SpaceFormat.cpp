#include "TwoGrid/deflation/file/SpaceFormat.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"

namespace TwoGrid::detail {
namespace {

constexpr std::uint64_t signature = 0x0A444952474F5754;  // "TWOGRID\n"
constexpr std::uint64_t version = 1;
constexpr std::int64_t headerWords = 14;
constexpr std::int64_t wordBytes = 8;
constexpr std::size_t gridWords = 3;

// SplitMix64's finaliser, spelt out here because the format must never change with other code.
std::uint64_t mixed(std::uint64_t checksum, std::uint64_t word) {
  std::uint64_t bits = (checksum ^ word) + 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

}  // namespace

std::int64_t SpaceHeader::vectorLength() const {
  const std::int64_t rows =
      coarseGrid.empty() ? unknowns : unknowns / pointCount(grid) * pointCount(coarseGrid);
  return complex ? 2 * rows : rows;
}

void SpaceEncoder::put(std::string& bytes, std::uint64_t word) {
  checksum_ = mixed(checksum_, word);
  for (int k = 0; k < wordBytes; ++k, word >>= 8U) bytes += static_cast<char>(word & 0xFFU);
}

std::string SpaceEncoder::header(const SpaceHeader& header) {
  std::string bytes;
  put(bytes, signature);
  put(bytes, version);
  put(bytes, header.complex ? 1 : 0);
  for (const std::int64_t number :
       {header.unknowns, header.vectors, header.learntIn, header.transfer})
    put(bytes, number);
  for (const Grid& grid : {header.grid, header.coarseGrid}) {
    for (std::size_t d = 0; d < gridWords; ++d) put(bytes, d < grid.size() ? grid[d] : 0);
  }
  put(bytes, checksum_);
  return bytes;
}

std::string SpaceEncoder::vector(const double* values, std::int64_t count) {
  std::string bytes;
  bytes.reserve(count * wordBytes);
  for (std::int64_t i = 0; i < count; ++i) {
    std::uint64_t word = 0;
    std::memcpy(&word, values + i, wordBytes);
    put(bytes, word);
  }
  return bytes;
}

std::string SpaceEncoder::end() {
  std::string bytes;
  put(bytes, checksum_);
  return bytes;
}

SpaceDecoder::SpaceDecoder(std::string path)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), "rb"), std::fclose) {
  struct stat status {};
  if (!file_ || fstat(fileno(file_.get()), &status) != 0)
    refuse(path_, ": cannot open it: ", std::strerror(errno));
  if (!S_ISREG(status.st_mode) || status.st_size < wordBytes || take() != signature) {
    refuse(path_, ": this is not a file of a deflation space");
  }
  const std::uint64_t written = take();
  if (written != version) {
    refuse(path_, ": its format version is ", written, ", and this TwoGrid reads only up to ",
           version, "; it is damaged or from a later release");
  }
  readHeader();
  checkHeader();
  const std::int64_t words = status.st_size / wordBytes - headerWords - 1;
  const std::int64_t length = header_.vectorLength();
  if (words < 0 || words / length < header_.vectors) failAsDamaged("it is cut short");
  if (status.st_size % wordBytes != 0 || words != length * header_.vectors)
    failAsDamaged("it is longer than its header says");
}

void SpaceDecoder::readHeader() {
  header_.complex = take() != 0;
  for (std::int64_t* number :
       {&header_.unknowns, &header_.vectors, &header_.learntIn, &header_.transfer})
    *number = takeNumber();
  for (Grid* grid : {&header_.grid, &header_.coarseGrid}) {
    for (std::size_t d = 0; d < gridWords; ++d) grid->push_back(takeNumber());
    while (!grid->empty() && grid->back() == 0) grid->pop_back();
  }
  readEnd();
}

void SpaceDecoder::checkHeader() const {
  constexpr std::int64_t largest = std::int64_t{1} << 60U;
  constexpr std::int64_t mostVectors = 1000001;
  const SpaceHeader& h = header_;
  const auto valid = [](const Grid& grid) { return parseGrid(toString(grid)).has_value(); };
  const bool sound = h.unknowns > 0 && h.unknowns <= largest && h.vectors >= 0 &&
                     h.vectors <= std::min(mostVectors, h.unknowns) && h.learntIn >= -1 &&
                     h.learntIn <= largest && h.transfer >= 0 && h.transfer <= 2 && valid(h.grid) &&
                     valid(h.coarseGrid);
  const auto factorsFit = [&] {
    return h.unknowns % pointCount(h.grid) == 0 &&
           std::equal(h.coarseGrid.begin(), h.coarseGrid.end(), h.grid.begin(), h.grid.end(),
                      std::less_equal<>());
  };
  if (!sound || (!h.coarseGrid.empty() && !factorsFit()))
    failAsDamaged("its header contradicts itself");
}

void SpaceDecoder::readVector(double* values) {
  const std::int64_t length = header_.vectorLength();
  for (std::int64_t i = 0; i < length; ++i) {
    const std::uint64_t word = take();
    std::memcpy(values + i, &word, wordBytes);
    if (!std::isfinite(values[i])) failAsDamaged("it holds a NaN or an infinity");
  }
}

void SpaceDecoder::readEnd() {
  const std::uint64_t expected = checksum_;
  if (take() != expected) failAsDamaged("its checksum does not match");
}

std::uint64_t SpaceDecoder::take() {
  std::array<unsigned char, wordBytes> bytes{};
  if (std::fread(bytes.data(), wordBytes, 1, file_.get()) != 1) failAsDamaged("it is cut short");
  std::uint64_t word = 0;
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte) word = word << 8U | *byte;
  checksum_ = mixed(checksum_, word);
  return word;
}

std::int64_t SpaceDecoder::takeNumber() { return static_cast<std::int64_t>(take()); }

void SpaceDecoder::failAsDamaged(const char* how) const {
  refuse(path_, ": the file is damaged: ", how);
}

}  // namespace TwoGrid::detail
