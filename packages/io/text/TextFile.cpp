#include "TwoGrid/io/text/TextFile.hpp"

#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <string_view>
#include <utility>

namespace TwoGrid::detail {
namespace {

constexpr int endOfFile = -1;

// Half of a surrogate pair is encoded alone; such characters only ever stand in comments.
void appendUtf8(std::string& line, unsigned unit) {
  if (unit >= 0x800) {
    line += static_cast<char>(0xE0U | (unit >> 12U));
    line += static_cast<char>(0x80U | ((unit >> 6U) & 0x3FU));
  } else {
    line += static_cast<char>(0xC0U | (unit >> 6U));
  }
  line += static_cast<char>(0x80U | (unit & 0x3FU));
}

}  // namespace

TextFile::TextFile(std::string path)
    : path_(std::move(path)), file_(gzopen(path_.c_str(), "rb"), gzclose), buffer_(1U << 16U) {
  if (!file_) refuse(path_, ": cannot open it: ", std::strerror(errno));
  refill();
  detectEncoding();
}

void TextFile::detectEncoding() {
  const std::string_view start(reinterpret_cast<const char*>(buffer_.data()), filled_);
  const auto begins = [&](std::string_view mark) { return start.substr(0, mark.size()) == mark; };
  if (begins("BZh") ||
      begins("\xFD"
             "7zXZ") ||
      begins("\x28\xB5\x2F\xFD") || begins("PK\3\4")) {
    refuse(path_, ": of compressed files only gzip can be read; unpack this one first");
  }
  if (begins("\xEF\xBB\xBF")) {
    position_ = 3;
  } else if (begins("\xFF\xFE") || begins("\xFE\xFF")) {
    encoding_ = begins("\xFF") ? Encoding::Utf16Little : Encoding::Utf16Big;
    position_ = 2;
  } else if (start.size() >= 2 && (start[0] == 0) != (start[1] == 0)) {
    encoding_ = start[1] == 0 ? Encoding::Utf16Little : Encoding::Utf16Big;
  }
}

bool TextFile::refill() {
  const int count = gzread(file_.get(), buffer_.data(), static_cast<unsigned>(buffer_.size()));
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (count <= 0 && status != Z_OK) {
    refuse(path_, ": cannot read it: ",
           status == Z_ERRNO ? std::strerror(errno) : "its gzip data is damaged or cut short");
  }
  position_ = 0;
  filled_ = static_cast<std::size_t>(count);
  return count > 0;
}

int TextFile::nextByte() {
  return position_ < filled_ || refill() ? buffer_[position_++] : endOfFile;
}

int TextFile::nextUnit() {
  const int first = nextByte();
  if (encoding_ == Encoding::Bytes || first == endOfFile) return first;
  const int second = nextByte();
  if (second == endOfFile) fail("the file ends in the middle of a UTF-16 character");
  return encoding_ == Encoding::Utf16Little ? first + 256 * second : 256 * first + second;
}

bool TextFile::next(std::string& line) {
  line.clear();
  int unit = nextUnit();
  if (afterCarriageReturn_ && unit == '\n') unit = nextUnit();
  if (unit == endOfFile) return false;
  ++lineNumber_;
  for (; unit != endOfFile && unit != '\n' && unit != '\r'; unit = nextUnit()) {
    if (unit == 0) fail("this is not a text file");
    if (line.size() >= longestLine) fail("the line is longer than ", longestLine, " characters");
    if (unit < 0x80 || encoding_ == Encoding::Bytes) {
      line += static_cast<char>(unit);
    } else {
      appendUtf8(line, static_cast<unsigned>(unit));
    }
  }
  afterCarriageReturn_ = unit == '\r';
  return true;
}

}  // namespace TwoGrid::detail
