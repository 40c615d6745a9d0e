#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/solver/Escalator.hpp"

namespace TwoGrid::detail {

// Sets up the task's preconditioner and space, and gives the two as one Tpetra operator.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> exportPreconditioner(
    const Task<MV>& users, const std::shared_ptr<SetupCache<Scalar, MV>>& cache,
    Finished& finished) {
  struct Kept {
    std::shared_ptr<SetupCache<Scalar, MV>> cache;
    Task<MV> task;
    Result result{};
    std::optional<Escalation> escalation{};
    GeometryUse geometry{};
    std::optional<Escalator<Scalar, MV>> plans{};
  };
  const auto kept = Teuchos::rcp(new Kept{cache, users});
  Task<MV>& task = kept->task;
  Result& result = kept->result;
  const PhaseLog log(task.timerLabel, result.setupPhases);
  cache->use(task.A);
  asSetup(phases::matrixCopy, result, cache->A(), [&] { cache->update(); });
  if (!cache->A().fingerprint().finite()) refuse("the matrix holds a NaN or an infinity");
  asSetup(phases::analysis, result, cache->A(), [&] { cache->prepare(task); });
  auto& plans = kept->plans.emplace(task, *cache, kept->escalation, kept->geometry, result);
  plans.plan(true);
  plans.setUpFor({});

  // A space is filled from a random right-hand side, which can be repeated.
  Layout<Scalar, MV>& layout = *cache->layout();
  const auto random = layout.space().workVectors("b");
  layout.space().setRandom(random, 0);
  Column<Scalar, MV> column(layout, cache->A(), random, {}, {}, task.rule, task.hooks);
  column.start();
  auto* M = plans.loop()->asPreconditioner(column);
  if (M == nullptr) refuse("there is neither a preconditioner nor a deflation space to apply");
  result.setupProducts += column.monitor().outcome({}).products;
  result.deflationVectors = plans.loop()->deflationVectors();
  cache->describe(*task.space, result);
  finished = {result, plans.strategyInForce(), task.request.system};
  return Teuchos::rcpWithEmbeddedObjPostDestroy(new ExportedOperator<Scalar, MV>(layout, *M), kept);
}

}  // namespace TwoGrid::detail
