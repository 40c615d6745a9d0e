#pragma once

#include <optional>

#include "TwoGrid/tpetra/StoredMatrix.hpp"
#include "TwoGrid/tpetra/plain/Relabelling.hpp"

// An operator is plain if its maps are, and if it either has no entries to read or is a CrsMatrix
// whose row map is its range map and whose column map begins with its domain map.
namespace TwoGrid::detail {

// The user's operator in plain form. Every product is still the user's own; only the entries are a
// copy, which is made when it is first asked for.
template <class MV>
class PlainOperator final : public OperatorWithEntries<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;
  using Map = Teuchos::RCP<const MapOf<MV>>;
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;

  // Collective. `users` itself if that is plain or null. Refuses it unless its range is compatible
  // with `rows` and its domain with `columns`.
  static Operator of(const char* name, const Operator& users, const Relabelling<MV>& rows,
                     const Relabelling<MV>& columns);

  // Refuses a matrix that is not fill-complete, and an operator without maps.
  static void requireComplete(const char* name, const OperatorOf<MV>& users);

  PlainOperator(Operator users, Relabelling<MV> rows, Relabelling<MV> columns);

  const Operator& users() const { return users_; }
  const Relabelling<MV>& columns() const { return columns_; }

  Map getDomainMap() const override { return columns_.plain(); }
  Map getRangeMap() const override { return rows_.plain(); }
  bool hasTransposeApply() const override { return users_->hasTransposeApply(); }
  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha, Entry beta) const override;

  Stored entries() const override;
  void forgetEntries() const override { entries_.reset(); }
  double localBytes() const override;

 private:
  Stored readEntries() const;
  bool isReproducedBy(const CrsMatrixOf<MV>& matrix) const;

  Operator users_;
  Relabelling<MV> rows_, columns_;
  Map range_, domain_;  // the operator's own
  mutable std::optional<Stored> entries_;
  mutable bool copied_ = false;
};

}  // namespace TwoGrid::detail
