#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "TwoGrid/bases/aggregation/Aggregates.hpp"
#include "TwoGrid/system/System.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"

namespace TwoGrid::detail {

// A level's rows on the host, with the strengths of their couplings. Unknowns are counted by their
// places: this rank's own, and then the ghosts. All that says so is collective.
template <class Scalar, class MV>
class LevelRows {
 public:
  // Collective.
  explicit LevelRows(const System<Scalar, MV>& system)
      : A_(system.matrix()),
        rows_(*A_),
        perNode_(system.unknownsPerNode),
        places_(localSize(*A_->getColMap())) {
    if (!onAllRanks(*A_->getComm(), count() % perNode_ == 0))
      refuse("aggregation needs all unknowns of a node on one rank");
    for (int column = 0; column < static_cast<int>(places_.size()); ++column) {
      const int own = A_->getRowMap()->getLocalElement(A_->getColMap()->getGlobalElement(column));
      places_[column] = own >= 0 ? own / parts : count() + static_cast<int>(ghosts_.size());
      if (own < 0) ghosts_.push_back(column);
    }
    const auto coupled = onHost(system.rows().coupled);
    scales_.resize(count());
    dominant_.assign(count() / perNode_, true);
    for (int i = 0; i < count(); ++i) {
      if (abs1(coupled(i, 0)) > 0) weigh(i);
    }
    addGhosts(scales_, 1);
  }

  int count() const { return static_cast<int>(rows_.count()); }
  int unknownsPerNode() const { return perNode_; }
  // False for a Dirichlet row or a zero one, which no coarse function should touch.
  bool isCoupled(int place) const { return scales_[place] > 0; }

  // Calls visit(place, value).
  template <class Visit>
  void along(int row, const Visit& visit) const {
    rows_.alongLocal(row, [&](std::int64_t /*number*/, const Scalar& value, int column) {
      visit(places_[column], value);
    });
  }

  float strength(int row, int place, const Scalar& value) const {
    return static_cast<float>(magnitude(value) * scales_[row] * scales_[place]);
  }

  // Collective. Appends the ghosts' values to a list of `width` for each own unknown.
  template <class Value>
  void addGhosts(std::vector<Value>& values, int width) const {
    const auto importer = A_->getGraph()->getImporter();
    if (importer.is_null()) return;
    const int reals = width * realsPerScalar<Value>;
    values.resize(values.size() + ghosts_.size() * width);
    auto* const all = reinterpret_cast<double*>(values.data());
    MV own(A_->getDomainMap(), reals, false);
    MV columns(A_->getColMap(), reals, false);
    {
      const auto to = own.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (Index i = 0; i < rowCount(to); ++i) {
        for (int j = 0; j < reals; ++j) to(i, j) = all[i / parts * reals + j];
      }
    }
    columns.doImport(own, *importer, Tpetra::INSERT);
    const auto from = columns.getLocalViewHost(Tpetra::Access::ReadOnly);
    for (const int ghost : ghosts_) {
      for (int j = 0; j < reals; ++j)
        all[Index{places_[ghost]} * reals + j] = realPart(from(ghost, j));
    }
  }

  // Two nodes are coupled as strongly as any two of their unknowns are.
  NodeGraph graph() const {
    const int nodes = count() / perNode_;
    NodeGraph graph{{{0}, {}}, {}, dominant_};
    LargeVector<int>& neighbours = graph.links.neighbours;
    neighbours.reserve(A_->getLocalMatrixDevice().nnz() / (parts * perNode_ * perNode_));
    graph.strengths.reserve(neighbours.capacity());
    std::vector<int> listedAt(nodes, -1);
    for (int i = 0; i < count(); ++i) {
      const int node = i / perNode_;
      along(i, [&](int place, const Scalar& value) {
        const float found = strength(i, place, value);
        const int other = perNode_ == 1 ? place : place / perNode_;
        if (other == node || !(found > 0)) return;
        if (place >= count()) {
          graph.linksToOtherRanks += 1.0 / (perNode_ * perNode_);
        } else if (listedAt[other] >= graph.links.starts.back()) {
          graph.strengths[listedAt[other]] = std::max(graph.strengths[listedAt[other]], found);
        } else {
          listedAt[other] = static_cast<int>(neighbours.size());
          neighbours.push_back(other);
          graph.strengths.push_back(found);
        }
      });
      if ((i + 1) % perNode_ == 0)
        graph.links.starts.push_back(static_cast<int>(neighbours.size()));
    }
    graph.weakenLesserLinks();
    return graph;
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  void weigh(int row) {
    Scalar diagonal{};
    double others = 0;
    along(row, [&](int place, const Scalar& value) {
      if (place == row) {
        diagonal += value;
      } else {
        others += magnitude(value);
      }
    });
    const double size = magnitude(diagonal);
    scales_[row] = inverseOrZero(std::sqrt(size > 0 ? size : others));
    if (2 * others > size) dominant_[row / perNode_] = false;
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> A_;
  MirroredRows<Scalar, MV> rows_;
  int perNode_;
  std::vector<int> places_;  // of the matrix's local columns
  std::vector<int> ghosts_;  // those columns that are
  std::vector<double> scales_;
  std::vector<bool> dominant_;
};

}  // namespace TwoGrid::detail
