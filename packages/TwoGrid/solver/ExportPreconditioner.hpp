#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/solver/Escalator.hpp"
#include "TwoGrid/tpetra/plain/Transposed.hpp"

namespace TwoGrid::detail {

// P M P, where P removes a null space.
template <class Space>
class BesideNullSpace final : public BundledOperator<Space> {
 public:
  BesideNullSpace(Operator<Space>& M, const Balance<Space>& balance)
      : BundledOperator<Space>(M.space()), M_(M), balance_(balance) {}

 private:
  using Columns = Bundle<typename Space::Scalar>;

  void multiplyBundle(const Columns& x, const Columns& y) override {
    Space& space = this->space();
    const Columns balanced = work_(space, x.count);
    for (int j = 0; j < x.count; ++j) {
      space.copy(space.view(balanced[j]), space.view(x[j]));
      balance_.removeUnbalancedPart(space.view(balanced[j]));
    }
    M_.applyEach(balanced, y);
    for (int j = 0; j < y.count; ++j) balance_.removeNullComponent(space.view(y[j]));
  }

  Operator<Space>& M_;
  const Balance<Space> balance_;
  Workspace<Space> work_;
};

// The inverse of the transpose of the user's matrix, as Tpetra transposes. Null unless these values
// have been factored.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> exportTransposedFactors(
    const std::shared_ptr<SetupCache<Scalar, MV>>& cache) {
  const Tree<Scalar, MV>* tree = cache->tree();
  if (tree == nullptr || tree->resolved().kind != nodes::direct ||
      tree->byproducts().factors.is_null())
    return Teuchos::null;
  struct Held {
    std::shared_ptr<SetupCache<Scalar, MV>> cache;
    TpetraOperator<Scalar, MV> solve;
    std::unique_ptr<Operator<typename Layout<Scalar, MV>::Space>> translated{};
  };
  auto& prepared = *cache->prepared();
  const auto held =
      Teuchos::rcp(new Held{cache,
                            {*prepared.system().layout(),
                             {Teuchos::rcp(new Transposed<MV>(tree->byproducts().factors))}}});
  held->translated = prepared.forUsersSystem(held->solve, true);
  return Teuchos::rcpWithEmbeddedObjPostDestroy(
      new ExportedOperator<Scalar, MV>(*cache->layout(),
                                       held->translated ? *held->translated : held->solve),
      held);
}

// Sets up the task's preconditioner and space, and gives the two as one Tpetra operator. An
// automatic task finds its preconditioner by a trial solve.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> exportPreconditioner(
    const Task<MV>& users, const std::shared_ptr<SetupCache<Scalar, MV>>& cache,
    Finished& finished) {
  using Space = typename Layout<Scalar, MV>::Space;
  struct Held {
    std::shared_ptr<SetupCache<Scalar, MV>> cache;
    Task<MV> task;
    Result result{};

    GeometryUse geometry{};
    std::optional<Escalator<Scalar, MV>> plans{};
    std::optional<BesideNullSpace<Space>> projected{};
  };
  const auto kept = Teuchos::rcp(new Held{cache, users});
  Task<MV>& task = kept->task;
  Result& result = kept->result;
  const PhaseLog log(task.timerLabel, result.setupPhases);
  cache->use(task.A);

  asSetup(phases::matrixCopy, result, cache->A(),
          [&] { cache->update(task.request.sequence.reuse); });
  if (!cache->A().fingerprint().finite()) refuse("the matrix holds a NaN or an infinity");
  asSetup(phases::analysis, result, cache->A(), [&] { cache->prepare(task); });
  Balance<Space> balance;
  if (const auto* prepared = cache->prepared()) {
    balance.nullSpace = prepared->nullSpace();
    balance.leftNullSpace = prepared->leftNullSpace();
  }
  const bool chooses = task.request.isAutomatic();
  if (chooses) {
    // Two solves to half the digits cost what one does in full.
    task.rightHandSides = 2;
    task.rule = {thresholds::trialTolerance, thresholds::mostTrialIterations};
  }
  auto& plans = kept->plans.emplace(task, *cache, kept->geometry, result);
  plans.plan();
  plans.setUpFor(chooses ? balance : Balance<Space>{});

  // The trial and the space have a random right-hand side, which can be repeated.
  Layout<Scalar, MV>& layout = *cache->layout();
  const auto random = layout.space().workVectors("b");
  layout.space().setRandom(random, 0);
  if (chooses) balance.removeUnbalancedPart(random);
  Column<Scalar, MV> column(layout, cache->A(), random, {}, plans.loop()->balance(), task.rule,
                            task.hooks);
  column.start();
  if (chooses && !plans.planFactors()) {
    const std::size_t plan = plans.planInForce();
    plans.solveFully(column);
    const Effort effort{static_cast<double>(column.monitor().iterations()),
                        -std::log10(task.rule.tolerance)};
    cache->experience.last.digits = effort.digits;
    if (column.monitor().converged() && plan == plans.planInForce())
      plans.record(effort, task.rightHandSides);
  }
  auto* M = plans.loop()->asPreconditioner(column);
  if (M == nullptr) refuse("there is neither a preconditioner nor a deflation space to apply");
  if (balance.nullSpace != nullptr) M = &kept->projected.emplace(*M, balance);
  result.setupProducts += column.monitor().outcome({}).products;
  result.deflationVectors = plans.loop()->deflationVectors();
  cache->describe(*task.space, result);
  if (chooses) {
    const Escalation& escalation = *cache->experience.escalation;
    result.choice = escalation.describeChoice(
        plans.strategyInForce(),
        cache->tree() != nullptr ? cache->tree()->resolved() : Recipe{noKind});
    for (const std::string& note : escalation.notes()) addNote(result, note);
    if (!plans.planFactors() && !column.monitor().converged())
      addNote(result, "the trial solve did not converge, so the preconditioner may be a poor one");
  }
  result.kept = cache->kept();
  cache->endCall();
  finished = {result, plans.strategyInForce(), task.request.system};
  return Teuchos::rcpWithEmbeddedObjPostDestroy(new ExportedOperator<Scalar, MV>(layout, *M), kept);
}

}  // namespace TwoGrid::detail
