#include "formats/MatrixFile.hpp"

#include <utility>

#include "formats/readers/FormatTable.hpp"

namespace TwoGrid::detail {

MatrixFile::MatrixFile(std::string path, WantedLength length, FilePart part, MisfitMessage misfit)
    : path_(std::move(path)),
      length_(length),
      part_(part),
      misfit_(std::move(misfit)),
      reader_(openByContent(path_, length)) {
  if (reader_->declared) requireSoundSizes(reader_->outline);
}

MatrixOutline MatrixFile::read() {
  reader_->outline.entries = reader_->read(part_, entries);
  return reader_->outline;
}

MatrixOutline MatrixFile::finish(const std::vector<MatrixOutline>& parts) {
  reader_->check(parts);
  MatrixOutline whole = parts.front();
  for (auto part = parts.begin() + 1; part != parts.end(); ++part) whole.entries += part->entries;
  requireSoundSizes(whole);
  if (!isTransposed(whole)) return whole;
  std::swap(whole.rows, whole.columns);
  std::exchange(entries, {}).drain([&](const MatrixEntry& entry) {
    entries.push_back({entry.column, entry.row, entry.value});
  });
  return whole;
}

bool MatrixFile::isTransposed(const MatrixOutline& outline) const {
  return length_ && outline.rows != *length_ && outline.columns == *length_;
}

void MatrixFile::requireSoundSizes(const MatrixOutline& outline) const {
  const bool transposed = isTransposed(outline);
  if (length_ && outline.rows != *length_ && !transposed) {
    refuse(path_, ": ",
           misfit_ ? misfit_(outline.rows, outline.columns)
                   : text("it has ", outline.rows, " rows, but the matrix has ", *length_));
  }
  if (outline.rows == 0 || outline.columns == 0) refuse(path_, ": it has no rows or no columns");

  // Memory is allocated by the sizes, so refuse those far beyond the number of entries.
  constexpr std::int64_t emptyLinesAllowed = 1000000;
  constexpr std::int64_t emptyVectorsAllowed = 1000;
  const std::int64_t vectors = transposed ? outline.rows : outline.columns;
  const std::int64_t leastEntries =
      length_ ? vectors - emptyVectorsAllowed
              : std::max(outline.rows, outline.columns) - emptyLinesAllowed;
  if (outline.entries < leastEntries) {
    refuse(path_, ": it claims to be ", outline.rows, " by ", outline.columns, " but has only ",
           outline.entries, " entries");
  }
}

}  // namespace TwoGrid::detail
