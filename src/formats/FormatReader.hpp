#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "formats/EntryList.hpp"

// What the reader of one file format must do. Each rank has its own reader, which parses one part
// of the file and never communicates.
namespace TwoGrid::detail {

// Far above any system that fits a machine, and low enough that twice it is still an index.
inline constexpr std::int64_t largestFileSize = std::int64_t{1} << 60U;

// One of `count` consecutive parts of a file.
struct FilePart {
  int index = 0;
  int count = 1;

  bool isLast() const { return index + 1 == count; }

  // This part's range, when so many items are shared evenly.
  std::int64_t begin(std::int64_t items) const {
    return items / count * index + std::min<std::int64_t>(index, items % count);
  }
  std::int64_t end(std::int64_t items) const { return FilePart{index + 1, count}.begin(items); }
};

// What a PETSc file may leave open, and only the user can settle.
struct Doubts {
  bool triangle = false;     // a triangular matrix may be half of a symmetric one
  bool precision = false;    // the values make more sense in another precision than double
  bool moreFollows = false;  // right-hand sides may follow the matrix
};

// A file's matrix. Each part counts its own entries, and the first part knows the rest.
struct MatrixOutline {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t entries = 0;  // with the zeros of an array, though they are not kept
  bool complex = false;
  Doubts doubts{};
  std::int64_t mirroredUp = 0, mirroredDown = 0;  // of the entries, those that a symmetry implies
};

// The number of rows that vectors must have; nothing when a matrix is wanted.
using WantedLength = std::optional<std::int64_t>;

// The constructor reads the header, and allocates nothing from its sizes, which may be wrong.
class FormatReader {
 public:
  FormatReader() = default;
  FormatReader(const FormatReader&) = delete;
  FormatReader& operator=(const FormatReader&) = delete;
  virtual ~FormatReader() = default;

  // Adds the part's entries to the list, and returns how many it read.
  virtual std::int64_t read(const FilePart& part, EntryList& entries) = 0;

  // Refuses what only all the parts together show to be wrong.
  virtual void check(const std::vector<MatrixOutline>& /*parts*/) const {}

  // If `declared`, the header gave it, with the most entries that it allows. Otherwise read() does.
  MatrixOutline outline;
  bool declared = true;
};

}  // namespace TwoGrid::detail
