#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/solver/Escalator.hpp"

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

// Sets up the task's preconditioner and space, and gives the two as one Tpetra operator. An
// automatic task finds its preconditioner by a trial solve.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> exportPreconditioner(
    const Task<MV>& users, const std::shared_ptr<SetupCache<Scalar, MV>>& cache,
    Finished& finished) {
  using Space = typename Layout<Scalar, MV>::Space;
  struct Kept {
    std::shared_ptr<SetupCache<Scalar, MV>> cache;
    Task<MV> task;
    Result result{};
    std::optional<Escalation> escalation{};
    GeometryUse geometry{};
    std::optional<Escalator<Scalar, MV>> plans{};
    std::optional<BesideNullSpace<Space>> projected{};
  };
  const auto kept = Teuchos::rcp(new Kept{cache, users});
  Task<MV>& task = kept->task;
  Result& result = kept->result;
  const PhaseLog log(task.timerLabel, result.setupPhases);
  cache->use(task.A);
  asSetup(phases::matrixCopy, result, cache->A(), [&] { cache->update(); });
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
  auto& plans = kept->plans.emplace(task, *cache, kept->escalation, kept->geometry, result);
  plans.plan(true);
  plans.setUpFor(chooses ? balance : Balance<Space>{});

  // The trial and the space have a random right-hand side, which can be repeated.
  Layout<Scalar, MV>& layout = *cache->layout();
  const auto random = layout.space().workVectors("b");
  layout.space().setRandom(random, 0);
  if (chooses) balance.removeUnbalancedPart(random);
  Column<Scalar, MV> column(layout, cache->A(), random, {}, plans.loop()->balance(), task.rule,
                            task.hooks);
  column.start();
  if (chooses && !plans.planFactors()) plans.solveFully(column);
  auto* M = plans.loop()->asPreconditioner(column);
  if (M == nullptr) refuse("there is neither a preconditioner nor a deflation space to apply");
  if (balance.nullSpace != nullptr) M = &kept->projected.emplace(*M, balance);
  result.setupProducts += column.monitor().outcome({}).products;
  result.deflationVectors = plans.loop()->deflationVectors();
  cache->describe(*task.space, result);
  if (chooses) {
    result.choice = kept->escalation->describeChoice(
        plans.strategyInForce(),
        cache->tree() != nullptr ? cache->tree()->resolved() : Recipe{noKind});
    for (const std::string& note : kept->escalation->notes()) addNote(result, note);
    if (!plans.planFactors() && !column.monitor().converged())
      addNote(result, "the trial solve did not converge, so the preconditioner may be a poor one");
  }
  finished = {result, plans.strategyInForce(), task.request.system};
  return Teuchos::rcpWithEmbeddedObjPostDestroy(new ExportedOperator<Scalar, MV>(layout, *M), kept);
}

}  // namespace TwoGrid::detail
