// Recursive coordinate bisection (Berger and Bokhari, IEEE Trans. Comput. 36, 1987). A group of
// ranks cuts its nodes across their longest direction, in proportion to the ranks on each side,
// until every group is one rank. No node moves meanwhile: all cuts of a level are found together,
// by counting the nodes below them.

#include "partition/CoordinateBisection.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <array>
#include <limits>

namespace TwoGrid::driver {
namespace {

class Bisection {
 public:
  Bisection(const detail::FileRows& coordinates, const detail::Communicator& comm)
      : comm_(*comm),
        nodes_(coordinates.rows),
        mine_(nodes_, comm),
        points_(mine_.size()),
        groups_(mine_.size()),
        starts_{0, comm->getSize()} {
    // Halved, so that no difference overflows.
    coordinates.entries.forEach([&](const detail::MatrixEntry& entry) {
      points_[entry.row - mine_.begin].at(entry.column) += entry.value.real() / 2;
    });
  }

  std::vector<int> owners() {
    while (groupCount() < comm_.getSize()) halveGroups();
    return groups_;
  }

 private:
  using Key = std::uint64_t;
  static constexpr std::size_t axes = 3;

  int groupCount() const { return static_cast<int>(starts_.size()) - 1; }
  int middleOf(int group) const { return (starts_[group] + starts_[group + 1] + 1) / 2; }

  template <class Number>
  std::vector<Number> combined(Teuchos::EReductionType how, const std::vector<Number>& mine) const {
    std::vector<Number> all(mine.size());
    Teuchos::reduceAll<int, Number>(comm_, how, static_cast<int>(mine.size()), mine.data(),
                                    all.data());
    return all;
  }

  // The least of `sign` times each coordinate, for each group.
  std::vector<double> bounds(double sign) const {
    std::vector<double> least(axes * groupCount(), std::numeric_limits<double>::max());
    for (std::size_t i = 0; i < points_.size(); ++i) {
      for (std::size_t d = 0; d < axes; ++d) {
        double& bound = least[axes * groups_[i] + d];
        bound = std::min(bound, sign * points_[i][d]);
      }
    }
    return combined(Teuchos::REDUCE_MIN, least);
  }

  // Of those that are about the longest, the last. A lattice is numbered slowest along that, so its
  // parts are then consecutive and cheaper to exchange.
  static std::size_t directionToCut(const double* extent) {
    const double longest = *std::max_element(extent, extent + axes);
    std::size_t d = axes - 1;
    while (d > 0 && extent[d] < 0.95 * longest) --d;
    return d;
  }

  // A node's place along its group's longest direction, and then its number, which breaks ties.
  std::vector<Key> keys() const {
    constexpr double lastPlace = 0xFFFFFF;
    constexpr unsigned numberBits = 40;
    const std::vector<double> least = bounds(1);
    std::vector<double> extent = bounds(-1);
    for (std::size_t k = 0; k < extent.size(); ++k) extent[k] = -extent[k] - least[k];
    std::vector<Key> keys(points_.size());
    for (std::size_t i = 0; i < points_.size(); ++i) {
      const double* const box = &extent[axes * groups_[i]];
      const std::size_t d = directionToCut(box);
      const double place = box[d] > 0 ? (points_[i][d] - least[axes * groups_[i] + d]) / box[d] : 0;
      keys[i] = static_cast<Key>(place * lastPlace) << numberBits | (mine_.begin + i);
    }
    return keys;
  }

  // For each group, the largest key that has only its first half's share below it, bit by bit.
  std::vector<Key> cuts(const std::vector<Key>& keys) const {
    std::vector<std::vector<Key>> sorted(groupCount());
    for (std::size_t i = 0; i < keys.size(); ++i) sorted[groups_[i]].push_back(keys[i]);
    for (std::vector<Key>& group : sorted) std::sort(group.begin(), group.end());
    std::vector<Key> cuts(groupCount());
    std::vector<long long> below(groupCount());
    for (Key bit = Key{1} << 63U; bit != 0; bit >>= 1U) {
      for (int g = 0; g < groupCount(); ++g) {
        below[g] =
            std::lower_bound(sorted[g].begin(), sorted[g].end(), cuts[g] | bit) - sorted[g].begin();
      }
      below = combined(Teuchos::REDUCE_SUM, below);
      for (int g = 0; g < groupCount(); ++g) {
        const std::int64_t share = detail::firstOfShare(nodes_, middleOf(g), comm_.getSize()) -
                                   detail::firstOfShare(nodes_, starts_[g], comm_.getSize());
        if (below[g] <= share) cuts[g] |= bit;
      }
    }
    return cuts;
  }

  void halveGroups() {
    const std::vector<Key> key = keys();
    const std::vector<Key> cut = cuts(key);
    std::vector<int> starts;
    std::vector<int> firstHalf(groupCount());
    for (int g = 0; g < groupCount(); ++g) {
      firstHalf[g] = static_cast<int>(starts.size());
      starts.push_back(starts_[g]);
      if (middleOf(g) < starts_[g + 1]) starts.push_back(middleOf(g));
    }
    starts.push_back(starts_.back());
    for (std::size_t i = 0; i < key.size(); ++i)
      groups_[i] = firstHalf[groups_[i]] + (key[i] < cut[groups_[i]] ? 0 : 1);
    starts_ = starts;
  }

  const Teuchos::Comm<int>& comm_;
  std::int64_t nodes_;
  detail::EvenShare mine_;
  std::vector<std::array<double, axes>> points_;
  std::vector<int> groups_;  // of each node
  std::vector<int> starts_;  // each group's first rank, and then the number of ranks
};

}  // namespace

std::vector<int> ownersByCoordinates(const detail::FileRows& coordinates,
                                     const detail::Communicator& comm) {
  return Bisection(coordinates, comm).owners();
}

}  // namespace TwoGrid::driver
