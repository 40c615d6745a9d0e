#pragma once

#include <Tpetra_Import.hpp>

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>
#include <vector>

#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"

namespace TwoGrid::detail {

// Gives a system's unknowns new global numbers, and moves matrices and vectors to them. Each rank
// keeps its unknowns, in their new order, if they then make whole nodes. Otherwise the nodes are
// shared out in order. All is collective.
template <class Scalar, class MV>
class Renumbering {
 public:
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;

  // `numbers` has the new one for each local unknown. Over all ranks they run from zero, each once.
  Renumbering(SharedLayout from, const std::vector<std::int64_t>& numbers, int unknownsPerNode)
      : from_(std::move(from)),
        numbers_(from_->space().fromHost("numbers", numbers)),
        order_(numbers.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(), [&](int a, int b) { return numbers[a] < numbers[b]; });
    std::vector<std::int64_t> sorted(numbers.size());
    bool wholeNodes = numbers.size() % unknownsPerNode == 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      sorted[i] = numbers[order_[i]];
      const auto component = static_cast<int>(i % unknownsPerNode);
      wholeNodes =
          wholeNodes &&
          sorted[i] == sorted[i - component] / unknownsPerNode * unknownsPerNode + component;
    }
    staysHere_ = onAllRanks(from_->space().comm(), wholeNodes);
    to_ = std::make_shared<Layout<Scalar, MV>>(staysHere_ ? mapOf(sorted)
                                                          : contiguousMap(unknownsPerNode));
    import_.emplace(mapOf(numbers), to_->map());
  }

  const SharedLayout& layout() const { return to_; }

  Stored matrix(const CrsMatrixOf<MV>& A) const {
    const NumberedRows<Scalar, MV> numbered(A);
    const ColumnValues<Scalar, MV> columns(A, *from_, numbers_);
    const auto order = toDevice<typename MV::device_type>("order", order_);
    const RenumberedRows<NativeScalar<MV>, decltype(numbered.rows)> rows{
        numbered.rows, staysHere_ ? order.data() : nullptr, columns.onDevice()};
    if (staysHere_) return assembleUnknowns<Scalar, MV>(to_->map(), to_->map(), rows);
    return Tpetra::importAndFillCompleteCrsMatrix<CrsMatrixOf<MV>>(
        assembleUnknowns<Scalar, MV>(import_->getSourceMap(), to_->map(), rows), *import_,
        to_->map(), to_->map());
  }

  void toNew(const Bundle<Scalar>& x, const Bundle<Scalar>& y) {
    reserve(x.count);
    from_->writeWhole(x, old_);
    new_.doImport(old_, *import_, Tpetra::INSERT);
    to_->readWhole(new_, y);
  }

  void toOld(const Bundle<Scalar>& x, const Bundle<Scalar>& y) {
    reserve(x.count);
    to_->writeWhole(x, new_);
    old_.doExport(new_, *import_, Tpetra::INSERT);
    from_->readWhole(old_, y);
  }

 private:
  using Map = MapOf<MV>;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  Teuchos::RCP<const Map> mapOf(const std::vector<std::int64_t>& unknowns) const {
    std::vector<typename Map::global_ordinal_type> indices;
    for (const std::int64_t unknown : unknowns) {
      for (int part = 0; part < parts; ++part) indices.push_back(unknown * parts + part);
    }
    return gaplessMap<Map>(indices, from_->space().dimension() * parts, 0, from_->map()->getComm());
  }

  // Ranks keep their sizes if they can, so that the nodes' coordinates need not move.
  Teuchos::RCP<const Map> contiguousMap(int unknownsPerNode) const {
    const Map& old = *from_->map();
    if (onAllRanks(*old.getComm(), order_.size() % unknownsPerNode == 0))
      return Teuchos::rcp(new Map(old.getGlobalNumElements(), localSize(old), 0, old.getComm()));
    return evenMap<Map>(old.getGlobalNumElements(), old.getComm(), unknownsPerNode * parts);
  }

  void reserve(int count) {
    if (static_cast<int>(old_.getNumVectors()) == count) return;
    old_ = MV(import_->getSourceMap(), count, false);
    new_ = MV(import_->getTargetMap(), count, false);
  }

  SharedLayout from_, to_;
  typename Layout<Scalar, MV>::Vectors numbers_;
  std::vector<int> order_;  // the local unknowns, by their new numbers
  bool staysHere_ = false;
  std::optional<ImportOf<MV>> import_;  // from the new numbers in the old order
  MV old_, new_;
};

}  // namespace TwoGrid::detail
