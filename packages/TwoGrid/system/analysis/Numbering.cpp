#include "TwoGrid/system/analysis/Numbering.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/Random.hpp"

namespace TwoGrid::detail {

namespace {

template <class Number>
Number overRanks(const Teuchos::Comm<int>& comm, Teuchos::EReductionType how, Number mine) {
  Number all{};
  Teuchos::reduceAll<int, Number>(comm, how, 1, &mine, &all);
  return all;
}

// How badly an order of the unknowns fits a matrix. In the right one, a row's entries for other
// components lie at the nodes where it has entries for its own, and often at nearby numbers.
struct Misfit {
  double strayShare;  // of the entries for other components
  double distance;    // between the numbers of coupled nodes, summed

  bool isClearlyLessThan(const Misfit& other) const {
    // The right order has few strays or none, and the wrong one at least a third.
    const bool fewerStrays = strayShare + 0.1 < other.strayShare / 2;
    return 4 * distance < other.distance || (fewerStrays && distance < 4 * other.distance);
  }
};

template <class ByNode>
Misfit misfitOf(const Teuchos::Comm<int>& comm, const std::vector<SampledRow>& sample,
                int components, const ByNode& byNode) {
  double others = 0;
  double strays = 0;
  double distance = 0;
  for (const SampledRow& row : sample) {
    const std::int64_t own = byNode(row.number);
    std::vector<std::int64_t> columns{own};
    for (const std::int64_t column : row.columns) columns.push_back(byNode(column));
    std::sort(columns.begin(), columns.end());
    for (const std::int64_t column : columns) {
      const std::int64_t node = column / components;
      const std::int64_t apart = std::abs(node - own / components);
      distance += static_cast<double>(apart);
      if (column % components == own % components) continue;
      ++others;
      if (!std::binary_search(columns.begin(), columns.end(), node * components + own % components))
        ++strays;
    }
  }
  const auto sum = [&](double mine) { return overRanks(comm, Teuchos::REDUCE_SUM, mine); };
  const double allStrays = sum(strays);
  return {allStrays / std::max(sum(others), 1.0), sum(distance)};
}

// The distinct values among those added, to a tolerance.
class GridLines {
 public:
  explicit GridLines(double tolerance) : tolerance_(tolerance) {}

  void add(double x) {
    const auto near = lines_.lower_bound(x - tolerance_);
    if (near == lines_.end() || *near > x + tolerance_) lines_.insert(near, x);
  }

  double count() const { return static_cast<double>(lines_.size()); }
  std::vector<double> sorted() const { return {lines_.begin(), lines_.end()}; }

 private:
  double tolerance_;
  std::set<double> lines_;
};

// Each axis's grid lines over all ranks; nothing if they would make more points than there are
// nodes.
std::optional<std::vector<std::vector<double>>> gridLinesOf(
    const Teuchos::Comm<int>& comm, const std::vector<std::vector<double>>& coordinates,
    double nodes, double tolerance) {
  // Every rank holds all the lines.
  constexpr double mostLines = 1e7;
  std::vector<GridLines> axes(coordinates.size(), GridLines(tolerance));
  bool possible = true;
  for (std::size_t i = 0; possible && i < coordinates[0].size(); ++i) {
    double points = 1;
    for (std::size_t d = 0; d < axes.size(); ++d) {
      axes[d].add(coordinates[d][i]);
      points *= axes[d].count();
    }
    possible = points <= nodes;
  }
  double lineCount = 0;
  for (const GridLines& axis : axes) lineCount += axis.count();
  if (!onAllRanks(comm, possible) || overRanks(comm, Teuchos::REDUCE_SUM, lineCount) > mostLines)
    return std::nullopt;
  std::vector<std::vector<double>> lines;
  for (const GridLines& axis : axes) {
    GridLines all(tolerance);
    for (const double x : gatheredOnAll(comm, axis.sorted())) all.add(x);
    lines.push_back(all.sorted());
  }
  return lines;
}

// Whether the ranks' numbers are 0 to count - 1, each once, by comparing sums of their hashes.
bool isPermutation(const Teuchos::Comm<int>& comm, const std::vector<std::int64_t>& numbers,
                   std::int64_t count) {
  unsigned long long difference = 0;
  for (const std::int64_t number : numbers) difference += scrambled(number);
  for (std::int64_t k = comm.getRank(); k < count; k += comm.getSize()) difference -= scrambled(k);
  return overRanks(comm, Teuchos::REDUCE_SUM, difference) == 0;
}

}  // namespace

std::int64_t ComponentOrder::byNode(std::int64_t number) const {
  const auto next = std::upper_bound(starts.begin(), starts.end(), number);
  const std::int64_t first = next[-1];
  const std::int64_t nodes = (*next - first) / components;
  return first + (number - first) % nodes * components + (number - first) / nodes;
}

std::optional<ComponentOrder> findComponentOrder(const Teuchos::Comm<int>& comm,
                                                 const std::vector<SampledRow>& sample,
                                                 std::int64_t unknowns, std::int64_t localRows,
                                                 int components) {
  std::vector<ComponentOrder> orders{{{0, unknowns}, components}};
  if (comm.getSize() > 1 && onAllRanks(comm, localRows >= 0 && localRows % components == 0)) {
    std::vector<std::int64_t> starts{0};
    for (const std::int64_t rows : gatheredOnAll(comm, std::vector{localRows}))
      starts.push_back(starts.back() + rows);
    orders.push_back({starts, components});
  }
  const Misfit byNode =
      misfitOf(comm, sample, components, [](std::int64_t number) { return number; });
  std::optional<ComponentOrder> best;
  double least = std::numeric_limits<double>::infinity();
  for (const ComponentOrder& order : orders) {
    const Misfit misfit = misfitOf(comm, sample, components,
                                   [&](std::int64_t number) { return order.byNode(number); });
    const double score = (misfit.strayShare + 0.1) * misfit.distance;
    if (!misfit.isClearlyLessThan(byNode) || score >= least) continue;
    best = order;
    least = score;
  }
  return best;
}

NodeLayout examineCoordinates(const Teuchos::Comm<int>& comm,
                              const std::vector<std::vector<double>>& coordinates) {
  bool finite = true;
  double extent = 0;
  for (const std::vector<double>& axis : coordinates) {
    double least = std::numeric_limits<double>::max();
    double largest = -least;
    for (const double x : axis) {
      finite = finite && std::isfinite(x);
      least = std::min(least, x);
      largest = std::max(largest, x);
    }
    largest = overRanks(comm, Teuchos::REDUCE_MAX, largest);
    extent = std::max(extent, largest - overRanks(comm, Teuchos::REDUCE_MIN, least));
  }
  if (!onAllRanks(comm, finite)) return {"they hold a NaN or an infinity", {}, {}};
  if (!std::isfinite(extent * extent)) return {"their distances overflow", {}, {}};
  if (extent == 0) return {"they put all nodes at one point", {}, {}};

  // Far above the rounding of a mesh generator, and far below any spacing.
  const double tolerance = 1e-10 * extent;
  const auto nodes =
      overRanks(comm, Teuchos::REDUCE_SUM, static_cast<long long>(coordinates[0].size()));
  const auto lines = gridLinesOf(comm, coordinates, static_cast<double>(nodes), tolerance);
  double points = 1;
  for (std::size_t d = 0; lines && d < lines->size(); ++d)
    points *= static_cast<double>((*lines)[d].size());
  if (!lines || points != static_cast<double>(nodes)) return {};

  NodeLayout layout{"", {}, std::vector<std::int64_t>(coordinates[0].size())};
  for (std::size_t d = 0; d < coordinates.size(); ++d) {
    const std::vector<double>& axis = (*lines)[d];
    if (axis.size() == 1) continue;
    const std::int64_t stride = pointCount(layout.grid);
    for (std::size_t i = 0; i < layout.points.size(); ++i)
      layout.points[i] +=
          stride * (std::lower_bound(axis.begin(), axis.end(), coordinates[d][i] - 2 * tolerance) -
                    axis.begin());
    layout.grid.push_back(static_cast<std::int64_t>(axis.size()));
  }
  return isPermutation(comm, layout.points, nodes) ? layout : NodeLayout{};
}

}  // namespace TwoGrid::detail
