#include "formats/TextFile.hpp"

#include <cerrno>
#include <utility>

namespace TwoGrid::detail {

TextFile::TextFile(std::unique_ptr<InputFile> input) : input_(std::move(input)) {
  if (beginsWith(input_->start(), "\xEF\xBB\xBF")) discarded_ = input_->skip(3);
  if (!declaresUtf16(input_->start())) return;
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    input_->fail("this system's iconv cannot read UTF-16; save it as UTF-8");
  fromUtf16_.reset(converter);
}

// What is not UTF-16 becomes a zero byte, which next() refuses when it reaches that line.
std::string TextFile::decoded(const std::string& utf16) {
  undecoded_ += utf16;
  std::string utf8(2 * undecoded_.size() + 1, 0);
  char* from = undecoded_.data();
  char* to = utf8.data();
  std::size_t left = undecoded_.size();
  std::size_t room = utf8.size();
  iconv(fromUtf16_.get(), &from, &left, &to, &room);
  const bool faulty = left > 0 && (errno != EINVAL || exhausted_);
  undecoded_.erase(0, undecoded_.size() - left);
  return utf8.substr(0, utf8.size() - room + (faulty ? 1 : 0));
}

void TextFile::refill() {
  buffer_.erase(0, position_);
  discarded_ += static_cast<std::int64_t>(std::exchange(position_, 0));
  lineFeed_.found = carriageReturn_.found = zero_.found = 0;
  // Doubling keeps the search through a long line linear.
  const std::size_t wanted = 2 * std::max<std::size_t>(buffer_.size() / 2, 1U << 15U);
  const std::string bytes = input_->take(wanted);
  exhausted_ = bytes.size() < wanted;
  buffer_ += fromUtf16_ ? decoded(bytes) : bytes;
}

bool TextFile::next(std::string_view& line) {
  if (offset() >= endOffset_) return false;
  std::size_t end = 0;
  while (true) {
    end = std::min(lineFeed_.from(position_, buffer_), carriageReturn_.from(position_, buffer_));
    if (zero_.from(position_, buffer_) < end)
      failAt(lineNumber_ + 1, "this is not text in UTF-8, or in UTF-16 with a byte-order mark");
    if (end - position_ > longestLine)
      failAt(lineNumber_ + 1, "the line is longer than ", longestLine, " characters");
    // One more character shows whether a line feed follows a carriage return.
    if (end + 1 < buffer_.size() || exhausted_) break;
    refill();
  }
  if (position_ == buffer_.size()) return false;
  line = {buffer_.data() + position_, end - position_};
  const bool pair = buffer_[end] == '\r' && buffer_[end + 1] == '\n';
  lastPosition_ = std::exchange(position_, std::min(end + (pair ? 2 : 1), buffer_.size()));
  ++lineNumber_;
  return true;
}

void TextFile::putBack() {
  position_ = lastPosition_;
  lineFeed_.found = carriageReturn_.found = zero_.found = 0;
  --lineNumber_;
}

void TextFile::narrowTo(const FilePart& part) {
  const std::int64_t bytes = input_->size().value_or(0) - offset();
  const std::int64_t end = offset() + part.end(bytes);
  if (part.begin(bytes) > 0) {
    // The line that holds the byte before the part is the last to pass over.
    const std::int64_t before = offset() + part.begin(bytes) - 1;
    const std::int64_t beyondBuffer =
        before - discarded_ - static_cast<std::int64_t>(buffer_.size());
    if (beyondBuffer > 0) discarded_ += input_->skip(beyondBuffer);
    position_ = std::min(static_cast<std::size_t>(before - discarded_), buffer_.size());
    std::string_view rest;
    next(rest);
  }
  if (!part.isLast()) endOffset_ = end;
}

}  // namespace TwoGrid::detail
