#include "partition/Distribution.hpp"

#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/RowSample.hpp"
#include "partition/CoordinateBisection.hpp"
#include "partition/GraphPartition.hpp"

namespace TwoGrid::driver {

using detail::FileRows;
using detail::RealMap;

namespace {

using GlobalIndices = std::vector<RealMap::global_ordinal_type>;

// The nodes that `owners` give to this rank, in order. Each rank's list begins at its `firstNode`.
GlobalIndices nodesOwned(const std::vector<int>& owners, std::int64_t firstNode,
                         const Teuchos::Comm<int>& comm) {
  detail::EntryList list;
  for (std::size_t i = 0; i < owners.size(); ++i)
    list.push_back({firstNode + static_cast<std::int64_t>(i), 0, {}});
  detail::sendToOwners(list, comm, [&](std::int64_t node) { return owners[node - firstNode]; });
  GlobalIndices nodes;
  list.drain([&](const detail::MatrixEntry& entry) { nodes.push_back(entry.row); });
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

Teuchos::RCP<const RealMap> mapOfNodes(const GlobalIndices& nodes, int entriesPerNode,
                                       const RealMap& other) {
  GlobalIndices indices;
  indices.reserve(nodes.size() * entriesPerNode);
  for (const auto node : nodes) {
    for (int k = 0; k < entriesPerNode; ++k) indices.push_back(node * entriesPerNode + k);
  }
  return detail::mapOfIndices(indices, other);
}

// Estimates the share of a matrix's entries that would couple two ranks, from some of its rows.
class CutEstimate {
 public:
  CutEstimate(const FileRows& matrix, int nodeSize) {
    constexpr std::int64_t sampleSize = 10000;
    for (const detail::SampledRow& row : detail::sampleRows(matrix, 1, sampleSize)) {
      for (const std::int64_t column : row.columns) {
        ends_.push_back(row.number / nodeSize);
        ends_.push_back(column / nodeSize);
      }
    }
    // Tpetra's directory answers for only one of several equal indices.
    asked_ = ends_;
    std::sort(asked_.begin(), asked_.end());
    asked_.erase(std::unique(asked_.begin(), asked_.end()), asked_.end());
    for (auto& end : ends_)
      end = std::lower_bound(asked_.begin(), asked_.end(), end) - asked_.begin();
  }

  double under(const RealMap& nodes) const {
    std::vector<int> owners(asked_.size());
    nodes.getRemoteIndexList(Teuchos::arrayViewFromVector(asked_),
                             Teuchos::arrayViewFromVector(owners));
    double cutAndAll[2]{0, static_cast<double>(ends_.size()) / 2};
    for (std::size_t k = 0; k < ends_.size(); k += 2)
      cutAndAll[0] += owners[ends_[k]] != owners[ends_[k + 1]] ? 1 : 0;
    double sums[2]{};
    Teuchos::reduceAll<int, double>(*nodes.getComm(), Teuchos::REDUCE_SUM, 2, cutAndAll, sums);
    return sums[0] / std::max(sums[1], 1.0);
  }

 private:
  GlobalIndices asked_;  // the nodes of the sample
  GlobalIndices ends_;   // of each entry, as two places in `asked_`
};

}  // namespace

Distribution::Distribution(const detail::Sharing& sharing, int parts, bool complex)
    : sharing_(sharing.comm, sharing.unknownsPerNode * parts), parts_(parts), complex_(complex) {}

void Distribution::partition(FileRows& matrix, const std::optional<FileRows>& coordinates) {
  constexpr std::int64_t fewestNodesToARank = 16;
  constexpr double negligibleCut = 0.01;
  // If coordinates cannot mend such a cut, they are wrong, and the graph is tried.
  constexpr double scatteredCut = 0.25;
  // The file's order may suit a smoother or be a grid's, so a small gain is not worth losing it.
  constexpr double leastGain = 2;
  const Teuchos::Comm<int>& comm = *sharing_.comm;
  const int nodeSize = sharing_.unknownsPerNode;
  const std::int64_t nodes = matrix.rows / nodeSize;
  if (comm.getSize() == 1 || matrix.rows % nodeSize != 0 ||
      nodes < fewestNodesToARank * comm.getSize())
    return;
  moveToOwners(matrix);
  // Consecutive rows are then no node. The solver shares such a system out anew, in order of node.
  if (detail::isNumberedByComponent(matrix, parts_, sharing_)) return;

  const auto inOrder = detail::mapOfUnknowns(nodes, false, sharing_.comm);
  const CutEstimate cut(matrix, nodeSize);
  const double cutInOrder = cut.under(*inOrder);
  if (cutInOrder < negligibleCut) return;
  const auto adoptIfBetter = [&](std::vector<int> owners, const char* method) {
    const GlobalIndices mine = nodesOwned(owners, inOrder->getMinGlobalIndex(), comm);
    const auto nodeMap = mapOfNodes(mine, 1, *inOrder);
    if (leastGain * cut.under(*nodeMap) > cutInOrder) return false;
    method_ = method;
    partitionedRows_ = matrix.rows;
    owners_ = std::move(owners);
    nodeMap_ = nodeMap;
    const int entriesPerNode = nodeSize * detail::entriesPerUnknown(complex_);
    unknownMap_ = entriesPerNode == 1 ? nodeMap : mapOfNodes(mine, entriesPerNode, *inOrder);
    return true;
  };
  if (coordinates &&
      (adoptIfBetter(ownersByCoordinates(*coordinates, sharing_.comm), "coordinates") ||
       cutInOrder < scatteredCut))
    return;
  if (auto owners = ownersByGraph(matrix, sharing_)) adoptIfBetter(std::move(*owners), "graph");
}

Teuchos::RCP<const RealMap> Distribution::mapOf(std::int64_t rows) const {
  return rows == partitionedRows_ ? unknownMap_ : detail::mapOfUnknowns(rows, complex_, sharing_);
}

void Distribution::moveToOwners(FileRows& file) const {
  if (parts_ > 1) detail::shareEvenly(file, sharing_);
  if (file.rows == partitionedRows_) moveToOwners(file, sharing_);
}

void Distribution::moveToOwners(FileRows& file, const detail::Sharing& from) const {
  const detail::EvenShare mine(file.rows, from);
  detail::sendToOwners(file.entries, *from.comm, [&](std::int64_t row) {
    return owners_[(row - mine.begin) / from.unknownsPerNode];
  });
}

Teuchos::RCP<detail::RealMatrix> Distribution::matrix(FileRows file) const {
  moveToOwners(file);
  const auto range = mapOf(file.rows);
  const auto domain = file.rows == file.columns ? range : mapOf(file.columns);
  return detail::toMatrixOn(range, domain, std::move(file), complex_);
}

Teuchos::RCP<detail::RealVectors> Distribution::vectors(FileRows file) const {
  moveToOwners(file);
  return detail::toVectorsOn(mapOf(file.rows), file, complex_);
}

Teuchos::RCP<detail::RealVectors> Distribution::coordinates(FileRows file) const {
  if (nodeMap_.is_null()) return detail::toVectors(file, false, sharing_.comm);
  moveToOwners(file, sharing_.comm);
  return detail::toVectorsOn(nodeMap_, file, false);
}

Teuchos::RCP<const RealMap> Distribution::placeByUnknown(FileRows& file) const {
  const detail::Sharing byUnknown(sharing_.comm, sharing_.unknownsPerNode / parts_);
  if (nodeMap_.is_null()) return detail::mapOfUnknowns(file.rows, false, byUnknown);
  moveToOwners(file, byUnknown);
  const auto nodes = nodeMap_->getMyGlobalIndices();
  return mapOfNodes({nodes.data(), nodes.data() + nodes.size()}, byUnknown.unknownsPerNode,
                    *nodeMap_);
}

std::vector<int> Distribution::fields(FileRows file) const {
  const auto map = placeByUnknown(file);
  const auto values = detail::toVectorsOn(map, file, false)->getData(0);
  constexpr double largest = 2e9;
  const auto isWhole = [](double value) {
    return std::abs(value) < largest && value == std::round(value);
  };
  if (!detail::onAllRanks(*sharing_.comm, std::all_of(values.begin(), values.end(), isWhole)))
    detail::refuse(file.path, ": fields must be whole numbers");
  return {values.begin(), values.end()};
}

// The nodes are shared out by number, wherever their edges lie.
std::pair<Teuchos::RCP<detail::RealMatrix>, Teuchos::RCP<detail::RealVectors>> Distribution::edges(
    FileRows gradient, const FileRows& nodes) const {
  const auto coordinates = detail::toVectors(nodes, false, sharing_.comm);
  const auto range = placeByUnknown(gradient);
  return {detail::toMatrixOn(range, coordinates->getMap(), std::move(gradient), false),
          coordinates};
}

}  // namespace TwoGrid::driver
