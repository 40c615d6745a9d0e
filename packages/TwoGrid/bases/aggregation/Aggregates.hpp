#pragma once

#include <vector>

#include "TwoGrid/direct/ordering/Adjacency.hpp"

// Groups one rank's nodes into aggregates, and foresees the size of the coarse matrix.
namespace TwoGrid::detail {

// A coupling's strength is |a_ij| / sqrt(|a_ii a_jj|). Aggregates do not cross a weaker one than
// this, so they end at a jump in the coefficients, and follow an anisotropy.
inline constexpr float strongCoupling = 0.02F;

struct NodeGraph {
  Adjacency links;
  LargeVector<float> strengths;  // of each link
  std::vector<bool> dominant;    // nodes that the smoother solves by itself
  double linksToOtherRanks = 0;

  // Those under a quarter of their node's strongest are weak too, as in Ruge and Stuben's test.
  void weakenLesserLinks();
};

// Which couplings the prolongator is smoothed along. Each leaves fewer entries than the one before.
enum class Smoothing { All, Strong, None };

struct NodeAggregates {
  static constexpr int none = -1;

  std::vector<int> ofNode;
  int count = 0;
  // Such a node would join every aggregate that it touches to every other. So it seeds one alone,
  // and its rows of the prolongator are not smoothed.
  std::vector<bool> hasLongRow;

  Adjacency members() const;
};

NodeAggregates aggregate(const NodeGraph& graph);

struct CoarseSize {
  double pairs = 0;  // of aggregates that are coupled
  double work = 0;   // in forming their entries: such pairs, times the nodes that each reaches
};

// From a sample of the aggregates.
CoarseSize foreseenSize(const NodeGraph& graph, const NodeAggregates& aggregates,
                        Smoothing smoothing);

}  // namespace TwoGrid::detail
