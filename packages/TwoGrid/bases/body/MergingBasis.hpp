#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <numeric>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/body/CoincidentNodes.hpp"

namespace TwoGrid::detail {

namespace options {
// Of a basis, that it is this one. Of a coarsening, that it comes below this one.
inline constexpr Option<bool> merged{"Merged Nodes"};
}  // namespace options

// Makes one coarse node of the nodes that lie at one point and are coupled. For discontinuous
// elements that leaves the continuous ones, on which the penalty on jumps has no hold (Dobrev,
// Lazarov, Vassilevski and Zikatanov, Numer. Linear Algebra Appl. 13, 2006).
template <class Scalar, class MV>
class MergingBasis final : public Basis<Scalar, MV> {
 public:
  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& /*context*/) override {
    const TimedPhase timing(phases::transfers);
    const CoordinatesOf<MV> coordinates(*level.given.coordinates, Teuchos::Copy);
    const auto x = onHost(coordinates.getLocalViewDevice(Tpetra::Access::ReadOnly));
    const int components = level.unknownsPerNode;
    CoincidentNodes<Scalar, MV> groups(level);
    // A group lies with its first node.
    std::vector<double> numbers(rowCount(x));
    const auto firstNode = static_cast<double>(level.layout()->map()->getMinGlobalIndex());
    std::iota(numbers.begin(), numbers.end(), firstNode);
    numbers = groups.least(numbers);
    std::vector<int> kept;
    for (int i = 0; i < rowCount(x); ++i) {
      if (numbers[i] == firstNode + i) kept.push_back(i);
    }
    const auto mapOf = [&](int perNode) {
      return mapInOrderOfRank<MapOf<MV>>(kept.size() * perNode, coordinates.getMap()->getComm());
    };
    const auto points = Teuchos::rcp(new CoordinatesOf<MV>(mapOf(1), columnCount(x)));
    {
      const auto to = points->getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (Index k = 0; k < rowCount(to); ++k) {
        for (int d = 0; d < columnCount(x); ++d) to(k, d) = x(kept[k], d);
      }
    }
    std::fill(numbers.begin(), numbers.end(), std::numeric_limits<double>::max());
    for (std::size_t k = 0; k < kept.size(); ++k)
      numbers[kept[k]] =
          static_cast<double>(points->getMap()->getGlobalElement(static_cast<int>(k)));
    numbers = groups.least(numbers);
    std::vector<Index> starts{0};
    std::vector<std::int64_t> columns;
    for (Index i = 0; i < level.space().localRows(); ++i) {
      columns.push_back(static_cast<std::int64_t>(numbers[i / components]) * components +
                        i % components);
      starts.push_back(i + 1);
    }
    const Prolongation<MV> P({assembleUnknowns<Scalar, MV>(
        level.layout()->map(), mapOf(components * parts),
        ListedRows<Scalar>{
            toDevice<Device>("starts", starts).data(), toDevice<Device>("columns", columns).data(),
            toDevice<Device>("ones", std::vector<Scalar>(columns.size(), 1)).data()})});
    Descent<Scalar, MV> descent = descentBy(P, level, P.galerkinProduct(level.matrix()));
    descent.coarse.unknownsPerNode = components;
    descent.coarse.given.coordinates = points;
    return descent;
  }

 private:
  using Device = typename MV::device_type;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
};

}  // namespace TwoGrid::detail
