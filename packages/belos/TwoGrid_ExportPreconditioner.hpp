#pragma once

#include <memory>
#include <optional>

#include "TwoGrid_Phases.hpp"

namespace TwoGrid::detail {

// Sets up the job's preconditioner and space, and gives the two as one Tpetra operator.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> exportPreconditioner(
    const Job<MV>& job, const std::shared_ptr<Workbench<Scalar, MV>>& bench, Result& result) {
  result = {};
  Layout<Scalar, MV>& layout = *bench->layout();
  bench->use(job.A);
  asSetup(result, bench->A(), [&] { bench->catchUp(); });
  if (!bench->A().fingerprint().finite()) refuse("the matrix holds a NaN or an infinity");

  // Whatever its values, the job's right-hand side gives way to a random one that can be repeated.
  MV B(layout.map(), 1);
  const auto random = layout.space().room("b");
  layout.space().setRandom(random, 0);
  layout.writeWhole(random, B);
  const Job<MV> filling{
      job.method, job.settings, job.A,    job.leftPreconditioner, job.rightPreconditioner, B,
      job.X,      job.objects,  job.space};

  struct Kept {
    std::shared_ptr<Workbench<Scalar, MV>> bench;
    std::optional<Phases<Scalar, MV>> phases{};
  };
  const auto kept = Teuchos::rcp(new Kept{bench});
  Column<Scalar, MV> column(filling, layout, bench->A(), 0);
  auto* M = kept->phases.emplace(filling, *bench, result).asPreconditioner(column);
  if (M == nullptr) refuse("there is neither a preconditioner nor a deflation space to apply");
  result.setupProducts += column.monitor().outcome(0).products;
  result.deflationVectors = kept->phases->deflationVectors();
  result.parameters = toParameterList(job.settings);
  return Teuchos::rcpWithEmbeddedObjPostDestroy(new ExportedOperator<Scalar, MV>(layout, *M), kept);
}

}  // namespace TwoGrid::detail
