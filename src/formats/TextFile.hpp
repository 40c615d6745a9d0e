#pragma once

#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "formats/FormatReader.hpp"
#include "formats/InputFile.hpp"

// Line-by-line text input, shared by the readers of matrices, tables and parameters.
namespace TwoGrid::detail {

inline bool declaresUtf16(std::string_view start) {
  return beginsWith(start, "\xFF\xFE") || beginsWith(start, "\xFE\xFF");
}

// Reads a user's text file a line at a time, whatever its line ends. It is UTF-8, unless it begins
// with UTF-16's byte-order mark.
class TextFile {
 public:
  static constexpr std::size_t longestLine = std::size_t{1} << 24U;

  explicit TextFile(std::unique_ptr<InputFile> input);

  // False at the end of the file. The line is valid until the next call.
  bool next(std::string_view& line);

  // Makes next() give the last line again.
  void putBack();

  const InputFile& input() const { return *input_; }
  std::int64_t lineNumber() const { return lineNumber_; }

  // Of the last line, which only the end of the file can leave without one.
  bool hadLineEnd() const {
    return buffer_[position_ - 1] == '\n' || buffer_[position_ - 1] == '\r';
  }

  // Whether narrowTo() may be used: the file is on disk, uncompressed, and not UTF-16.
  bool canJump() const { return !fromUtf16_ && input_->size(); }

  // From now on, gives only the lines that begin in this part of the remaining bytes. Their numbers
  // are then right only in the first part.
  void narrowTo(const FilePart& part);

  // Refuses the file, naming the line last read.
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    failAt(std::max<std::int64_t>(lineNumber_, 1), parts...);
  }

  template <class... Parts>
  [[noreturn]] void failAt(std::int64_t line, const Parts&... parts) const {
    refuse(input_->name(), ':', line, ": ", parts...);
  }

 private:
  // The next place of one character in the buffer, remembered so that no text is searched twice.
  struct Search {
    char wanted;
    std::size_t found = 0;

    std::size_t from(std::size_t position, std::string_view buffer) {
      if (found <= position) found = std::min(buffer.find(wanted, position), buffer.size());
      return found;
    }
  };

  std::int64_t offset() const { return discarded_ + static_cast<std::int64_t>(position_); }
  void refill();
  std::string decoded(const std::string& utf16);

  std::unique_ptr<InputFile> input_;
  std::unique_ptr<void, int (*)(iconv_t)> fromUtf16_{nullptr, iconv_close};
  std::string undecoded_;
  std::string buffer_;
  std::int64_t discarded_ = 0;  // bytes before the buffer
  std::int64_t endOffset_ = INT64_MAX;
  std::size_t position_ = 0;
  std::size_t lastPosition_ = 0;
  bool exhausted_ = false;
  Search lineFeed_{'\n'}, carriageReturn_{'\r'}, zero_{'\0'};
  std::int64_t lineNumber_ = 0;
};

}  // namespace TwoGrid::detail
