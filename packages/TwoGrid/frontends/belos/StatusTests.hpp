#pragma once

#include <BelosIteration.hpp>

#include <string>
#include <vector>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid::detail {

template <class MV>
struct StatusTests {
  using Test = Teuchos::RCP<Belos::StatusTest<typename MV::scalar_type, MV, OperatorOf<MV>>>;

  Test convergence, debug;
  bool convergenceIsAlternative = false;  // joined by OR

  bool fromList = false;

  bool any() const { return !convergence.is_null() || !debug.is_null(); }
};

template <class MV>
StatusTests<MV> withTestsFromList(StatusTests<MV> tests, Teuchos::ParameterList list,
                                  const std::string& combination) {
  if (combination != "SEQ" && combination != "AND" && combination != "OR") {
    refuse("\"User Status Tests Combo Type\" must be SEQ, AND or OR, not \"", combination, '"');
  }
  if (list.numParams() == 0) {
    if (tests.fromList) tests.convergence = Teuchos::null;
    return tests;
  }
  tests.fromList = true;
  try {
    tests.convergence =
        Belos::StatusTestFactory<typename MV::scalar_type, MV, OperatorOf<MV>>().buildStatusTests(
            list);
  } catch (const std::logic_error& error) {
    refuse("\"User Status Tests\": ", causeOf(error));
  }
  tests.convergenceIsAlternative = combination == "OR";
  return tests;
}

// A solve as Belos's status tests expect to see one. Its problem is a copy without preconditioners,
// whose X holds the iterate of the last recomputed residual.
template <class MV, class Scalar = typename MV::scalar_type, class OP = OperatorOf<MV>>
class WatchedIteration final : public Belos::Iteration<Scalar, MV, OP> {
 public:
  WatchedIteration(const StatusTests<MV>& tests, const Teuchos::RCP<const OP>& A, const MV& X,
                   const MV& B)
      : tests_(tests),
        problem_(A, Teuchos::rcp(new MV(X, Teuchos::Copy)), Teuchos::rcpFromRef(B)),
        bNorms_(B.getNumVectors()) {
    deferringErrors([&] { problem_.setProblem(); });
    B.norm2(Teuchos::arrayViewFromVector(bNorms_));
    for (auto* const test : {tests.convergence.get(), tests.debug.get()}) {
      if (test != nullptr) test->reset();
    }
  }

  MV& X() { return *problem_.getLHS(); }

  // These two answer for this rank.
  bool wantsToStop(const Progress& progress) {
    const bool alternative =
        tests_.convergenceIsAlternative && passes(tests_.convergence, progress);
    return passes(tests_.debug, progress) || alternative;
  }

  bool accepts(const Progress& progress) {
    return tests_.convergence.is_null() || tests_.convergenceIsAlternative ||
           passes(tests_.convergence, progress);
  }

  int getNumIters() const override { return static_cast<int>(now_.iterations); }
  const Belos::LinearProblem<Scalar, MV, OP>& getProblem() const override { return problem_; }
  int getBlockSize() const override { return 1; }
  bool isInitialized() override { return true; }

  Teuchos::RCP<const MV> getNativeResiduals(std::vector<double>* norms) const override {
    if (norms != nullptr) norms->assign(1, now_.residual * bNorms_[now_.rightHandSide]);
    return Teuchos::null;
  }

  Teuchos::RCP<MV> getCurrentUpdate() const override {
    return Teuchos::rcp(new MV(problem_.getLHS()->getMap(), 1));
  }

  void iterate() override { refuseToBeSteered(); }
  void initialize() override { refuseToBeSteered(); }
  void resetNumIters(int /*iterations*/) override { refuseToBeSteered(); }
  void setBlockSize(int /*size*/) override { refuseToBeSteered(); }

 private:
  static void refuseToBeSteered() { refuse("a status test may only look at TwoGrid's iteration"); }

  bool passes(const typename StatusTests<MV>::Test& test, const Progress& progress) {
    if (test.is_null()) return false;
    now_ = progress;
    if (problem_.getLSIndex() != std::vector{now_.rightHandSide})
      problem_.setLSIndex({now_.rightHandSide});
    bool passed = false;
    deferringErrors([&] { passed = test->checkStatus(this) == Belos::Passed; });
    return passed;
  }

  const StatusTests<MV>& tests_;
  Belos::LinearProblem<Scalar, MV, OP> problem_;
  std::vector<double> bNorms_;
  Progress now_;
};

}  // namespace TwoGrid::detail
