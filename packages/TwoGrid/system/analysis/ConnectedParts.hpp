#pragma once

#include <Teuchos_Comm.hpp>

#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

// The connected parts of a matrix's graph, by union-find on the host.
namespace TwoGrid::detail {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // The least member of i's set.
  int find(int i) {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }

  // Joins i's set to that of a root, and returns the root of both.
  int join(int root, int i) {
    const int other = find(i);
    if (other < root) return parents_[root] = other;
    return parents_[other] = root;
  }

 private:
  std::vector<int> parents_;
};

// The rows of a part that one rank holds and that are connected there.
struct PartPiece {
  std::int64_t name;  // the global number of one of its rows
  unsigned marks;     // the union of its rows' marks
};

using PieceLink = std::array<std::int64_t, 2>;  // their names

struct UnmarkedParts {
  std::vector<unsigned> marks;  // of each part that lacks some mark; alike on all ranks
  std::vector<int> ofPieces;    // the part of each of this rank's pieces, or -1
};

// Collective. Joins the ranks' pieces along their links. A piece that has `allMarks` may be left
// out, even if it is linked to.
UnmarkedParts joinPieces(const Teuchos::Comm<int>& comm, const std::vector<PartPiece>& pieces,
                         const std::vector<PieceLink>& links, unsigned allMarks);

}  // namespace TwoGrid::detail
