#include "TwoGrid/bases/fields/FieldSplit.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/direct/ordering/Adjacency.hpp"
#include "TwoGrid/kernels/Random.hpp"

namespace TwoGrid::detail {
namespace {

constexpr int diagonalKinds = 4;
constexpr int mostAtANode = 6;

std::vector<double> summedOverRanks(const std::vector<double>& mine,
                                    const Teuchos::Comm<int>& comm) {
  std::vector<double> sums(mine.size());
  Teuchos::reduceAll<int, double>(comm, Teuchos::REDUCE_SUM, static_cast<int>(mine.size()),
                                  mine.data(), sums.data());
  return sums;
}

class FieldSplitter {
 public:
  FieldSplitter(const UnknownsToSplit& unknowns, const Teuchos::Comm<int>& comm)
      : unknowns_(unknowns), comm_(comm), size_(static_cast<int>(unknowns.diagonal.size())) {}

  FieldSplit split() const {
    const std::vector<bool> second = secondClasses();
    FieldSplit found;
    for (int i = 0; i < size_; ++i) found.rows[second[classOf(i)] ? 1 : 0].push_back(i);
    if (unknowns_.placed) {
      takeAsNodes(byPlace(found.rows[FirstBlock]), found);
    } else if (unknowns_.fieldCount > 0) {
      takeAsNodes(byRankInField(found.rows[FirstBlock]), found);
    }
    return found;
  }

 private:
  int kindOf(int i) const { return static_cast<int>(unknowns_.diagonal[i]); }
  bool isDirichlet(int i) const { return unknowns_.diagonal[i] == DiagonalKind::Dirichlet; }
  // Its field; or without fields, its kind.
  int classOf(int i) const { return unknowns_.fieldCount > 0 ? unknowns_.fields[i] : kindOf(i); }

  std::vector<bool> secondClasses() const {
    const int classes = unknowns_.fieldCount > 0 ? unknowns_.fieldCount : diagonalKinds;
    std::vector<double> counts(static_cast<std::size_t>(classes) * diagonalKinds);
    for (int i = 0; i < size_; ++i) ++counts[classOf(i) * diagonalKinds + kindOf(i)];
    counts = summedOverRanks(counts, comm_);
    const auto countOf = [&](int c, DiagonalKind kind) {
      return counts[c * diagonalKinds + static_cast<int>(kind)];
    };
    double balance = 0;
    std::vector<double> sizes(classes);
    for (int c = 0; c < classes; ++c) {
      balance += countOf(c, DiagonalKind::Positive) - countOf(c, DiagonalKind::Negative);
      for (int kind = 0; kind < diagonalKinds; ++kind) sizes[c] += counts[c * diagonalKinds + kind];
    }
    const DiagonalKind usual = balance >= 0 ? DiagonalKind::Positive : DiagonalKind::Negative;
    std::vector<bool> second(classes);
    for (int c = 0; c < classes; ++c)
      second[c] = 2 * countOf(c, usual) < sizes[c] - countOf(c, DiagonalKind::Dirichlet);
    if (unknowns_.fieldCount == 0 || std::count(second.begin(), second.end(), true) > 0)
      return second;
    const double largest = *std::max_element(sizes.begin(), sizes.end());
    for (int c = 0; c < classes; ++c) second[c] = sizes[c] < largest;
    return second;
  }

  // The rows that lie at one point, in the order of their first.
  Adjacency byPlace(const std::vector<int>& rows) const {
    std::vector<int> firstAt(2 * rows.size() + 1, -1);  // a hash table of places in `rows`
    std::vector<int> nodes(rows.size());
    int count = 0;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const auto& place = unknowns_.places[rows[k]];
      std::uint64_t hash = 0;
      for (const double x : place) hash = scrambled(hash + std::hash<double>()(x));
      std::size_t slot = hash % firstAt.size();
      while (firstAt[slot] >= 0 && unknowns_.places[rows[firstAt[slot]]] != place)
        slot = (slot + 1) % firstAt.size();
      nodes[k] = firstAt[slot] < 0 ? count++ : nodes[firstAt[slot]];
      firstAt[slot] = static_cast<int>(k);
    }
    return listed(rows, nodes, count);
  }

  // The k-th of each field.
  Adjacency byRankInField(const std::vector<int>& rows) const {
    std::vector<int> seen(unknowns_.fieldCount);
    std::vector<int> nodes(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) nodes[k] = seen[unknowns_.fields[rows[k]]]++;
    return listed(rows, nodes, *std::max_element(seen.begin(), seen.end()));
  }

  Adjacency listed(const std::vector<int>& rows, const std::vector<int>& nodes, int count) const {
    Adjacency members = Adjacency::listing(count, [&](const auto& list) {
      for (std::size_t k = 0; k < rows.size(); ++k) list(nodes[k], rows[k]);
    });
    for (int node = 0; node < count && unknowns_.fieldCount > 0; ++node) {
      std::sort(members.neighbours.begin() + members.starts[node],
                members.neighbours.begin() + members.starts[node + 1], [&](int i, int j) {
                  return std::pair(unknowns_.fields[i], i) < std::pair(unknowns_.fields[j], j);
                });
    }
    return members;
  }

  // If all have as many unknowns. What is left over joins the second block. That may be its own
  // Dirichlet rows, which without fields look like the first's, and nodes that two ranks share.
  void takeAsNodes(const Adjacency& nodes, FieldSplit& found) const {
    std::vector<double> counts(mostAtANode + 1);
    for (int node = 0; node < nodes.size(); ++node)
      ++counts[std::min(nodes.degree(node), mostAtANode)];
    counts = summedOverRanks(counts, comm_);
    const auto each =
        static_cast<int>(std::max_element(counts.begin(), counts.end()) - counts.begin());
    if (each < 2) return;
    FieldSplit byNode{{{{}, found.rows[SecondBlock]}}, each};
    bool fits = true;
    int shared = 0;
    for (int node = 0; node < nodes.size(); ++node) {
      const int size = nodes.degree(node);
      int spare = size < each ? size : size - each;
      std::vector<int>& first = byNode.rows[FirstBlock];
      const auto begin = static_cast<std::ptrdiff_t>(first.size());
      for (int k = nodes.starts[node + 1] - 1; k >= nodes.starts[node]; --k) {
        const int i = nodes.neighbours[k];
        const bool moves = spare > 0 && (isDirichlet(i) || size < each);
        spare -= moves ? 1 : 0;
        shared += moves && !isDirichlet(i) ? 1 : 0;
        byNode.rows[moves ? SecondBlock : FirstBlock].push_back(i);
      }
      std::reverse(first.begin() + begin, first.end());
      fits = fits && spare == 0;
    }
    fits = fits && shared <= (comm_.getSize() > 1 ? 2 * (each - 1) : 0);
    std::sort(byNode.rows[SecondBlock].begin(), byNode.rows[SecondBlock].end());
    if (onAllRanks(comm_, fits)) found = std::move(byNode);
  }

  const UnknownsToSplit& unknowns_;
  const Teuchos::Comm<int>& comm_;
  const int size_;
};

}  // namespace

FieldSplit splitFields(const UnknownsToSplit& unknowns, const Teuchos::Comm<int>& comm) {
  return FieldSplitter(unknowns, comm).split();
}

}  // namespace TwoGrid::detail
