#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <vector>

// The bytes of a deflation-space file, which docs/space-file.md describes.
namespace TwoGrid::detail {

struct SpaceHeader {
  bool complex = false;
  std::int64_t unknowns = 0;
  std::int64_t vectors = 0;
  std::int64_t learntIn = -1;
  std::int64_t transfer = 0;
  std::vector<std::int64_t> grid;        // empty if none was given
  std::vector<std::int64_t> coarseGrid;  // empty unless the file holds Z of a space P Z

  // The doubles in one stored vector.
  std::int64_t vectorLength() const;
};

// Turns a header and then the vectors, one by one, into bytes.
class SpaceEncoder {
 public:
  std::string header(const SpaceHeader& header);
  std::string vector(const double* values, std::int64_t count);
  std::string end();

 private:
  void put(std::string& bytes, std::uint64_t word);

  std::uint64_t checksum_ = 0;
};

// Reads what SpaceEncoder wrote. It checks the header's sizes against the file's length before
// anything is allocated for them, and throws InputError with the file's name.
class SpaceDecoder {
 public:
  explicit SpaceDecoder(std::string path);

  const SpaceHeader& header() const { return header_; }
  void readVector(double* values);
  void readEnd();

 private:
  std::uint64_t take();
  std::int64_t takeNumber();
  void readHeader();
  void checkHeader() const;
  [[noreturn]] void failAsDamaged(const char* how) const;

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::uint64_t checksum_ = 0;
  SpaceHeader header_;
};

}  // namespace TwoGrid::detail
