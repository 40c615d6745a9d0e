#pragma once

#include <memory>
#include <vector>

#include "TwoGrid/direct/frontal/FrontTree.hpp"
#include "TwoGrid/direct/ordering/Quotient.hpp"

// The symbolic analysis of a matrix with no grid, on one rank, in two stages:
//
//   the constructor:  minimum degree, which is quick and shows what an LU would cost
//   dissect():        nested dissection, which in 3-D leaves about a quarter of the flops
//
// Both order the graph's Quotient. Where that is so small that dissecting it costs little, the
// first stage does so at once.
namespace TwoGrid::detail {

inline bool haveOrdering() { return haveMinimumDegree() || haveMetis(); }

class Ordering {
 public:
  // What every rank needs to know of it.
  struct Summary {
    Fill fill;
    Fill ifDissected;  // a guess, with the time that it would take; the same if that has been done
    bool needsDelayedPivots;
  };

  // `constraints` marks the zeros on the diagonal.
  Ordering(const Adjacency& graph, const std::vector<bool>& constraints);

  void dissect();
  // Frees all that only dissect() needs.
  void settle();

  Summary summary() const;
  const std::shared_ptr<const FrontTree>& tree() const { return tree_; }
  // Each unknown's step in the elimination, from 1.
  std::vector<int> steps() const;

 private:
  void take(const EliminationOrder& order);
  double timeToDissect() const;

  LargeVector<int> places_;  // of each unknown in `graph_`
  Adjacency graph_;
  std::unique_ptr<Quotient> quotient_;  // null once it is settled
  bool needsDelayedPivots_;
  std::shared_ptr<const FrontTree> tree_;
};

}  // namespace TwoGrid::detail
