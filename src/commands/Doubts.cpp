#include "commands/Doubts.hpp"

#include <bitset>
#include <utility>

#include "TwoGrid/core/Gather.hpp"

namespace TwoGrid::driver {
namespace {

// PETSc's symmetric format holds the upper triangle of blocks, with those on the diagonal whole.
constexpr std::int64_t largestBlock = 64;

// For each size of block, whether any nonzero lies above, or below, the blocks on the diagonal.
struct OffDiagonal {
  std::bitset<largestBlock + 1> above = 1, below = 1;
};

OffDiagonal offDiagonalOf(const detail::FileRows& matrix, const Teuchos::Comm<int>& comm) {
  OffDiagonal mine;
  matrix.entries.forEach([&](const detail::MatrixEntry& entry) {
    auto& side = entry.row < entry.column ? mine.above : mine.below;
    if (side.all() || entry.row == entry.column || entry.value == 0.0) return;
    for (std::int64_t size = 1; size <= largestBlock; ++size)
      side[size] = side[size] || entry.row / size != entry.column / size;
  });
  for (const OffDiagonal& other : detail::gatheredOnAll(comm, std::vector{mine}))
    mine = {mine.above | other.above, mine.below | other.below};
  return mine;
}

// The size of the blocks in which the matrix is triangular; 0 if it is not, or is diagonal in them.
std::int64_t blockOfTriangle(const detail::FileRows& matrix, const Teuchos::Comm<int>& comm) {
  const OffDiagonal off = offDiagonalOf(matrix, comm);
  if (!off.above[1]) return off.below[1] ? 1 : 0;
  for (std::int64_t size = 1; size <= largestBlock; ++size) {
    if (matrix.rows % size == 0 && !off.below[size]) return off.above[size] ? size : 0;
  }
  return 0;
}

}  // namespace

void settlePrecision(const detail::FileRows& file, const Arguments& arguments) {
  if (!file.doubts.precision || arguments.has("--double")) return;
  detail::refuse(file.path,
                 ": a PETSc file does not say its precision, and these values look like ",
                 file.complex ? "quadruple-precision real" : "single-precision complex",
                 " numbers, which are not read; save it in double precision, or if it is so ",
                 "already, give --double");
}

void settleTriangle(detail::FileRows& matrix, const Arguments& arguments,
                    const detail::Sharing& sharing) {
  const bool symmetric = arguments.has("--symmetric");
  if (arguments.has("--triangular") || matrix.rows != matrix.columns ||
      !(symmetric || matrix.doubts.triangle))
    return;
  const std::int64_t block = blockOfTriangle(matrix, *sharing.comm);
  if (block == 0) return;
  if (!symmetric) {
    detail::refuse(matrix.path, ": its matrix is ", block > 1 ? "block " : "",
                   "triangular, as PETSc ",
                   "saves a symmetric (SBAIJ) one; give --symmetric to add the other half, or ",
                   "--triangular to take it as it is");
  }
  std::exchange(matrix.entries, {}).drain([&](const detail::MatrixEntry& entry) {
    matrix.entries.push_back(entry);
    if (entry.row / block != entry.column / block)
      matrix.entries.push_back({entry.column, entry.row, entry.value});
  });
  detail::shareEvenly(matrix, sharing);
}

}  // namespace TwoGrid::driver
