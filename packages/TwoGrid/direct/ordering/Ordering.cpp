#include "TwoGrid/direct/ordering/Ordering.hpp"

#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/direct/frontal/TreeOfOrder.hpp"

namespace TwoGrid::detail {
namespace {

// Mesh generators number nodes almost at random, and an ordering then waits on memory. `places`
// comes as -1, and gets each vertex's new number.
Adjacency inBreadthFirstOrder(const Adjacency& graph, LargeVector<int>& places) {
  Adjacency near{LargeVector<int>(graph.size() + 1), LargeVector<int>(graph.neighbours.size())};
  LargeVector<int> queue(graph.size());
  int found = 0;
  const auto placeOf = [&](int i) {
    if (places[i] < 0) queue[places[i] = found++] = i;
    return places[i];
  };
  for (int next = 0, root = 0, edges = 0; next < graph.size(); near.starts[++next] = edges) {
    while (found == next) placeOf(root++);
    constexpr int ahead = 8;
    if (next + 2 * ahead < found) {
      prefetch(&graph.starts[queue[next + 2 * ahead]]);
      prefetch(graph.neighbours.data() + graph.starts[queue[next + ahead]]);
    }
    for (int k = graph.starts[queue[next]]; k < graph.starts[queue[next] + 1]; ++k)
      near.neighbours[edges++] = placeOf(graph.neighbours[k]);
  }
  return near;
}

}  // namespace

Ordering::Ordering(const Adjacency& graph, const std::vector<bool>& constraints)
    : places_(graph.size(), -1), graph_(inBreadthFirstOrder(graph, places_)) {
  std::vector<bool> moved(constraints.size());
  for (int i = 0; i < graph.size(); ++i) moved[places_[i]] = constraints[i];
  quotient_ = std::make_unique<Quotient>(graph_, std::move(moved));
  needsDelayedPivots_ = quotient_->needsDelayedPivots();
  const double firstStage = nominal::graphTime(graph_.size(), graph_.edges());
  if (!haveMinimumDegree() || (haveMetis() && timeToDissect() < firstStage)) dissect();
  if (!tree_) take(byMinimumDegree(quotient_->graph()));
  if (!haveMetis()) settle();
}

void Ordering::dissect() {
  const EliminationOrder order = byMetis(quotient_->graph(), quotient_->weights());
  if (order.empty()) return;
  const auto before = tree_;
  take(order);
  if (before && before->fill().flops < tree_->fill().flops) tree_ = before;
  settle();
}

void Ordering::settle() {
  quotient_.reset();
  graph_ = {};
  places_ = {};
}

void Ordering::take(const EliminationOrder& order) {
  FrontTree tree = treeOfOrder(graph_, quotient_->expanded(order));
  LargeVector<int> positions(places_.size());
  for (std::size_t i = 0; i < places_.size(); ++i) positions[i] = tree.positions[places_[i]];
  tree.positions = std::move(positions);
  tree_ = std::make_shared<FrontTree>(std::move(tree));
}

double Ordering::timeToDissect() const {
  return nominal::metisTime(quotient_->graph().size(), quotient_->graph().edges());
}

auto Ordering::summary() const -> Summary {
  const Fill fill = tree_->fill();
  if (!quotient_) return {fill, fill, needsDelayedPivots_};
  Fill dissected = fill.withFlopsTimes(0.25);
  dissected.timeToOrder = timeToDissect();
  return {fill, dissected, needsDelayedPivots_};
}

// The fronts are eliminated from the last to the first.
std::vector<int> Ordering::steps() const {
  const int n = static_cast<int>(tree_->positions.size());
  std::vector<int> steps(n);
  for (int i = 0; i < n; ++i) {
    const int position = tree_->positions[i];
    const Front& front = tree_->fronts[tree_->frontAt[position]];
    steps[i] = n - front.first - front.pivots + position - front.first + 1;
  }
  return steps;
}

}  // namespace TwoGrid::detail
