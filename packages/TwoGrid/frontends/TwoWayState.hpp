#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/frontends/SolverState.hpp"
#include "TwoGrid/tpetra/plain/Transposed.hpp"

// A solver's state, for solves with A and with its transpose in any order. A transposed system is
// solved in the first of these ways that applies:
//
//   A is symmetric or Hermitian:  as a system with A, perhaps for the conjugates of b and x
//   A has been factored:          by a second state, with the transposed factors to precondition
//   otherwise:                    by a second state, whose set-up begins from the first's structure
namespace TwoGrid::detail {

template <class MV>
class TwoWayState : public SolverState<MV> {
 public:
  using Base = SolverState<MV>;
  using typename Base::Operator, typename Base::Problem;

  // For a front end that transposes operators itself. Until this is null again, each problem has
  // the transposes of A and of its preconditioners.
  void solveTransposesOf(const Operator& A) { forward_ = A; }

  // They join the notes of each solve.
  void setNotes(std::vector<std::string> notes) { notes_ = std::move(notes); }

  void solve(const Problem& problem, Result& result) {
    if (forward_.is_null() && this->settings().transpose == Transpose::No) {
      Base::solve(problem, result, notes_);
      return;
    }
    const Stopwatch stopwatch;
    const Operator& A = forward_.is_null() ? problem.A : forward_;
    const Transposition<MV> found = this->transposition(problem.method, A);
    const double seconds = stopwatch.seconds();
    solveTransposed(problem, A, found, result);
    result.setupSeconds += seconds;
    addPhase(result.setupPhases, {phases::analysis, seconds});
  }

  void letGoOfSpaces() {
    this->letGoOfSpace();
    if (second_) second_->letGoOfSpace();
  }

  void forgetWhatWasLearnt() {
    Base::forgetWhatWasLearnt();
    if (second_) second_->forgetWhatWasLearnt();
  }

  void releaseOperator() {
    Base::releaseOperator();
    if (second_) second_->releaseOperator();
    transposed_.reset();
  }

 private:
  void solveTransposed(Problem problem, const Operator& A, const Transposition<MV>& found,
                       Result& result) {
    // Tpetra's transpose conjugates an interleaved matrix, and no other.
    const bool conjugates = this->settings().interleavedComplex && !isComplex<NativeScalar<MV>>;
    const bool wantsAdjoint =
        forward_.is_null() ? this->settings().transpose == Transpose::Conjugate : conjugates;
    if (found.symmetric || found.hermitian) {
      problem.A = A;
      problem.conjugated = !(wantsAdjoint ? found.hermitian : found.symmetric);
      return Base::solve(problem, result, notes_);
    }
    std::vector<std::string> notes = notes_;
    if (forward_.is_null()) transposeOperators(problem, notes);
    problem.conjugated = wantsAdjoint != conjugates;
    if (!second_) second_ = std::make_unique<Base>();
    second_->followForTranspose(*this);
    if (!found.inverse.is_null() && problem.left.is_null() && problem.right.is_null() &&
        solveByFactors(problem, found.inverse, result, notes))
      return;
    second_->solve(problem, result, notes);
  }

  void transposeOperators(Problem& problem, std::vector<std::string>& notes) {
    if (!problem.A->hasTransposeApply())
      refuse("\"Transpose\" needs an operator that can apply its transpose");
    // What has been built lasts as long as the operator is the same object.
    if (transposed_.is_null() || transposed_->forward().get() != problem.A.get())
      transposed_ = Teuchos::rcp(new Transposed<MV>(problem.A));
    problem.A = transposed_;
    const auto transposes = [](const Operator& M) { return M.is_null() || M->hasTransposeApply(); };
    const bool keeps = transposes(problem.left) && transposes(problem.right);
    if (!keeps)
      notes.emplace_back("the preconditioner cannot apply its transpose, so TwoGrid chose its own");
    const auto transposed = [&](const Operator& M) -> Operator {
      return M.is_null() || !keeps ? Teuchos::null : Teuchos::rcp(new Transposed<MV>(M));
    };
    problem.left = transposed(std::exchange(problem.right, transposed(problem.left)));
  }

  // False if they do not serve, as those in single precision may not.
  bool solveByFactors(Problem problem, const Operator& inverse, Result& result,
                      const std::vector<std::string>& notes) {
    constexpr int mostIterations = 30;
    problem.right = inverse;
    problem.rightIsOurs = true;
    problem.mostIterations = mostIterations;
    second_->solve(problem, result, notes);
    const bool failed = result.reason == Reason::IterationLimit
                            ? this->settings().maxIterations > mostIterations
                            : result.reason == Reason::Stagnation;
    return !failed;
  }

  Operator forward_;
  std::vector<std::string> notes_;
  Teuchos::RCP<const Transposed<MV>> transposed_;
  std::unique_ptr<Base> second_;
};

}  // namespace TwoGrid::detail
