#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/tpetra/plain/SumOfTerms.hpp"

namespace TwoGrid::detail {

// The transpose of an operator that can apply it. Of an interleaved complex one, that is the
// conjugate transpose.
template <class MV>
class Transposed final : public SumOfTerms<MV> {
 public:
  using Entry = typename MV::scalar_type;

  explicit Transposed(Teuchos::RCP<const OperatorOf<MV>> forward) : forward_(std::move(forward)) {}

  const Teuchos::RCP<const OperatorOf<MV>>& forward() const { return forward_; }

  Teuchos::RCP<const MapOf<MV>> getDomainMap() const override { return forward_->getRangeMap(); }
  Teuchos::RCP<const MapOf<MV>> getRangeMap() const override { return forward_->getDomainMap(); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha, Entry beta) const override {
    if (mode != Teuchos::NO_TRANS) refuse("a transposed operator cannot be transposed again");
    forward_->apply(X, Y, Teuchos::TRANS, alpha, beta);
  }

  std::optional<typename SumOfTerms<MV>::Terms> terms() const override {
    Term<MV> term{forward_};
    term.transpose();
    return std::vector{term};
  }

 private:
  Teuchos::RCP<const OperatorOf<MV>> forward_;
};

}  // namespace TwoGrid::detail
