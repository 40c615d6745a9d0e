#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/system/analysis/MeshPoints.hpp"
#include "TwoGrid/system/analysis/Numbering.hpp"
#include "TwoGrid/tpetra/Renumbering.hpp"
#include "TwoGrid/tpetra/SampledColumns.hpp"
#include "TwoGrid/tpetra/grid/RowsOnGrid.hpp"

namespace TwoGrid::detail {

struct OrderRequest {
  Grid grid;  // empty unless it has as many unknowns as the matrix
  int unknownsPerNode = 1;
  bool mayReverseGrid = false;
  bool mayRenumber = false;
  bool mayFindGrid = false;  // from the coordinates
};

// A matrix in the order that the preconditioners expect: each node's unknowns together, and the
// nodes of a grid with x running fastest. It is the user's own matrix if that is in this order. All
// is collective.
template <class Scalar, class MV>
class UsualOrder {
 public:
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  UsualOrder(SharedLayout layout, Stored A, const OrderRequest& request,
             const CoordinatesOf<MV>* coordinates)
      : grid(request.grid),
        matrix(std::move(A)),
        users_(std::move(layout)),
        components_(request.unknownsPerNode) {
    const bool mayRenumber = request.mayRenumber && hasNoGaps(*users_->map());
    if (mayRenumber && components_ > 1) orderByNode();
    if (request.mayReverseGrid) reverseGridIfThatFitsBetter();
    if (coordinates == nullptr) return;
    NodeLayout found = examineCoordinates(users_->space().comm(), axesOf(*coordinates));
    coordinatesDefect = found.defect;
    if (mayRenumber && request.mayFindGrid && !found.grid.empty() &&
        (grid.empty() || !radiusOn(grid)))
      orderByGrid(found);
  }

  Grid grid;
  bool gridIsReversed = false;
  bool gridIsFromCoordinates = false;
  std::string coordinatesDefect;
  Stored matrix;

  // For new values on the same pattern.
  void take(Stored A) {
    matrix = std::move(A);
    for (const auto& step : steps_) matrix = step.matrix(*matrix);
  }

  bool isUsers() const { return steps_.empty(); }
  const SharedLayout& layout() const { return isUsers() ? users_ : steps_.back().layout(); }

  // From the user's order, and back to it. The result may be x, or is valid until the next call.
  Bundle<Scalar> toUsual(Bundle<Scalar> x) {
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      const Bundle<Scalar> y = work_[k + 1](steps_[k].layout()->space(), x.count);
      steps_[k].toNew(std::exchange(x, y), y);
    }
    return x;
  }

  Bundle<Scalar> toUsers(Bundle<Scalar> x) { return toUsersFrom(steps_.size(), x); }

  // Each of the user's unknowns' component.
  Vectors components() { return byNodes({}, 0, 0); }

  // In the user's order, a body's rotation from one axis towards another.
  Vectors rotation(const CoordinatesOf<MV>& coordinates, int from, int to) {
    const CoordinatesOf<MV> plain(coordinates,
                                  coordinates.isConstantStride() ? Teuchos::View : Teuchos::Copy);
    return byNodes(coordinatesIn(plain.getLocalViewDevice(Tpetra::Access::ReadOnly)), from, to);
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  static std::vector<std::vector<double>> axesOf(const CoordinatesOf<MV>& coordinates) {
    std::vector<std::vector<double>> axes;
    for (std::size_t d = 0; d < coordinates.getNumVectors(); ++d) {
      // Tpetra's own host view is refused while the application holds a device view.
      const auto axis =
          onHost(coordinates.getVector(d)->getLocalViewDevice(Tpetra::Access::ReadOnly));
      axes.emplace_back(axis.data(), axis.data() + axis.extent(0));
    }
    return axes;
  }

  Vectors byNodes(const Coordinates& x, int from, int to) {
    const std::size_t steps = byNode_ ? 1 : 0;
    Space& space = (byNode_ ? steps_[0].layout() : users_)->space();
    Vectors values = space.zeros("of nodes");
    parallelFor<typename MV::device_type>(
        space.localRows(),
        FillByNodes<Scalar>{space.numbers(), components_, values.data(), x, from, to});
    Kokkos::fence();
    return steps == 0 ? values
                      : users_->space().copyOf("of nodes",
                                               users_->space().view(toUsersFrom(steps, values)[0]));
  }

  Bundle<Scalar> toUsersFrom(std::size_t steps, Bundle<Scalar> x) {
    for (std::size_t k = steps; k-- > 0;) {
      const Bundle<Scalar> y =
          work_[k]((k == 0 ? users_ : steps_[k - 1].layout())->space(), x.count);
      steps_[k].toOld(std::exchange(x, y), y);
    }
    return x;
  }

  void renumber(const std::vector<std::int64_t>& numbers) {
    const SharedLayout from = layout();
    matrix = steps_.emplace_back(from, numbers, components_).matrix(*matrix);
  }

  std::vector<SampledRow> sampleOfRows() const {
    constexpr std::int64_t sampleSize = 1000;
    const Space& space = users_->space();
    std::vector<int> rows = chosenRows<typename MV::device_type>(
        space.numbers(), space.localRows(), Scattered(sampleSize, space.dimension()));
    for (int& row : rows) row *= parts;
    // A constraint that joins everything says nothing of the order.
    constexpr Index longest = 10000;
    const auto columns = columnsOfRows<MV>(*matrix, rows, longest);
    const MapOf<MV>& map = *users_->map();
    const auto numberOf = [&](std::int64_t index) {
      return (index - map.getMinAllGlobalIndex()) / parts;
    };
    std::vector<SampledRow> sample;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      auto& numbers =
          sample.emplace_back(SampledRow{numberOf(map.getGlobalElement(rows[r])), {}}).columns;
      for (const SampledColumn& column : columns[r]) {
        if (numbers.empty() || numbers.back() != numberOf(column.index))
          numbers.push_back(numberOf(column.index));
      }
    }
    return sample;
  }

  // Of this rank's unknowns, in the order so far.
  std::vector<std::int64_t> numbers() const {
    const Space& space = layout()->space();
    const auto host = onHost(Kokkos::View<const std::int64_t*, typename MV::device_type>(
        space.numbers(), space.localRows()));
    return {host.data(), host.data() + host.size()};
  }

  void orderByNode() {
    const Space& space = users_->space();
    const auto order =
        findComponentOrder(space.comm(), sampleOfRows(), space.dimension(),
                           users_->map()->isContiguous() ? space.localRows() : -1, components_);
    if (!order) return;
    std::vector<std::int64_t> byNode = numbers();
    for (std::int64_t& number : byNode) number = order->byNode(number);
    renumber(byNode);
    byNode_ = true;
  }

  // The stencil's radius on this grid; none if the matrix does not fit it.
  std::optional<int> radiusOn(const Grid& sizes) const {
    const RowsOnGrid<Scalar, MV> rows(*matrix, layout()->space(), shapeOf(sizes, components_));
    const StencilExtent extent = rows.extent();
    return rows.fits(extent) ? std::optional(extent.widestRadius()) : std::nullopt;
  }

  void reverseGridIfThatFitsBetter() {
    const Grid reversed(grid.rbegin(), grid.rend());
    if (reversed == grid) return;
    const auto given = radiusOn(grid);
    if (given && *given <= 1) return;
    const auto other = radiusOn(reversed);
    gridIsReversed = other && (!given || *other < *given);
    if (gridIsReversed) grid = reversed;
  }

  void orderByGrid(const NodeLayout& found) {
    const Stored before = matrix;
    const std::size_t steps = steps_.size();
    std::vector<std::int64_t> byGrid(layout()->space().localRows());
    for (std::size_t i = 0; i < byGrid.size(); ++i)
      byGrid[i] = found.points[i / components_] * components_ + static_cast<int>(i % components_);
    if (!onAllRanks(users_->space().comm(), byGrid == numbers())) renumber(byGrid);
    gridIsFromCoordinates = radiusOn(found.grid).has_value();
    if (gridIsFromCoordinates) {
      grid = found.grid;
      gridIsReversed = false;
      return;
    }
    // The nodes lie on a grid, but are coupled as a mesh's might be.
    matrix = before;
    if (steps_.size() > steps) steps_.pop_back();
  }

  SharedLayout users_;
  int components_;

  std::deque<Renumbering<Scalar, MV>> steps_;  // by node, and then by grid
  bool byNode_ = false;
  std::array<Workspace<Space>, 3> work_;  // before each step, and after the last
};

}  // namespace TwoGrid::detail
