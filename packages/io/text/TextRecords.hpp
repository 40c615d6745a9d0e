#pragma once

#include <limits>

#include "TwoGrid/io/text/Fields.hpp"
#include "TwoGrid/io/text/FormatReader.hpp"
#include "TwoGrid/io/text/TextFile.hpp"

namespace TwoGrid::detail {

// One part's records, from the rest of a Matrix Market file. A file on disk is divided by bytes, so
// that a part reads no others. A compressed one is divided by records, and a part passes over the
// earlier ones without parsing them.
class TextRecords {
 public:
  explicit TextRecords(TextFile& file) : file_(file) {}

  static bool isRecord(std::string_view line) {
    const std::size_t first = line.find_first_not_of(" -");
    if (first < line.size() && isDigit(line[first])) return true;
    std::string storage;
    line = withoutBlanksAround(withPlainCharacters(line, storage));
    return !line.empty() && line[0] != '%';
  }

  // What follows is to be divided, and should be so many records.
  void endHeader(std::int64_t expected);

  LineCount count(const FilePart& part) const;
  void moveTo(const FilePart& part, const LineCount& before);

  bool next(std::string_view& line) {
    while (passed_ < endRecord_ && file_.offset() < endOffset_ && file_.next(line)) {
      if (!isRecord(line)) continue;
      ++passed_;
      return true;
    }
    return false;
  }

  // Records up to the last that next() gave, with those of earlier parts.
  std::int64_t passed() const { return passed_; }

 private:
  static constexpr std::int64_t noEnd = std::numeric_limits<std::int64_t>::max();

  TextFile& file_;
  std::int64_t expected_ = 0;
  std::int64_t headerBytes_ = 0;
  std::int64_t headerLines_ = 0;
  std::int64_t passed_ = 0;
  std::int64_t endRecord_ = noEnd;
  std::int64_t endOffset_ = noEnd;
};

}  // namespace TwoGrid::detail
