#include "TwoGrid/direct/ordering/Quotient.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace TwoGrid::detail {
namespace {

// Stably, by keys from 0 to `largest`.
template <class KeyOf>
LargeVector<int> sortedBy(const LargeVector<int>& items, int largest, const KeyOf& keyOf) {
  std::vector<int> starts(largest + 2);
  for (const int item : items) ++starts[keyOf(item) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  LargeVector<int> sorted(items.size());
  for (const int item : items) sorted[starts[keyOf(item)]++] = item;
  return sorted;
}

}  // namespace

Quotient::Quotient(const Adjacency& graph, std::vector<bool> constraints)
    : whole_(graph), constraints_(std::move(constraints)) {
  rankByDegree();
  const std::vector<Membership> members = absorb();
  // A few constraints can wait for all their neighbours. Many would thicken every separator.
  constexpr std::size_t unknownsForEachThatWaits = 50;
  needsDelayedPivots_ = bareConstraints_.size() * unknownsForEachThatWaits > ranked_.size();
  if (needsDelayedPivots_) bareConstraints_.clear();
  const bool constrained = !ranked_.empty() && constraints_[ranked_.front()];
  if (needsDelayedPivots_ || (!constrained && 2 * kept_.size() > ranked_.size())) kept_.clear();
  if (!kept_.empty()) connect(members);
}

void Quotient::rankByDegree() {
  const int n = whole_.size();
  LargeVector<int> all(n);
  std::iota(all.begin(), all.end(), 0);
  int most = 0;
  for (int i = 0; i < n; ++i) most = std::max(most, whole_.degree(i));
  ranked_ = sortedBy(all, 2 * most + 1, [&](int i) {
    return (constraints_[i] ? 0 : most + 1) + most - whole_.degree(i);
  });
}

// Entries that cancel leave holes in the pattern, so a tenth of the neighbours may be missed. A
// constraint is coupled to no other, and is not expected to be.
bool Quotient::isCoveredBy(int unknown, int vertex, const LargeVector<int>& markedBy) const {
  int mayMiss = whole_.degree(unknown) / 10;
  const Adjacency::Run neighbours = whole_.of(unknown);
  return std::all_of(neighbours.begin(), neighbours.end(), [&](int other) {
    return markedBy[other] == vertex || (constraints_[vertex] && constraints_[other]) ||
           mayMiss-- > 0;
  });
}

auto Quotient::absorb() -> std::vector<Membership> {
  const int n = whole_.size();
  // A dense row covers all of its neighbours, and says nothing of how they lie.
  const double longRow = 10.0 * static_cast<double>(whole_.neighbours.size()) / n;
  enum State : char { Open, Kept, Absorbed };
  std::vector<State> states(n, Open);
  LargeVector<int> markedBy(n, -1);
  std::vector<Membership> members;
  for (const int vertex : ranked_) {
    if (states[vertex] == Absorbed || whole_.degree(vertex) == 0) continue;
    states[vertex] = Kept;
    const int number = static_cast<int>(kept_.size());
    kept_.push_back(vertex);
    members.push_back({number, vertex});
    markedBy[vertex] = vertex;
    for (const int other : whole_.of(vertex)) markedBy[other] = vertex;
    for (const int other : whole_.of(vertex)) {
      if (states[other] == Kept || constraints_[other] || whole_.degree(vertex) > longRow ||
          !isCoveredBy(other, vertex, markedBy))
        continue;
      states[other] = Absorbed;
      members.push_back({number, other});
    }
    if (constraints_[vertex] && members.back().unknown == vertex)
      bareConstraints_.push_back(vertex);
  }
  return members;
}

// Two kept vertices are joined if any of their unknowns are. So a separator of them separates the
// whole graph, however loosely the unknowns were covered.
void Quotient::connect(const std::vector<Membership>& members) {
  owners_ = Adjacency::listing(whole_.size(), [&](const auto& list) {
    for (const Membership& member : members) list(member.unknown, member.kept);
  });
  LargeVector<int> unknownSeenBy(whole_.size(), -1);
  std::vector<int> keptSeenBy(kept_.size(), -1);
  graph_.starts.push_back(0);
  auto member = members.begin();
  for (int k = 0; k < static_cast<int>(kept_.size()); ++k) {
    keptSeenBy[k] = k;
    double weight = 0;
    for (; member != members.end() && member->kept == k; ++member) {
      weight += 1.0 / owners_.degree(member->unknown);
      for (const int other : whole_.of(member->unknown)) {
        if (std::exchange(unknownSeenBy[other], k) == k) continue;
        for (const int owner : owners_.of(other)) {
          if (std::exchange(keptSeenBy[owner], k) != k) graph_.neighbours.push_back(owner);
        }
      }
    }
    graph_.starts.push_back(static_cast<int>(graph_.neighbours.size()));
    weights_.push_back(static_cast<int>(std::lround(weight)));
  }
}

EliminationOrder Quotient::expanded(const EliminationOrder& order) const {
  if (kept_.empty()) return order;
  const int count = static_cast<int>(order.size());
  std::vector<int> stepOfKept(count);
  for (int step = 0; step < count; ++step) stepOfKept[order[step]] = step;
  // An unknown with no neighbours has no owner, and goes first.
  std::vector<int> steps(whole_.size());
  for (int i = 0; i < whole_.size(); ++i) {
    steps[i] = owners_.degree(i) > 0 ? count : 0;
    for (const int owner : owners_.of(i)) steps[i] = std::min(steps[i], stepOfKept[owner]);
  }
  for (const int constraint : bareConstraints_) {
    for (const int other : whole_.of(constraint))
      steps[constraint] = std::max(steps[constraint], steps[other]);
  }
  return sortedBy({ranked_.rbegin(), ranked_.rend()}, count, [&](int i) { return steps[i]; });
}

}  // namespace TwoGrid::detail
