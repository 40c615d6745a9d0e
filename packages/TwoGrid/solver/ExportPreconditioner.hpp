#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/solver/PlanRunner.hpp"
#include "TwoGrid/solver/RightHandSide.hpp"

namespace TwoGrid::detail {

// Sets up the job's preconditioner and space, and gives the two as one Tpetra operator.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> exportPreconditioner(
    const Job<MV>& job, const std::shared_ptr<SetupCache<Scalar, MV>>& cache, Result& result) {
  result = {};
  const PhaseLog log(job.settings.timerLabel, result.setupPhases);
  Layout<Scalar, MV>& layout = *cache->layout();
  cache->use(job.A);
  asSetup(phases::matrixCopy, result, cache->A(), [&] { cache->update(); });
  if (!cache->A().fingerprint().finite()) refuse("the matrix holds a NaN or an infinity");

  // Whatever its values, the job's right-hand side gives way to a random one that can be repeated.
  MV B(layout.map(), 1);
  const auto random = layout.space().workVectors("b");
  layout.space().setRandom(random, 0);
  layout.writeWhole(random, B);
  std::optional<Job<MV>> prepared;
  asSetup(phases::analysis, result, cache->A(), [&] { prepared.emplace(cache->prepare(job)); });
  const Job<MV> filling{
      job.method, prepared->settings, job.A,    job.leftPreconditioner, job.rightPreconditioner, B,
      job.X,      prepared->objects,  job.space};

  struct Kept {
    std::shared_ptr<SetupCache<Scalar, MV>> cache;
    std::optional<PlanRunner<Scalar, MV>> runner{};
  };
  const auto kept = Teuchos::rcp(new Kept{cache});
  RightHandSide<Scalar, MV> column(filling, layout, cache->A(), {}, 0);
  auto* M =
      kept->runner.emplace(filling, *cache, Balance<typename Layout<Scalar, MV>::Space>{}, result)
          .asPreconditioner(column);
  if (M == nullptr) refuse("there is neither a preconditioner nor a deflation space to apply");
  result.setupProducts += column.monitor().outcome({}).products;
  result.deflationVectors = kept->runner->deflationVectors();
  cache->describe(*job.space, result);
  result.parameters = toParameterList(job.settings);
  return Teuchos::rcpWithEmbeddedObjPostDestroy(new ExportedOperator<Scalar, MV>(layout, *M), kept);
}

}  // namespace TwoGrid::detail
