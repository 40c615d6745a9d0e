#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/parameters/Parameters.hpp"
#include "TwoGrid/planner/MemoryBudget.hpp"
#include "TwoGrid/planner/Planner.hpp"
#include "TwoGrid/solver/Preconditioning.hpp"
#include "TwoGrid/solver/prepare/PreparedSystem.hpp"
#include "TwoGrid/system/analysis/RowWeightsByProducts.hpp"

namespace TwoGrid::detail {

// The operator and all that was built from it, kept from one solve to the next.
template <class Scalar, class MV>
class SetupCache {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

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

  // Prepares the system, unless that has been done. Returns the job with the grid and the
  // coordinates that the prepared system has.
  Job<MV> prepare(const Job<MV>& job) {
    const Preparation asked = preparationOf(job);
    if (!preparedAs_ || preparedAs_->tied() != asked.tied()) {
      forgetWhatWasBuilt();
      const bool finite = A_->fingerprint().finite();
      if (finite && asked.forOurPreconditioners && !asked.order.grid.empty()) {
        findStencilByProbing(*layout_, *A_, shapeOf(asked.order.grid, asked.order.unknownsPerNode),
                             memoryBudget(job.settings).total / 2);
      }
      if (finite && !A_->stored().is_null()) prepared_.emplace(layout_, *A_, asked, job.objects);
      preparedAs_ = asked;
    }
    Job<MV> prepared = job;
    if (!prepared_) return prepared;
    const UsualOrder<Scalar, MV>& order = prepared_->order();
    Settings& s = prepared.settings;
    if (order.gridIsReversed) std::reverse(s.coarseGrid.begin(), s.coarseGrid.end());
    if (order.gridIsReversed || order.gridIsFromCoordinates) s.grid = order.grid;
    // Coordinates that the user insists on are left to be refused by the lattice.
    if (order.gridIsFromCoordinates ||
        (!order.coordinatesDefect.empty() && s.coarsening != coarseningIds::lattice))
      prepared.objects.coordinates.reset();
    return prepared;
  }

  // Null if the operator is not a matrix and probing finds none.
  PreparedSystem<Scalar, MV>* prepared() { return prepared_ ? &*prepared_ : nullptr; }

  // For a run of B's columns from `first`, and the length of that run.
  std::pair<Balance<Space>, int> balanceFor(const Settings& s, const MV& B, int first) {
    const bool tested = s.equilibratedTest == Choice::Yes;
    const bool mayWeigh = tested && s.equilibrate == Choice::Yes;
    if (prepared_) return prepared_->balanceFor(B, first, mayWeigh);
    const int count = static_cast<int>(B.getNumVectors()) - first;
    if (!tested || !A_->fingerprint().finite()) return {{}, count};
    if (columnCount(rowWeights_) == 0) rowWeights_ = rowWeightsByProducts(*A_, A_->fingerprint());
    const auto column = [&](int j) { return unitColumn(*layout_, B, first + j); };
    return {weighResidual(A_->space(), rowWeights_, count, column, {mayWeigh}), count};
  }

  // The diagonal preconditioner that equilibrates the system. Empty if the rows' sizes are unknown.
  typename Space::Vectors scaling() const { return prepared_ ? prepared_->scaling() : rowWeights_; }

  MemoryBudget memoryBudget(const Settings& s) const {
    const auto unknowns = static_cast<double>(A_->space().dimension());
    const auto matrix = storedMatrix<MV>(A_->original());
    const double entries = matrix.is_null() ? 7 * unknowns : A_->entries();
    return {s, unknowns * sizeof(Scalar), entries * (sizeof(Scalar) + sizeof(int))};
  }

  // Builds the one that the job's settings name, unless it is there.
  void buildPreconditioner(const Job<MV>& job) {
    const Settings& s = job.settings;
    // The few products beside an LU would not repay the copy. A hierarchy's smoother decides.
    if (!hasDirectSolve(s.preconditioner) || s.vectors > 0)
      timed(phases::matrixCopy, [&] { makeProductsFast(); });
    if (builtWith_ && agreeOn(Invalidates::Preconditioner, *builtWith_, s) &&
        (s.flexible || !preconditioner_.inexact))
      return;
    // MUMPS's analysis holds on to its last factors.
    if (builtWith_ || !hasDirectSolve(s.preconditioner)) factorMemory_.analysis.reset();
    builtWith_.reset();
    preconditioner_ = {};
    if (prepared_) prepared_->A().borrow(nullptr);
    if (!A_->fingerprint().finite()) return;
    if (s.preconditioner != Preconditioner::None)
      job.announce(text("building the preconditioner ", nameOf(s.preconditioner)));
    preconditioner_ = isBuiltIn(s.preconditioner)
                          ? buildOurOwn(job)
                          : buildWithOtherPackage(s, *layout_, job.A, job.objects);
    if (prepared_ && prepared_->A().sliced()) timed(phases::matrixCopy, [&] { A_->slice(); });
    builtWith_ = s;
  }

  // Collective. Fills in the result's levels and memory.
  void describe(const DeflationSpace<MV>& space, Result& result) const {
    result.levels = preconditioner_.levels ? preconditioner_.levels() : std::vector<LevelSummary>();
    std::vector<double> local{
        A_->localBytes() + bytesOf(rowWeights_) + (prepared_ ? prepared_->localBytes() : 0),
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
  void makeProductsFast() {
    A_->slice();
    if (prepared_) prepared_->A().slice();
  }

  void forgetWhatWasBuilt() {
    factorMemory_.costOfLu.reset();
    harmful.reset();
    builtWith_.reset();
    preconditioner_ = {};
    A_->borrow(nullptr);
    prepared_.reset();
    rowWeights_ = {};
    preparedAs_.reset();
  }

  Preparation preparationOf(const Job<MV>& job) const {
    const Settings& s = job.settings;
    const CoarseInputs given = job.objects.given();
    const Method method = methodInForce(job.method, s);
    const bool hasUsersM = !job.leftPreconditioner.is_null() || !job.rightPreconditioner.is_null();
    Preparation asked;
    asked.forOurPreconditioners = !hasUsersM && (isBuiltIn(s.preconditioner) ||
                                                 s.preconditioner == Preconditioner::Automatic);
    // The user's hierarchy is in the user's units and order.
    asked.equilibrate = s.equilibrate == Choice::Yes && !given.hierarchy;
    asked.removeNullSpace = s.removeNullSpace == Choice::Yes;

    OrderRequest& order = asked.order;
    order.unknownsPerNode = s.unknownsPerNode;
    if (pointCount(s.grid) * s.unknownsPerNode == A_->space().dimension() &&
        hasNoGaps(*layout_->map()))
      order.grid = s.grid;
    order.mayReverseGrid = s.renumber == Choice::Yes && !given.matrix;
    // So is the paper's coarse problem.
    const bool twoGrid = method == Method::Automatic ? asksForDeflation(s, given)
                                                     : usesCoarseProblem(s, method, given);
    order.mayRenumber =
        s.renumber == Choice::Yes && asked.forOurPreconditioners && !twoGrid && !given.hierarchy;
    order.mayFindGrid = s.coarsening == coarseningIds::automatic ||
                        (s.coarsening != coarseningIds::none &&
                         rowOf(coarseningModels(), s.coarsening).needs() == Geometry::GridSizes);
    return asked;
  }

  BuiltPreconditioner<Scalar, MV> buildOurOwn(const Job<MV>& job) {
    const Settings& s = job.settings;
    if (!prepared_) {
      refuse(nameOf(s.preconditioner),
             " needs an operator whose entries can be read, or a \"Grid\" on which "
             "the operator reaches at most two points");
    }
    BuiltPreconditioner<Scalar, MV> built = buildForPrepared(job);
    built.M = prepared_->forUsersSystem(std::move(built.M));
    return built;
  }

  BuiltPreconditioner<Scalar, MV> buildForPrepared(Job<MV> job) {
    const Settings& s = job.settings;
    const BuiltInPreconditioners<Scalar, MV> build(prepared_->layout(), prepared_->A());
    if (s.preconditioner == Preconditioner::RowScaling) return build.rowScaling();
    if (s.preconditioner == Preconditioner::DampedIlu)
      return build.dampedIlu(std::max(s.iluDamping, 0.0));
    const MatrixProperties& found = prepared_->properties();
    const MemoryBudget budget = memoryBudget(s);
    if (s.preconditioner == Preconditioner::Lu)
      return build.lu(job, found.sparsity(!s.grid.empty() && found.fitsGrid), budget.lu,
                      factorMemory_);
    job.objects.nearNull = prepared_->asPrepared(job.objects.nearNull);
    return build.multilevel(job, found, budget, factorMemory_, coarseProducts_);
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;
  std::unique_ptr<MatrixOperator<Scalar, MV>> A_;
  std::optional<PreparedSystem<Scalar, MV>> prepared_;
  std::optional<Preparation> preparedAs_;
  typename Space::Vectors rowWeights_;  // of an operator that could not be prepared
  std::int64_t coarseProducts_ = 0;
  BuiltPreconditioner<Scalar, MV> preconditioner_;
  std::optional<Settings> builtWith_;
  FactorMemory factorMemory_;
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
