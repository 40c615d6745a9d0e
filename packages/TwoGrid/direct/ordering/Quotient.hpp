#pragma once

#include <vector>

#include "TwoGrid/direct/ordering/Orders.hpp"

// A smaller graph that can be ordered in place of a matrix's own. A vertex absorbs each neighbour
// that is coupled to little else than it is. Of a mesh of high-order elements, or with several
// unknowns a node, that leaves one vertex for each corner of an element: an eighth to a thirtieth.
// An absorbed unknown is eliminated with the first of those that have absorbed it.
//
// A constraint is an unknown with a zero on the diagonal, such as a pressure. It absorbs first, and
// so is eliminated after the unknowns that it constrains, which gives it a pivot.
namespace TwoGrid::detail {

class Quotient {
 public:
  // The graph outlives it.
  Quotient(const Adjacency& graph, std::vector<bool> constraints);

  const Adjacency& graph() const { return kept_.empty() ? whole_ : graph_; }
  // How many unknowns each of its vertices stands for. Empty if it is the whole graph.
  const std::vector<int>& weights() const { return weights_; }

  // Many constraints have absorbed nothing, so a factorisation must find their pivots as it goes.
  bool needsDelayedPivots() const { return needsDelayedPivots_; }

  // From an order of graph(), one of the whole graph.
  EliminationOrder expanded(const EliminationOrder& order) const;

 private:
  struct Membership {
    int kept, unknown;
  };

  void rankByDegree();
  std::vector<Membership> absorb();
  bool isCoveredBy(int unknown, int vertex, const LargeVector<int>& markedBy) const;
  void connect(const std::vector<Membership>& members);

  const Adjacency& whole_;
  std::vector<bool> constraints_;
  LargeVector<int> ranked_;  // constraints first, and then by falling degree
  std::vector<int> kept_;
  std::vector<int> bareConstraints_;  // that have absorbed nothing
  bool needsDelayedPivots_ = false;
  Adjacency owners_;  // for each unknown, the kept vertices that stand for it
  Adjacency graph_;
  std::vector<int> weights_;
};

}  // namespace TwoGrid::detail
