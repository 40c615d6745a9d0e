#pragma once

#include <memory>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/system/UserObjects.hpp"
#include "TwoGrid/system/edges/EdgeMesh.hpp"
#include "TwoGrid/tpetra/plain/SumOfTerms.hpp"

namespace TwoGrid::detail {

// What the user says of the elements, which is their fields or their discrete gradient. It turns
// those and the coordinates into one of three forms:
//
//   nodes that all have the same unknowns:  their number, and coordinates for each node
//   other fields:                           their labels, and coordinates for each unknown
//   edge elements:                          their mesh, and no coordinates
template <class MV>
class Discretisation {
 public:
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  void setFields(std::optional<std::vector<int>> fields) {
    fields_ = std::move(fields);
    fieldsAreNew_ = true;
  }

  // True if it is another.
  bool setGradient(const Operator& G) {
    made_.reset();
    return std::exchange(gradient_, G) != G;
  }

  bool hasGradient() const { return !gradient_.is_null(); }

  // Collective. Takes a blocked operator's fields, if the user has given none. True if the fields
  // are not those of the last call.
  bool reviewFields(const OperatorOf<MV>& A, bool newUnknowns) {
    if (newUnknowns) made_.reset();
    const Teuchos::Comm<int>& comm = *A.getDomainMap()->getComm();
    if (fieldsAreNew_ && fields_ && onAllRanks(comm, fields_->empty())) fields_.reset();
    const auto* blocked = fields_ ? nullptr : dynamic_cast<const SumOfTerms<MV>*>(&A);
    if (!std::exchange(fieldsAreNew_, false) && blocked == nullptr && !fromBlocks_) return false;
    auto now = blocked != nullptr ? fieldsOf(blocked->blockSizes()) : fields_;
    fromBlocks_ = now && !fields_;
    if (onAllRanks(comm, now == inForce_)) return false;
    inForce_ = std::move(now);
    made_.reset();
    return true;
  }

  // The user's fields and gradient for another solver.
  bool follow(const Discretisation& other) {
    setFields(other.inForce_);
    return gradient_ != other.gradient_ && setGradient(other.gradient_);
  }

  // Collective. The map has so many entries for each unknown.
  void describe(UserObjects<MV>& objects, int& unknownsPerNode, const MapOf<MV>& map, int parts) {
    if (!inForce_ && gradient_.is_null()) return;
    const Key key{objects.coordinates.get(), objects.moves, unknownsPerNode, parts};
    if (!made_ || made_->key != key) {
      made_.reset();
      made_ = form({key, nullptr, nullptr, objects.coordinates, unknownsPerNode}, *map.getComm(),
                   localSize(map), parts);
    }
    objects.fields = made_->fields;
    objects.edges = made_->edges;
    objects.coordinates = made_->coordinates;
    unknownsPerNode = made_->unknownsPerNode;
  }

 private:
  using Key = std::tuple<const void*, int, int, int>;

  struct Made {
    Key key;
    std::shared_ptr<const FieldLabels> fields;
    std::shared_ptr<const EdgeMesh<MV>> edges;
    Teuchos::RCP<const CoordinatesOf<MV>> coordinates;
    int unknownsPerNode;
  };

  static std::optional<std::vector<int>> fieldsOf(const std::vector<std::size_t>& blocks) {
    if (blocks.size() < 2 || blocks.size() > maxRowGroups) return std::nullopt;
    std::vector<int> fields;
    for (std::size_t k = 0; k < blocks.size(); ++k)
      fields.insert(fields.end(), blocks[k], static_cast<int>(k));
    return fields;
  }

  Made form(Made made, const Teuchos::Comm<int>& comm, std::size_t entries, int parts) const {
    const std::size_t unknowns = entries / parts;
    if (!gradient_.is_null()) {
      if (made.unknownsPerNode > 1 || fields_)
        refuse("a discrete gradient cannot go with fields, or with \"Unknowns Per Node\"");
      made.edges =
          std::make_shared<EdgeMesh<MV>>(gradient_, made.coordinates.get(), comm, unknowns);
      made.coordinates.reset();
      return made;
    }
    std::vector<int> numbers = *inForce_;
    if (fromBlocks_ && parts == 2) {
      for (std::size_t i = 0; i < unknowns; ++i) numbers[i] = numbers[2 * i];
      numbers.resize(unknowns);
    }
    const auto fields = std::make_shared<FieldLabels>(numbers, unknowns, comm);
    const bool placesEach = !made.coordinates.is_null() &&
                            onAllRanks(comm, made.coordinates->getLocalLength() == unknowns);
    if (const auto nodes = placesEach ? nodesOf(*fields, *made.coordinates) : Teuchos::null;
        !nodes.is_null()) {
      made.coordinates = nodes;
      made.unknownsPerNode = fields->count();
    }
    // The unknowns of a node are its fields.
    if (made.unknownsPerNode == 1 && fields->count() > 1) made.fields = fields;
    return made;
  }

  // The nodes' coordinates, if each rank has its unknowns node by node, or field by field. Or null.
  static Teuchos::RCP<const CoordinatesOf<MV>> nodesOf(const FieldLabels& fields,
                                                       const CoordinatesOf<MV>& ofUnknowns) {
    const int count = fields.count();
    if (count == 1 || !fields.haveOneSize()) return Teuchos::null;
    const CoordinatesOf<MV> copy(ofUnknowns, Teuchos::Copy);
    const auto x = onHost(copy.getLocalViewDevice(Tpetra::Access::ReadOnly));
    const Index nodes = rowCount(x) / count;
    const auto comm = copy.getMap()->getComm();
    for (const bool byNode : {true, false}) {
      const auto rowOf = [&](Index node, int field) {
        return byNode ? node * count + field : field * nodes + node;
      };
      bool fits = nodes * count == rowCount(x);
      for (Index i = 0; fits && i < rowCount(x); ++i) {
        const Index row = rowOf(i / count, static_cast<int>(i % count));
        fits = fields.ofUnknown[row] == fields.ofUnknown[rowOf(0, static_cast<int>(i % count))];
        for (int d = 0; d < columnCount(x); ++d)
          fits = fits && x(row, d) == x(rowOf(i / count, 0), d);
      }
      if (!onAllRanks(*comm, fits)) continue;
      const auto points = Teuchos::rcp(
          new CoordinatesOf<MV>(mapInOrderOfRank<MapOf<MV>>(nodes, comm), columnCount(x)));
      const auto to = points->getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (Index node = 0; node < nodes; ++node) {
        for (int d = 0; d < columnCount(x); ++d) to(node, d) = x(rowOf(node, 0), d);
      }
      return points;
    }
    return Teuchos::null;
  }

  std::optional<std::vector<int>> fields_;   // the user's
  std::optional<std::vector<int>> inForce_;  // those, or else the operator's blocks
  bool fieldsAreNew_ = false;
  bool fromBlocks_ = false;
  Operator gradient_;
  std::optional<Made> made_;
};

}  // namespace TwoGrid::detail
