#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "TwoGrid/bases/aggregation/LevelRows.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

// The prolongator of smoothed aggregation, for the k near-null vectors B:
//
//   B = Q R on each aggregate                    orthonormalise()
//   P = (I - omega W A) Q                        addRow()
//
// W holds the inverse 1-norms of A's rows, and the R's are the coarse level's near-null vectors.
// Where only strong couplings are followed, a weak neighbour counts as a member of the row's own
// aggregate. So P R is the same smoothed B either way.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class Prolongator {
 public:
  using Map = MapOf<MV>;

  // Collective. `modes` holds k values for each own unknown. The rest outlive it.
  Prolongator(const LevelRows<Scalar, MV>& rows, const NodeGraph& graph,
              const NodeAggregates& aggregates, std::vector<Scalar> modes, int k,
              const Teuchos::RCP<const Teuchos::Comm<int>>& comm)
      : rows_(rows),
        graph_(graph),
        aggregates_(aggregates),
        k_(k),
        map_(
            Teuchos::rcp(new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
                                 static_cast<std::size_t>(aggregates.count) * k * parts, 0, comm))),
        B_(std::move(modes)),
        Q_(B_.size()),
        R_(static_cast<std::size_t>(aggregates.count) * k * k) {
    const Adjacency members = aggregates.members();
    for (int a = 0; a < aggregates.count; ++a) orthonormalise(a, members.of(a));
    numberAggregates();
  }

  // With each aggregate's unknowns on its nodes' rank.
  const Teuchos::RCP<const Map>& coarseMap() const { return map_; }

  // On that map.
  MV coarseModes() const {
    MV modes(map_, k_, false);
    const auto to = modes.getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (int j = 0; j < k_; ++j) {
      auto* const column = reinterpret_cast<Scalar*>(to.data() + j * to.stride(1));
      for (Index i = 0; i < rowCount(to) / parts; ++i) column[i] = R_[i * k_ + j];
    }
    return modes;
  }

  // Collective. `steps` holds omega W. The coarse map may be any with coarseMap()'s indices.
  Teuchos::RCP<const CrsMatrixOf<MV>> formed(Smoothing smoothing, const Scalar* steps,
                                             const Teuchos::RCP<const Map>& fine,
                                             const Teuchos::RCP<const Map>& coarse) {
    if (smoothing != Smoothing::None) rows_.addGhosts(Q_, k_);
    if (smoothing == Smoothing::Strong) rows_.addGhosts(B_, k_);
    strongFor_.assign(graph_.links.size(), -1);
    slots_.assign(numbers_.size(), -1);
    for (int i = 0; i < rows_.count(); ++i) {
      const bool isLong = aggregates_.hasLongRow[i / rows_.unknownsPerNode()];
      if (rows_.isCoupled(i)) addRow(i, isLong ? Smoothing::None : smoothing, steps[i]);
      starts_.push_back(static_cast<Index>(columns_.size()));
    }
    using Device = typename MV::device_type;
    const auto starts = toDevice<Device>("starts", std::exchange(starts_, {}));
    const auto columns = toDevice<Device>("columns", std::exchange(columns_, {}));
    const auto values = toDevice<Device>("values", std::exchange(values_, {}));
    return assembleUnknowns<Scalar, MV>(
        fine, coarse, ListedRows<Scalar>{starts.data(), columns.data(), values.data()});
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  Scalar* rowOfR(int aggregate, int i) { return &R_[(Index{aggregate} * k_ + i) * k_]; }

  // By modified Gram-Schmidt. An aggregate of one or two nodes has fewer motions than there are
  // modes, and the others get zero columns.
  void orthonormalise(int aggregate, const Adjacency::Run& nodes) {
    const auto forEachRow = [&](const auto& visit) {
      for (const int node : nodes) {
        for (int c = 0; c < rows_.unknownsPerNode(); ++c) {
          const int i = node * rows_.unknownsPerNode() + c;
          if (rows_.isCoupled(i)) visit(&Q_[Index{i} * k_], &B_[Index{i} * k_]);
        }
      }
    };
    const auto dot = [&](int i, int j) {
      Scalar sum{};
      forEachRow([&](const Scalar* q, const Scalar* /*b*/) { sum += conjugate(q[i]) * q[j]; });
      return sum;
    };
    forEachRow([&](Scalar* q, const Scalar* b) { std::copy_n(b, k_, q); });
    for (int j = 0; j < k_; ++j) {
      constexpr double dependent = 1e-6;
      const double before = std::sqrt(realPart(dot(j, j)));
      for (int i = 0; i < j; ++i) {
        const Scalar r = rowOfR(aggregate, i)[j] = dot(i, j);
        forEachRow([&](Scalar* q, const Scalar* /*b*/) { q[j] -= r * q[i]; });
      }
      const double after = j == 0 ? before : std::sqrt(realPart(dot(j, j)));
      const double norm = after > dependent * before ? after : 0;
      rowOfR(aggregate, j)[j] = norm;
      forEachRow([&](Scalar* q, const Scalar* /*b*/) { q[j] *= inverseOrZero(norm); });
    }
  }

  // Lists the global numbers of the aggregates that own or ghost unknowns lie in, and finds each
  // unknown's in that list.
  void numberAggregates() {
    const std::int64_t first = aggregates_.count > 0 ? map_->getMinGlobalIndex() / (k_ * parts) : 0;
    std::vector<double> numbers(rows_.count(), NodeAggregates::none);
    for (int i = 0; i < rows_.count(); ++i) {
      const int own = rows_.isCoupled(i) ? aggregates_.ofNode[i / rows_.unknownsPerNode()]
                                         : NodeAggregates::none;
      aggregateAt_.push_back(own);
      if (own != NodeAggregates::none) numbers[i] = static_cast<double>(first + own);
    }
    rows_.addGhosts(numbers, 1);
    numbers.erase(numbers.begin(), numbers.begin() + rows_.count());
    std::vector<double> remote = numbers;
    std::sort(remote.begin(), remote.end());
    remote.erase(std::unique(remote.begin(), remote.end()), remote.end());
    for (int a = 0; a < aggregates_.count; ++a) numbers_.push_back(first + a);
    for (const double number : remote) numbers_.push_back(static_cast<std::int64_t>(number));
    for (const double number : numbers) {
      const auto at = std::lower_bound(remote.begin(), remote.end(), number) - remote.begin();
      aggregateAt_.push_back(number < 0 ? NodeAggregates::none
                                        : aggregates_.count + static_cast<int>(at));
    }
  }

  // The row's k values for this aggregate.
  Scalar* sumsFor(int aggregate) {
    if (slots_[aggregate] < 0) {
      slots_[aggregate] = static_cast<int>(touched_.size()) * k_;
      touched_.push_back(aggregate);
      sums_.resize(sums_.size() + k_);
    }
    return &sums_[slots_[aggregate]];
  }

  void addMultiple(const Scalar& a, const std::vector<Scalar>& of, int place, Scalar* to) const {
    for (int j = 0; j < k_; ++j) to[j] += a * of[Index{place} * k_ + j];
  }

  void addRow(int i, Smoothing smoothing, const Scalar& step) {
    const int own = aggregateAt_[i];
    const auto follow = [&](int place, const Scalar& value) {
      if (aggregateAt_[place] != NodeAggregates::none && abs1(value) > 0)
        addMultiple(-step * value, Q_, place, sumsFor(aggregateAt_[place]));
    };
    if (own != NodeAggregates::none) addMultiple(1, Q_, i, sumsFor(own));
    if (smoothing == Smoothing::All) rows_.along(i, follow);
    if (smoothing == Smoothing::Strong) followStrong(i, step, follow);

    std::sort(touched_.begin(), touched_.end());
    for (const int aggregate : touched_) {
      const Scalar* const sums = &sums_[std::exchange(slots_[aggregate], -1)];
      for (int j = 0; j < k_; ++j) {
        if (abs1(sums[j]) == 0) continue;
        columns_.push_back(numbers_[aggregate] * k_ + j);
        values_.push_back(sums[j]);
      }
    }
    touched_.clear();
    sums_.clear();
  }

  template <class Follow>
  void followStrong(int i, const Scalar& step, const Follow& follow) {
    const int node = i / rows_.unknownsPerNode();
    strongFor_[node] = node;
    for (int k = graph_.links.starts[node]; k < graph_.links.starts[node + 1]; ++k) {
      if (graph_.strengths[k] >= strongCoupling) strongFor_[graph_.links.neighbours[k]] = node;
    }
    weak_.assign(k_, Scalar{});
    rows_.along(i, [&](int place, const Scalar& value) {
      if (place < rows_.count() ? strongFor_[place / rows_.unknownsPerNode()] == node
                                : rows_.strength(i, place, value) >= strongCoupling) {
        follow(place, value);
      } else if (aggregateAt_[place] != NodeAggregates::none) {
        addMultiple(-step * value, B_, place, weak_.data());
      }
    });
    const int own = aggregateAt_[i];
    // Adds weak R^-1.
    for (int j = 0; j < k_ && own != NodeAggregates::none; ++j) {
      const Scalar* const r = rowOfR(own, j);
      const Scalar y = weak_[j] * inverseOrZero(realPart(r[j]));
      sumsFor(own)[j] += y;
      for (int l = j + 1; l < k_; ++l) weak_[l] -= y * r[l];
    }
  }

  const LevelRows<Scalar, MV>& rows_;
  const NodeGraph& graph_;
  const NodeAggregates& aggregates_;
  const int k_;
  const Teuchos::RCP<const Map> map_;
  std::vector<Scalar> B_, Q_, R_;      // by rows
  std::vector<std::int64_t> numbers_;  // of the aggregates: this rank's, and then the ghosts'
  std::vector<int> aggregateAt_;       // each place

  // For the row in hand.
  std::vector<int> strongFor_, slots_, touched_;
  std::vector<Scalar> sums_, weak_;

  std::vector<Index> starts_{0};
  LargeVector<std::int64_t> columns_;
  LargeVector<Scalar> values_;
};

}  // namespace TwoGrid::detail
