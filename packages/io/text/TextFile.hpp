#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "TwoGrid/core/Error.hpp"

struct gzFile_s;

// Line-by-line text input, shared by the Matrix Market and parameter readers.
namespace TwoGrid::detail {

// Reads a user's text file a line at a time, as UTF-8, whatever its line ends, byte-order mark,
// UTF-16 encoding or gzip compression.
class TextFile {
 public:
  static constexpr std::size_t longestLine = std::size_t{1} << 24U;

  explicit TextFile(std::string path);

  // False at the end of the file.
  bool next(std::string& line);

  const std::string& path() const { return path_; }

  // Refuses the file, naming the line last read.
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    refuse(path_, ':', std::max<std::int64_t>(lineNumber_, 1), ": ", parts...);
  }

 private:
  enum class Encoding { Bytes, Utf16Little, Utf16Big };

  void detectEncoding();
  bool refill();
  int nextByte();
  int nextUnit();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::vector<unsigned char> buffer_;
  std::size_t position_ = 0;
  std::size_t filled_ = 0;
  Encoding encoding_ = Encoding::Bytes;
  bool afterCarriageReturn_ = false;
  std::int64_t lineNumber_ = 0;
};

}  // namespace TwoGrid::detail
