#include "TwoGrid/bases/fields/FieldSplit.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <iterator>
#include <utility>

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
    if (unknowns_.placed || unknowns_.fieldCount > 0) {
      std::vector<int> components;  // the first block's fields
      for (int field = 0; field < unknowns_.fieldCount; ++field) {
        if (!second[field]) components.push_back(field);
      }
      const std::vector<int>& first = found.rows[FirstBlock];
      takeAsNodes(unknowns_.placed ? byPlace(first) : byRankInField(first), components, found);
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

  // The k-th of each field. A rank may begin inside a node, which then lacks its first fields.
  Adjacency byRankInField(const std::vector<int>& rows) const {
    std::vector<int> seen(unknowns_.fieldCount);
    if (!rows.empty() && comm_.getRank() > 0)
      std::fill_n(seen.begin(), unknowns_.fields[rows[0]], 1);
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

  int usualSize(const Adjacency& nodes) const {
    std::vector<double> counts(mostAtANode + 1);
    for (int node = 0; node < nodes.size(); ++node)
      ++counts[std::min(nodes.degree(node), mostAtANode)];
    counts = summedOverRanks(counts, comm_);
    return static_cast<int>(std::max_element(counts.begin(), counts.end()) - counts.begin());
  }

  // Without fields, the second block's Dirichlet rows look like the first's. They are those that a
  // node has too many, and those that lie alone.
  void moveSpareRows(std::vector<int>& node, int each, std::vector<int>& second) const {
    const auto dirichlet = [&](int i) { return isDirichlet(i); };
    const bool alone = unknowns_.fieldCount == 0 && static_cast<int>(node.size()) < each &&
                       std::all_of(node.begin(), node.end(), dirichlet);
    while (static_cast<int>(node.size()) > (alone ? 0 : each)) {
      const auto last = std::find_if(node.rbegin(), node.rend(), dirichlet);
      if (last == node.rend()) return;
      second.push_back(*last);
      node.erase(std::next(last).base());
    }
  }

  // Gives every node the usual number of unknowns, if that can be done. A node has fewer where the
  // application has removed some, or two ranks share it. Fields say which it lacks. Without them
  // only a rank's first and last node may lack any.
  void takeAsNodes(const Adjacency& nodes, const std::vector<int>& components,
                   FieldSplit& found) const {
    const int each = usualSize(nodes);
    if (each < 2) return;
    const bool named = static_cast<int>(components.size()) == each;
    FieldSplit byNode{{{{}, found.rows[SecondBlock]}}, each};
    std::vector<int>& first = byNode.rows[FirstBlock];
    bool fits = true;
    int incomplete = 0;
    std::vector<int> rows;
    for (int node = 0; fits && node < nodes.size(); ++node) {
      rows.assign(nodes.neighbours.begin() + nodes.starts[node],
                  nodes.neighbours.begin() + nodes.starts[node + 1]);
      moveSpareRows(rows, each, byNode.rows[SecondBlock]);
      const int size = static_cast<int>(rows.size());
      fits = size <= each;
      if (size == each) first.insert(first.end(), rows.begin(), rows.end());
      if (size == 0 || size >= each) continue;
      ++incomplete;
      const auto slots = first.insert(first.end(), each, absentRow);
      for (int k = 0; k < size; ++k) {
        const auto slot =
            named ? std::find(components.begin(), components.end(), unknowns_.fields[rows[k]]) -
                        components.begin()
            : node == 0 ? each - size + k
                        : k;
        fits = fits && std::exchange(slots[slot], rows[k]) == absentRow;
      }
    }
    fits = fits && ((named && unknowns_.placed) || incomplete <= (comm_.getSize() > 1 ? 2 : 0));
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
