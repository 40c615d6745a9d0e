#include "TwoGrid/bases/body/Pieces.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "TwoGrid/system/analysis/ConnectedParts.hpp"

namespace TwoGrid::detail {
namespace {

class Cutter {
 public:
  Cutter(Pieces& pieces, const NodeLinks& links, const Octree& octree,
         const std::vector<double>& stiffness, double leastCut)
      : pieces_(pieces),
        links_(links),
        octree_(octree),
        stiffness_(stiffness),
        leastCut_(leastCut),
        size_(pieces.degree + 1) {}

  void findPieces() {
    DisjointSets sets(links_.nodes);
    for (int first = 0, end = 0; first < links_.nodes; first = end) {
      while (end < links_.nodes && octree_.cellOf[end] == octree_.cellOf[first]) ++end;
      leastCut_ == Pieces::uncut ? joinAll(first, end, sets) : joinLinked(first, end, sets);
    }
    int count = 0;
    std::vector<int>& ofNode = pieces_.ofNode;
    for (int i = 0; i < links_.nodes; ++i) {
      const int root = sets.find(i);
      ofNode.push_back(!isKept(i) ? Pieces::none : root == i ? count++ : ofNode[root]);
    }
    pieces_.members = Adjacency::listing(count, [&](const auto& list) {
      for (int i = 0; i < links_.nodes; ++i) {
        if (isKept(i)) list(ofNode[i], i);
      }
    });
    for (int ghost = 0; ghost < links_.ghosts; ++ghost) ofNode.push_back(count + ghost);
  }

  // Returns the sets of places in Pieces::splines that are one spline.
  DisjointSets joinPieces() {
    const int count = pieces_.count();
    DisjointSets sets(static_cast<std::size_t>(count) * pieces_.inCell);
    // One place further on, so that `none` has its own.
    std::vector<int> listedBy(count + links_.ghosts + 1, -1);
    std::vector<int> joinedBy = listedBy;
    Adjacency& neighbours = pieces_.neighbours;
    neighbours.starts.push_back(0);
    for (int p = 0; p < count; ++p) {
      listedBy[p + 1] = joinedBy[p + 1] = joinedBy[0] = p;
      neighbours.neighbours.push_back(p);
      for (const int i : pieces_.members.of(p)) {
        links_.along(i, [&](int j) {
          const int q = pieces_.ofNode[j];
          if (joinedBy[q + 1] == p) return;
          if (std::exchange(listedBy[q + 1], p) != p) neighbours.neighbours.push_back(q);
          if (q >= count || !areAlike(i, j)) return;
          joinedBy[q + 1] = p;
          shareSplines(p, q, sets);
        });
      }
      neighbours.starts.push_back(static_cast<int>(neighbours.neighbours.size()));
    }
    return sets;
  }

  template <class Splines>
  void numberSplines(DisjointSets sets) {
    const auto places = static_cast<std::size_t>(pieces_.count()) * Splines::count;
    std::vector<int> numberOfSet(places, Pieces::none);
    pieces_.splines.resize(places);
    for (int p = 0; p < pieces_.count(); ++p) {
      double sums[Splines::count] = {};
      double stiffnesses[Splines::count] = {};
      for (const int i : pieces_.members.of(p)) {
        double weights[Splines::count];
        Splines::evaluate(octree_.places[i], weights);
        for (int s = 0; s < Splines::count; ++s) {
          sums[s] += weights[s];
          stiffnesses[s] += weights[s] * stiffness_[i];
        }
      }
      int* const splines = &pieces_.splines[static_cast<std::size_t>(p) * Splines::count];
      for (int s = 0; s < Splines::count; ++s) {
        if (sums[s] == 0) continue;
        int& number = numberOfSet[sets.find(p * Splines::count + s)];
        if (number == Pieces::none) number = addSpline(cellOf(p), s);
        splines[s] = number;
        pieces_.coverage[number] += sums[s];
        pieces_.coarse[number].stiffness += stiffnesses[s];
      }
      const int largest = splines[std::max_element(sums, sums + Splines::count) - sums];
      for (int s = 0; s < Splines::count; ++s) splines[s] = sums[s] == 0 ? largest : splines[s];
    }
    for (std::size_t k = 0; k < pieces_.coarse.size(); ++k)
      pieces_.coarse[k].stiffness /= pieces_.coverage[k];
  }

 private:
  // Of one cell's nodes.
  void joinAll(int first, int end, DisjointSets& sets) const {
    while (first < end && !isKept(first)) ++first;
    for (int i = first + 1; i < end; ++i) {
      if (isKept(i)) sets.join(first, i);
    }
  }

  void joinLinked(int first, int end, DisjointSets& sets) {
    for (int i = first; i < end; ++i) {
      if (!isKept(i)) continue;
      // Whether a link stays in the cell cannot be foreseen, so those that do are listed first.
      std::size_t count = 0;
      links_.along(i, [&](int j) {
        if (count == inside_.size()) inside_.resize(2 * count + 64);
        inside_[count] = j;
        count += static_cast<unsigned>(j - first) < static_cast<unsigned>(end - first) ? 1 : 0;
      });
      int root = sets.find(i);
      for (std::size_t k = 0; k < count; ++k) {
        if (isKept(inside_[k]) && areAlike(i, inside_[k])) root = sets.join(root, inside_[k]);
      }
    }
  }

  bool isKept(int i) const { return octree_.places[i].kept != 0; }
  bool areAlike(int i, int j) const { return std::abs(stiffness_[i] - stiffness_[j]) < leastCut_; }

  const Cell& cellOf(int piece) const {
    return octree_.cells[octree_.cellOf[*pieces_.members.of(piece).begin()]];
  }

  PerDirection<int> offsetsOf(int s) const {
    return {s % size_, s / size_ % size_, s / (size_ * size_)};
  }

  void shareSplines(int p, int q, DisjointSets& sets) const {
    const Cell& ours = cellOf(p);
    const Cell& theirs = cellOf(q);
    PerDirection<int> from{};
    PerDirection<int> to{};
    int shift = 0;
    for (int d = directions - 1; d >= 0; --d) {
      const std::int64_t apart = theirs.index[d] - ours.index[d];
      if (ours.level != theirs.level || std::abs(apart) >= size_) return;
      from[d] = std::max(static_cast<int>(apart), 0);
      to[d] = d == 2 && !pieces_.solid ? 1 : size_ + std::min(static_cast<int>(apart), 0);
      shift = shift * size_ + static_cast<int>(apart);
    }
    for (int z = from[2]; z < to[2]; ++z) {
      for (int y = from[1]; y < to[1]; ++y) {
        for (int s = (z * size_ + y) * size_ + from[0], x = from[0]; x < to[0]; ++x, ++s)
          sets.join(sets.find(p * pieces_.inCell + s), q * pieces_.inCell + s - shift);
      }
    }
  }

  int addSpline(const Cell& cell, int s) {
    BodyNode node{{}, std::ldexp(1.0, -cell.level), 0};
    for (int d = 0; d < directions; ++d) {
      node.at[d] = node.spacing * (static_cast<double>(cell.index[d] + offsetsOf(s)[d]) -
                                   (pieces_.degree - 1) / 2.0);
    }
    pieces_.coarse.push_back(node);
    pieces_.coverage.push_back(0);
    return static_cast<int>(pieces_.coarse.size()) - 1;
  }

  Pieces& pieces_;
  const NodeLinks& links_;
  const Octree& octree_;
  const std::vector<double>& stiffness_;
  const double leastCut_;
  const int size_;  // splines along a cell
  std::vector<int> inside_;
};

// Each is cut as one of the pieces' quadratic splines is.
template <class Splines>
void numberEdgeSplines(Pieces& pieces, const Octree& octree) {
  const std::vector<int> nodal = std::exchange(pieces.splines, {});
  const std::vector<BodyNode> centres = std::exchange(pieces.coarse, {});
  const int nodalInCell = std::exchange(pieces.inCell, Splines::count);
  std::vector<int> numbers(centres.size() * directions, Pieces::none);
  pieces.coverage.clear();
  for (int p = 0; p < pieces.count(); ++p) {
    double sums[Splines::count] = {};
    for (const int i : pieces.members.of(p)) {
      double weights[Splines::count];
      Splines::evaluate(octree.places[i], pieces.tangents.data(), i, weights);
      const auto& along = pieces.tangents[i].along;
      const double scale = inverseOrZero(std::hypot(along[0], along[1], along[2]));
      for (int s = 0; s < Splines::count; ++s) sums[s] += std::abs(weights[s]) * scale;
    }
    const auto largest = static_cast<int>(std::max_element(sums, sums + Splines::count) - sums);
    for (int slot = 0; slot < Splines::count; ++slot) {
      const int s = sums[slot] > 0 ? slot : largest;
      const int spline = nodal[Index{p} * nodalInCell + Splines::nodalSplineOf(s)];
      int& number = numbers[Index{spline} * directions + s / Splines::each];
      if (number == Pieces::none) {
        number = static_cast<int>(pieces.coarse.size());
        pieces.coarse.push_back(centres[spline]);
        pieces.coverage.push_back(0);
      }
      pieces.splines.push_back(number);
      pieces.coverage[number] += sums[slot];
    }
  }
}

}  // namespace

Pieces::Pieces(const NodeLinks& links, const Octree& octree, const std::vector<double>& stiffness,
               double leastCut, int ofDegree, bool isSolid)
    : nodes(links.nodes),
      degree(ofDegree),
      solid(isSolid),
      inCell((degree + 1) * (degree + 1) * (solid ? degree + 1 : 1)) {
  Cutter cutter(*this, links, octree, stiffness, leastCut);
  cutter.findPieces();
  withCellSplines(degree, solid,
                  [&](auto cell) { cutter.numberSplines<decltype(cell)>(cutter.joinPieces()); });
}

void Pieces::turnToEdges(const Octree& octree, const std::vector<Tangent>& inOldOrder) {
  onEdges = true;
  for (const int old : octree.order) tangents.push_back(inOldOrder[old]);
  solid ? numberEdgeSplines<EdgeSplines<3>>(*this, octree)
        : numberEdgeSplines<EdgeSplines<2>>(*this, octree);
}

}  // namespace TwoGrid::detail
