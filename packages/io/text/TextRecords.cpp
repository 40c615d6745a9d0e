#include "TwoGrid/io/text/TextRecords.hpp"

namespace TwoGrid::detail {

void TextRecords::endHeader(std::int64_t expected) {
  expected_ = expected;
  headerBytes_ = file_.offset();
  headerLines_ = file_.lineNumber();
  passed_ = 0;
}

LineCount TextRecords::count(const FilePart& part) const {
  if (part.isLast() || !file_.canJump()) return {};
  TextFile again(file_.input().reopenedAt(0));
  std::string_view line;
  for (std::int64_t k = 0; k < headerLines_; ++k) again.next(line);
  TextRecords records(again);
  records.endHeader(expected_);
  try {
    records.moveTo(part, {});
    while (records.next(line)) continue;
  } catch (const InputError&) {
    // Parsing will meet the same fault, and will know its line.
    return {};
  }
  return {again.lineNumber() - headerLines_, records.passed()};
}

void TextRecords::moveTo(const FilePart& part, const LineCount& before) {
  if (file_.canJump()) {
    const std::int64_t bytes = file_.input().size().value_or(0) - headerBytes_;
    file_.jumpTo(headerBytes_ + part.begin(bytes), headerLines_ + before.lines);
    passed_ = before.records;
    if (!part.isLast()) endOffset_ = headerBytes_ + part.end(bytes);
    return;
  }
  endRecord_ = part.begin(expected_);
  for (std::string_view line; next(line);) continue;
  endRecord_ = part.isLast() ? noEnd : part.end(expected_);
}

}  // namespace TwoGrid::detail
