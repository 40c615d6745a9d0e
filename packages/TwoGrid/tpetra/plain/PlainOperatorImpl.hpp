#pragma once

#include <utility>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/tpetra/plain/EntryCollector.hpp"
#include "TwoGrid/tpetra/plain/PlainOperator.hpp"
#include "TwoGrid/tpetra/plain/RelabellingImpl.hpp"

namespace TwoGrid::detail {

// Ifpack2 and MueLu take local column i for the diagonal of row i. If some owned column is missing
// so is its diagonal entry, and then neither is ever called.
template <class CrsMatrix>
bool hasOwnedColumnsFirst(const CrsMatrix& A) {
  const auto importer = A.getGraph()->getImporter();
  const std::size_t owned = localSize(*A.getDomainMap());
  const bool none = importer.is_null();
  return onAllRanks(*A.getComm(), none || importer->getNumSameIDs() == owned) ||
         !onAllRanks(*A.getComm(),
                     none || importer->getNumSameIDs() + importer->getNumPermuteIDs() == owned);
}

template <class MV>
bool isPlain(const OperatorOf<MV>& op, const Relabelling<MV>& rows,
             const Relabelling<MV>& columns) {
  const auto isOn = [](const Relabelling<MV>& labels, const auto& map) {
    return labels.changesNothing() && !map.is_null() &&
           Relabelling<MV>::areSame(*labels.plain(), *map);
  };
  if (!isOn(rows, op.getRangeMap()) || !isOn(columns, op.getDomainMap())) return false;
  if (const auto* A = dynamic_cast<const CrsMatrixOf<MV>*>(&op))
    return Relabelling<MV>::areSame(*A->getRangeMap(), *A->getRowMap()) && hasOwnedColumnsFirst(*A);
  return dynamic_cast<const TpetraTypeOf<MV, Tpetra::RowMatrix>*>(&op) == nullptr &&
         dynamic_cast<const SumOfTerms<MV>*>(&op) == nullptr;
}

template <class MV>
void PlainOperator<MV>::requireComplete(const char* name, const OperatorOf<MV>& users) {
  const auto* matrix = dynamic_cast<const CrsMatrixOf<MV>*>(&users);
  if (matrix != nullptr && !matrix->isFillComplete())
    refuse(name, " is not fill-complete: call fillComplete() on it first");
  if (users.getDomainMap().is_null() || users.getRangeMap().is_null())
    refuse(name, " has no domain map or no range map");
}

template <class MV>
auto PlainOperator<MV>::of(const char* name, const Operator& users, const Relabelling<MV>& rows,
                           const Relabelling<MV>& columns) -> Operator {
  if (users.is_null()) return users;
  requireComplete(name, *users);
  if (isPlain(*users, rows, columns)) return users;

  // The operator's maps may be local to each rank, as those of Ifpack2's RILUK are.
  const std::size_t range = localSize(*users->getRangeMap());
  const std::size_t domain = localSize(*users->getDomainMap());
  const bool fits = range == localSize(*rows.users()) && domain == localSize(*columns.users());
  const std::size_t mine[] = {range, domain, fits ? 0U : 1U};
  std::size_t all[3] = {};
  Teuchos::reduceAll<int, std::size_t>(*rows.plain()->getComm(), Teuchos::REDUCE_SUM, 3, mine, all);
  const std::size_t height = rows.plain()->getGlobalNumElements();
  const std::size_t width = columns.plain()->getGlobalNumElements();
  if (all[0] != height || all[1] != width)
    refuse(name, " is ", all[0], " by ", all[1], " but must be ", height, " by ", width);
  if (all[2] > 0)
    refuse(name, " must have as many rows and columns on each rank as the vectors it acts on");
  return Teuchos::rcp(new PlainOperator(users, rows, columns));
}

template <class MV>
PlainOperator<MV>::PlainOperator(Operator users, Relabelling<MV> rows, Relabelling<MV> columns)
    : users_(std::move(users)),
      rows_(std::move(rows)),
      columns_(std::move(columns)),
      range_(users_->getRangeMap()),
      domain_(users_->getDomainMap()) {}

template <class MV>
void PlainOperator<MV>::apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha,
                              Entry beta) const {
  const bool forward = mode == Teuchos::NO_TRANS;
  const Relabelling<MV>& out = forward ? rows_ : columns_;
  const Map& outMap = forward ? range_ : domain_;
  const auto x = forward ? columns_.toUsers(X, domain_) : rows_.toUsers(X, range_);
  if (!out.moves()) return users_->apply(*x, *Y.offsetViewNonConst(outMap, 0), mode, alpha, beta);
  // A rank whose product throws must still do its part in the move.
  MV product(outMap, X.getNumVectors());
  deferringErrors([&] { users_->apply(*x, product, mode); });
  Y.update(alpha, *out.toPlain(product), beta);
}

template <class MV>
auto PlainOperator<MV>::entries() const -> Stored {
  if (!entries_) entries_ = readEntries();
  return *entries_;
}

template <class MV>
auto PlainOperator<MV>::readEntries() const -> Stored {
  const auto* sum = dynamic_cast<const SumOfTerms<MV>*>(users_.get());
  const auto terms = sum != nullptr ? sum->terms() : std::optional(std::vector{Term<MV>{users_}});
  if (!terms) return Teuchos::null;

  Stored matrix;
  if (terms->size() == 1 && terms->front().factor == Entry(1) && !terms->front().transposed)
    matrix = Teuchos::rcp_dynamic_cast<const CrsMatrixOf<MV>>(terms->front().matrix);
  copied_ = matrix.is_null() || !isPlain(*matrix, rows_, columns_);
  if (copied_) {
    EntryCollector<MV> collector(rows_, columns_);
    for (const Term<MV>& term : *terms) {
      if (!collector.add(term)) return Teuchos::null;
    }
    matrix = collector.assembled();
  }
  // A CrsMatrix's entries serve for a preconditioner whatever its apply() does, as a plain one's
  // do.
  const bool isCrs = dynamic_cast<const CrsMatrixOf<MV>*>(users_.get()) != nullptr;
  return isCrs || isReproducedBy(*matrix) ? matrix : Teuchos::null;
}

template <class MV>
bool PlainOperator<MV>::isReproducedBy(const CrsMatrixOf<MV>& matrix) const {
  Layout<NativeScalar<MV>, MV> layout(columns_.plain());
  const auto random = layout.space().workVectors("probe");
  layout.space().setRandom(random, 0);
  VectorOf<MV> x(columns_.plain(), false);
  layout.write(random, x);
  VectorOf<MV> y(rows_.plain());
  deferringErrors([&] { apply(x, y, Teuchos::NO_TRANS, 1, 0); });
  const double size = y.normInf();
  matrix.apply(x, y, Teuchos::NO_TRANS, 1, -1);
  // A NaN is for the solve to report.
  return !(y.normInf() > 1e-10 * size);
}

template <class MV>
double PlainOperator<MV>::localBytes() const {
  return copied_ && entries_ && !entries_->is_null() ? localBytesOf(**entries_) : 0;
}

}  // namespace TwoGrid::detail
