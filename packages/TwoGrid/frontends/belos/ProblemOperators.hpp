#pragma once

#include <BelosLinearProblem.hpp>
#include <BelosTpetraAdapter.hpp>

#include <typeinfo>
#include <utility>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/tpetra/plain/PlainOperator.hpp"
#include "TwoGrid/tpetra/plain/SumOfTerms.hpp"

namespace TwoGrid::detail {

// The operator and the preconditioners of a linear problem as Belos's solvers apply them, which is
// through functions that a subclass may override.
template <class MV>
class ProblemOperators {
 public:
  using Entry = typename MV::scalar_type;
  using Problem = Belos::LinearProblem<Entry, MV, OperatorOf<MV>>;
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  Operator A, left, right;

  // `kept` carries a subclass's operator from one solve to the next, so that what was built from
  // it lasts.
  ProblemOperators(const Teuchos::RCP<Problem>& problem, Operator& kept)
      : A(problem->getOperator()), left(problem->getLeftPrec()), right(problem->getRightPrec()) {
    const auto last = Teuchos::rcp_static_cast<const Overridable>(std::exchange(kept, {}));
    const Problem& object = *problem;
    if (typeid(object) == typeid(Problem)) return;

    PlainOperator<MV>::requireComplete("the matrix", *A);
    if (!last.is_null() && last->given.get() == A.get()) {
      last->problem = problem;
      A = last;
    } else {
      A = Teuchos::rcp(new Overridable(problem, &Problem::applyOp, A));
    }
    kept = A;
    if (!left.is_null())
      left = Teuchos::rcp(new Overridable(problem, &Problem::applyLeftPrec, left));
    if (!right.is_null())
      right = Teuchos::rcp(new Overridable(problem, &Problem::applyRightPrec, right));
  }

  // Collective. Belos iterates with apply(), which we can follow only if it is made of these three.
  void requireUsualApply(const Problem& problem) const {
    if (typeid(problem) == typeid(Problem)) return;
    const auto map = A->getDomainMap();
    Layout<NativeScalar<MV>, MV> layout(map);
    const auto random = layout.space().workVectors("probe");
    layout.space().setRandom(random, 0);
    VectorOf<MV> x(map, false);
    layout.write(random, x);
    const auto inParts = [&] {
      VectorOf<MV> y(x, Teuchos::Copy);
      for (const Operator& part : {right, A, left}) {
        if (!part.is_null())
          deferringErrors([&] { part->apply(VectorOf<MV>(y, Teuchos::Copy), y); });
      }
      return y;
    };
    const auto differs = [&](VectorOf<MV>& y, const VectorOf<MV>& other) {
      y.update(-1, other, 1);
      return y.norm2() > 1e-10 * other.norm2();
    };
    const VectorOf<MV> expected = inParts();
    VectorOf<MV> whole(map);
    deferringErrors([&] { problem.apply(x, whole); });
    if (!differs(whole, expected)) return;
    // A preconditioner may vary from one use to the next.
    if (VectorOf<MV> again = inParts(); differs(again, expected)) return;
    refuse(
        "the linear problem overrides apply(), which TwoGrid does not call; override applyOp(), "
        "applyLeftPrec() or applyRightPrec() instead");
  }

 private:
  class Overridable final : public SumOfTerms<MV> {
   public:
    using Function = void (Problem::*)(const MV&, MV&) const;

    Overridable(Teuchos::RCP<Problem> owner, Function function, Operator op)
        : problem(std::move(owner)), given(std::move(op)), function_(function) {}

    Teuchos::RCP<const MapOf<MV>> getDomainMap() const override { return given->getDomainMap(); }
    Teuchos::RCP<const MapOf<MV>> getRangeMap() const override { return given->getRangeMap(); }

    void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha, Entry beta) const override {
      if (mode != Teuchos::NO_TRANS) refuse("a linear problem cannot apply its transpose");
      // Belos's own versions of the functions use timers that only setProblem() makes.
      if (!problem->isProblemSet()) problem->setProblem();
      if (alpha == Entry(1) && beta == Entry(0)) return ((*problem).*function_)(X, Y);
      MV product(Y.getMap(), Y.getNumVectors());
      ((*problem).*function_)(X, product);
      Y.update(alpha, product, beta);
    }

    std::optional<typename SumOfTerms<MV>::Terms> terms() const override {
      return std::vector{Term<MV>{given}};
    }

    mutable Teuchos::RCP<Problem> problem;
    Operator given;

   private:
    Function function_;
  };
};

}  // namespace TwoGrid::detail
