#pragma once

#include <optional>

#include "TwoGrid/system/UserObjects.hpp"
#include "TwoGrid/tpetra/plain/PlainOperator.hpp"

namespace TwoGrid::detail {

// The one place where Trilinos's objects, in any legal form, become the plain ones that the rest
// relies on: operators as PlainOperator.hpp describes them, and all on one map. What is plain
// already passes through untouched.
//
// The unknowns keep their ranks and places, so x, coordinates, near-null vectors and deflation
// spaces never move. Only b does, if the range is not laid out as the domain is. All is collective.
template <class MV>
class PlainSystem {
 public:
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;
  using Plain = PlainOperator<MV>;

  // Takes the system's operator. True if its unknowns are not those of the last: it has another
  // domain map or another communicator.
  bool use(const Operator& A) {
    Plain::requireComplete("the matrix", *A);
    const auto domain = A->getDomainMap();
    const auto range = A->getRangeMap();
    const auto order = domain->getGlobalNumElements();
    if (range->getGlobalNumElements() != order)
      refuse("the matrix is ", range->getGlobalNumElements(), " by ", order, " but must be square");
    if (order == 0) refuse("the matrix has no rows");

    const bool newUnknowns = !columns_ || !columns_->isFor(*domain);
    if (newUnknowns) columns_.emplace(domain);
    const bool newRows = newUnknowns || !rows_->isFor(*range);
    if (newRows) rows_.emplace(range, *columns_);
    // What has been built lasts as long as the operator is the same object.
    if (newRows || A.get() != wrapped_) {
      releaseOperator();
      A_ = Plain::of("the matrix", A, *rows_, *columns_);
      if (A_.get() != A.get()) wrapped_ = A.get();
    }
    return newUnknowns;
  }

  void releaseOperator() {
    A_.reset();
    wrapped_ = nullptr;
  }

  // Collective.
  bool rowsAreAsColumns() const {
    return Relabelling<MV>::areSame(*rows_->users(), *columns_->users());
  }

  const Operator& A() const { return A_; }
  const Relabelling<MV>& columns() const { return *columns_; }

  Teuchos::RCP<const MV> rightHandSide(const char* name, const MV& B) const {
    rows_->requireCompatible(name, B);
    return rows_->toPlain(B);
  }

  // A view.
  Teuchos::RCP<MV> solution(const char* name, MV& X) const {
    columns_->requireCompatible(name, X);
    return X.offsetViewNonConst(columns_->plain(), 0);
  }

  // A left preconditioner with a right one after it stays in the range.
  Operator preconditioner(const Operator& M, bool isLast) const {
    return Plain::of("the preconditioner", M, isLast ? *columns_ : *rows_, *rows_);
  }

  UserObjects<MV> objects(UserObjects<MV> given) const {
    given.hierarchy = Plain::of("the hierarchy", given.hierarchy, *columns_, *columns_);
    given.mass = Plain::of("the mass matrix", given.mass, *rows_, *columns_);
    given.shifted = Plain::of("the shifted matrix", given.shifted, *rows_, *columns_);
    if (!given.nearNull.is_null()) {
      columns_->requireCompatible("the near-null space", *given.nearNull);
      given.nearNull = columns_->toPlain(*given.nearNull);
    }
    makeCoarseProblemPlain(given.coarseMatrix, given.prolongator);
    return given;
  }

 private:
  void makeCoarseProblemPlain(Operator& matrix, Operator& P) const {
    if (P.is_null() && matrix.is_null()) return;
    if (!P.is_null()) Plain::requireComplete("the prolongator", *P);
    if (!matrix.is_null()) Plain::requireComplete("the coarse matrix", *matrix);
    const Relabelling<MV> coarse((P.is_null() ? matrix : P)->getDomainMap());
    if (!P.is_null()) {
      const auto order = columns_->plain()->getGlobalNumElements();
      if (const auto rows = P->getRangeMap()->getGlobalNumElements(); rows != order) {
        refuse("the prolongator's range must be the matrix's: it has ", rows,
               " rows and the matrix has ", order);
      }
      P = Plain::of("the prolongator", P, *columns_, coarse);
    }
    if (matrix.is_null()) return;
    const auto range = matrix->getRangeMap();
    const bool fits = range->getGlobalNumElements() == coarse.plain()->getGlobalNumElements();
    matrix =
        Plain::of(P.is_null() ? "the coarse matrix" : "to suit the prolongator, the coarse matrix",
                  matrix, fits ? Relabelling<MV>(range, coarse) : coarse, coarse);
  }

  std::optional<Relabelling<MV>> rows_, columns_;
  Operator A_;
  // The user's operator, if A_ wraps it. Only compared: a pointer that did not own it may dangle.
  const OperatorOf<MV>* wrapped_ = nullptr;
};

}  // namespace TwoGrid::detail
