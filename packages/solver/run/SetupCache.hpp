#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/analysis/Analysis.hpp"
#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/solver/parameters/Parameters.hpp"
#include "TwoGrid/solver/planner/MemoryBudget.hpp"
#include "TwoGrid/solver/run/Preconditioning.hpp"

namespace TwoGrid::detail {

// The operator and all that was built from it, kept from one solve to the next.
template <class Scalar, class MV>
class SetupCache {
 public:
  explicit SetupCache(const Teuchos::RCP<const MapOf<MV>>& map)
      : layout_(std::make_shared<Layout<Scalar, MV>>(map)) {}

  const std::shared_ptr<Layout<Scalar, MV>>& layout() const { return layout_; }
  MatrixOperator<Scalar, MV>& A() { return *A_; }
  BuiltPreconditioner<Scalar, MV>& preconditioner() { return preconditioner_; }

  // Those of our own hierarchy since the last call.
  std::int64_t takeCoarseProducts() { return std::exchange(coarseProducts_, 0); }

  void use(const Teuchos::RCP<const OperatorOf<MV>>& A) {
    if (!A_) A_ = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, A);
    if (A_->original() != A) A_->replace(A);
  }

  // Forgets what was built if the operator's values have changed, and says whether they had.
  bool update() {
    const bool changed = A_->update();
    if (changed) forgetWhatWasBuilt();
    return changed;
  }

  // Null if the operator is not a matrix and probing finds none.
  const MatrixProperties* properties(const Settings& s) {
    const std::pair asked{s.grid, s.unknownsPerNode};
    if (analysedFor_ != asked) {
      properties_.reset();
      const auto grid =
          s.grid.empty() ? std::nullopt : std::optional(shapeOf(s.grid, s.unknownsPerNode));
      const bool fits =
          grid && grid->unknowns() == A_->space().dimension() && hasNoGaps(*layout_->map());
      if (fits) findStencilByProbing(*layout_, *A_, *grid, memoryBudget(s).total / 2);
      if (!A_->stored().is_null())
        properties_ =
            analyse<Scalar, MV>(*A_->stored(), A_->space(), A_.get(), fits ? grid : std::nullopt);
      analysedFor_ = asked;
    }
    return properties_ ? &*properties_ : nullptr;
  }

  MemoryBudget memoryBudget(const Settings& s) const {
    const auto unknowns = static_cast<double>(A_->space().dimension());
    const auto matrix = storedMatrix<MV>(A_->original());
    const double entries = matrix.is_null() ? 7 * unknowns : entryCount<Scalar, MV>(*matrix);
    return {s, unknowns * sizeof(Scalar), entries * (sizeof(Scalar) + sizeof(int))};
  }

  // Builds the one that the job's settings name, unless it is there.
  void buildPreconditioner(const Job<MV>& job) {
    const Settings& s = job.settings;
    if (builtWith_ && agreeOn(Invalidates::Preconditioner, *builtWith_, s)) return;
    builtWith_.reset();
    preconditioner_ = {};
    if (!A_->fingerprint().finite()) return;
    if (s.preconditioner != Preconditioner::None)
      job.announce(text("building the preconditioner ", nameOf(s.preconditioner)));
    preconditioner_ = isBuiltIn(s.preconditioner)
                          ? buildOurOwn(job)
                          : buildWithOtherPackage(s, *layout_, job.A, job.objects);
    builtWith_ = s;
  }

  // Collective. Fills in the result's levels and memory.
  void describe(const DeflationSpace<MV>& space, Result& result) const {
    result.levels = preconditioner_.levels ? preconditioner_.levels() : std::vector<LevelSummary>();
    std::vector<double> local{A_->localBytes(),
                              space.empty() ? 0 : SpaceContents<MV>::of(space)->localBytes()};
    for (const LevelSummary& level : result.levels) local.push_back(level.bytes);
    std::vector<double> sums(local.size());
    Teuchos::reduceAll<int, double>(A_->space().comm(), Teuchos::REDUCE_SUM,
                                    static_cast<int>(local.size()), local.data(), sums.data());
    result.memory = {sums[0], 0, sums[1]};
    for (std::size_t l = 0; l < result.levels.size(); ++l) {
      result.levels[l].bytes = sums[l + 2];
      result.memory.preconditioner += sums[l + 2];
    }
  }

  // The space that did harm with this operator. It stays whole for others who share it.
  std::weak_ptr<SpaceContents<MV>> harmful;

 private:
  void forgetWhatWasBuilt() {
    harmful.reset();
    builtWith_.reset();
    preconditioner_ = {};
    analysedFor_.reset();
  }

  BuiltPreconditioner<Scalar, MV> buildOurOwn(const Job<MV>& job) {
    const Settings& s = job.settings;
    const MatrixProperties* found =
        hasDirectSolve(s.preconditioner) || A_->stored().is_null() ? properties(s) : nullptr;
    if (A_->stored().is_null()) {
      refuse(nameOf(s.preconditioner),
             " needs a Tpetra::CrsMatrix whose row map is its range map, or a \"Grid\" on which "
             "the operator reaches at most two points");
    }
    const BuiltInPreconditioners<Scalar, MV> build(layout_, *A_);
    if (s.preconditioner == Preconditioner::RowScaling) return build.rowScaling();
    if (s.preconditioner == Preconditioner::DampedIlu)
      return build.dampedIlu(std::max(s.iluDamping, 0.0));
    const double factorBytes = memoryBudget(s).factors;
    if (s.preconditioner == Preconditioner::Lu)
      return build.lu(found->sparsity(!s.grid.empty() && found->fitsGrid()), factorBytes);
    return build.multilevel(job, *found, factorBytes, coarseProducts_);
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;
  std::unique_ptr<MatrixOperator<Scalar, MV>> A_;
  std::optional<MatrixProperties> properties_;
  std::optional<std::pair<Grid, int>> analysedFor_;
  std::int64_t coarseProducts_ = 0;
  BuiltPreconditioner<Scalar, MV> preconditioner_;
  std::optional<Settings> builtWith_;
};

// Books the time and products of `work` to set-up. Its time goes to this phase, less what the
// phases within it take.
template <class Space, class Work>
void asSetup(const char* phase, Result& result, const Operator<Space>& A, const Work& work) {
  const Stopwatch stopwatch;
  const std::int64_t before = A.uses();
  const auto book = [&] {
    result.setupSeconds += stopwatch.seconds();
    result.setupProducts += A.uses() - before;
  };
  try {
    timed(phase, work);
  } catch (...) {
    book();
    throw;
  }
  book();
}

}  // namespace TwoGrid::detail
