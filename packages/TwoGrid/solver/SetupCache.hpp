#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/deflation/EarlierSolutions.hpp"
#include "TwoGrid/deflation/SlowModes.hpp"
#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/kernels/DeviceMemory.hpp"
#include "TwoGrid/nodes/Tree.hpp"
#include "TwoGrid/planner/Experience.hpp"
#include "TwoGrid/planner/MemoryBudget.hpp"
#include "TwoGrid/solver/Job.hpp"
#include "TwoGrid/system/PreparedSystem.hpp"
#include "TwoGrid/system/RowWeightsByProducts.hpp"
#include "TwoGrid/system/Snapshot.hpp"
#include "TwoGrid/tpetra/Pattern.hpp"

namespace TwoGrid::detail {

// The operator and all that was built from it, kept from one solve to the next.
template <class Scalar, class MV>
class SetupCache {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  explicit SetupCache(const Teuchos::RCP<const MapOf<MV>>& map)
      : layout_(std::make_shared<Layout<Scalar, MV>>(map)) {}

  // For the transpose of the other's matrix. It has that one's structure, should the pattern be the
  // same.
  void follow(const SetupCache& other, int moves) {
    if (!other.prepared_) return;
    layout_ = other.layout_;
    pattern_ = other.pattern_;
    preparedAs_ = other.preparedAs_;
    structure_ = other.prepared_->structure();
    if (other.tree_ && isOurs(other.treeFor_.recipe)) tree_ = other.tree_->fork();
    treeFor_ = other.treeFor_;
    ofTransfers_ = other.ofTransfers_;
    movesOfFacts_ = movesOfTree_ = moves;
  }

  const std::shared_ptr<Layout<Scalar, MV>>& layout() const { return layout_; }
  MatrixOperator<Scalar, MV>& A() { return *A_; }

  // Both are null if no preconditioner has been built. M() acts on the user's system.
  const Tree<Scalar, MV>* tree() const { return tree_ && builtFor_ ? &*tree_ : nullptr; }
  Operator<Space>* M() {
    return translated_ || tree() == nullptr ? translated_.get() : &tree_->M();
  }

  // Those of our own hierarchies since the last call.
  std::int64_t takeCoarseProducts() {
    return std::exchange(coarseProducts_, 0) + (tree_ ? tree_->takeCoarseProducts() : 0);
  }

  void use(const Teuchos::RCP<const OperatorOf<MV>>& A) {
    if (!A_) A_ = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, A);
    if (A_->original() != A) A_->replace(A);
  }

  // Forgets what depends on the operator's values if they have changed.
  void update(Reuse reuse) {
    if (!A_->update()) return;
    symmetry_.reset();
    harmful.reset();
    releaseTree();
    if (prepared_) structure_ = prepared_->structure();
    prepared_.reset();
    rowWeights_ = {};
    isPrepared_ = false;
    kept_ = Kept::Nothing;
    experience.beginMatrix();
    earlierSolutions.unbind();
    slowModes.unbind();
    if (reuse == Reuse::None) {
      forgetStructure();
      *factorMemory_ = {};
    }
  }

  void forgetExperience() {
    experience = {};
    earlierSolutions = {};
    slowModes = {};
    if (keepsLevels_) releaseTree();
  }

  // Prepares the system, unless that has been done. It gives the task the grid and the coordinates
  // that the prepared system has.
  void prepare(Task<MV>& task) {
    const Preparation asked = preparationOf(task);
    Request& request = task.request;
    if (preparedAs_ && preparedAs_->tied() != asked.tied()) {
      forgetStructure();
      rowWeights_ = {};
      isPrepared_ = false;
    }
    if (!isPrepared_) {
      freeOnGpus_ = freeBytesOnAllRanks();
      const bool finite = A_->fingerprint().finite();
      if (finite && asked.forOurPreconditioners && !asked.order.grid.empty()) {
        findStencilByProbing(*layout_, *A_, shapeOf(asked.order.grid, asked.order.unknownsPerNode),
                             memoryBudget(request.resources).total / 2);
      }
      finite && !A_->stored().is_null() ? prepareMatrix(asked, task.objects) : forgetStructure();
      preparedAs_ = asked;
      isPrepared_ = true;
    }
    if (!prepared_) return;
    prepared_->setGeometry(task.objects);
    const UsualOrder<Scalar, MV>& order = prepared_->order();
    if (order.gridIsReversed) request.reverseCoarseGrid();
    if (order.gridIsReversed || order.gridIsFromCoordinates) request.system.grid = order.grid;
    // Coordinates that the user insists on are left to be refused by the lattice.
    if (order.gridIsFromCoordinates ||
        (!order.coordinatesDefect.empty() && request.strategy.coarsening.kind != bases::lattice))
      task.objects.coordinates.reset();
  }

  // In the user's own units and order, as other packages and the paper's coarse problem want it.
  System<Scalar, MV> usersSystem(const Task<MV>& task) {
    System<Scalar, MV> system(layout_, *A_);
    system.grid = task.request.system.grid;
    system.unknownsPerNode = task.request.system.unknownsPerNode;
    system.given = task.objects;
    system.forGpu = isForGpu(task.request.resources);
    return system;
  }

  // Of the operator, which is a finite matrix.
  const Symmetry& symmetry() {
    const auto A = A_->stored();
    return symmetry_
               ? *symmetry_
               : symmetry_.emplace(*A, *layout_, RowWeights<Scalar, MV>(*A, A_->space()), true);
  }

  // Null if the operator is not a matrix and probing finds none.
  PreparedSystem<Scalar, MV>* prepared() { return prepared_ ? &*prepared_ : nullptr; }

  // For a run of B's columns from `first`, and the length of that run.
  std::pair<Balance<Space>, int> balanceFor(const Job<MV>& job, int first) {
    const MV& B = job.B;
    const bool tested = job.rule.testsEquilibrated;
    const bool mayWeigh = tested && job.request.system.equilibrate == Choice::Yes;
    if (prepared_) return prepared_->balanceFor(B, first, mayWeigh);
    const int count = static_cast<int>(B.getNumVectors()) - first;
    if (!tested || !A_->fingerprint().finite()) return {{}, count};
    if (columnCount(rowWeights_) == 0) rowWeights_ = rowWeightsByProducts(*A_, A_->fingerprint());
    const auto column = [&](int j) { return unitColumn(*layout_, B, first + j); };
    return {weighResidual(A_->space(), rowWeights_, count, column, {mayWeigh}), count};
  }

  // The diagonal preconditioner that equilibrates the system. Empty if the rows' sizes are unknown.
  typename Space::Vectors scaling() const { return prepared_ ? prepared_->scaling() : rowWeights_; }

  nominal::Size nominalSize(const Resources& resources) const {
    const auto unknowns = static_cast<double>(A_->space().dimension());
    return {storedMatrix<MV>(A_->original()).is_null() ? 7 * unknowns : A_->entries(), unknowns,
            isComplex<Scalar>, isForGpu(resources)};
  }

  MemoryBudget memoryBudget(const Resources& resources) const {
    const nominal::Size size = nominalSize(resources);
    const bool given = isForGpu(resources) && resources.gpuMemoryLimit > 0;
    return {resources, size.unknowns * sizeof(Scalar),
            size.entries * (sizeof(Scalar) + sizeof(int)),
            std::min(freeOnGpus_, given ? 1e6 * resources.gpuMemoryLimit : HUGE_VAL)};
  }

  // What an LU of the prepared system would take, by a symbolic analysis that
  // is kept for it. Infinite if it would not fit.
  LuPrice analyseLu(const Task<MV>& task, bool flexible) {
    task.announce("analysing the cost of an LU");
    const System<Scalar, MV>& system = prepared_->system();
    return analysedPrice<Scalar, MV>(
        *system.matrix(), system.sparsity(),
        {memoryBudget(task.request.resources).lu, [&task] { task.checkpoint(); }},
        {static_cast<double>(task.rightHandSides), flexible}, &factorMemory_->ofMatrix);
  }

  // For a solve that has done without the LU.
  void forgetAnalysisOfLu() { factorMemory_->ofMatrix.reset(); }

  // Null unless its coarse levels or factors, made for earlier values, can serve these.
  const Tree<Scalar, MV>* treeToKeep() const {
    return tree_ && prepared_ && tree_->holdsLevels() ? &*tree_ : nullptr;
  }

  typename Tree<Scalar, MV>::Factoring factoring() const {
    return tree_ ? tree_->factoring() : typename Tree<Scalar, MV>::Factoring{};
  }

  // How far the matrix is from the one that they were made for.
  double drift() const { return drift_; }

  // The next set-up keeps them, and they serve until releaseTree() or the next change of values.
  void keepLevels() { keepsLevels_ = true; }
  bool keepsLevels() const { return keepsLevels_; }
  // The most that the preconditioner has kept from an earlier matrix.
  Kept kept() const { return kept_; }

  void endCall() {
    ++experience.calls;
    kept_ = keepsLevels_ ? Kept::CoarseLevels : Kept::Everything;
  }

  // The next set-up refreshes it.
  void releaseTree() {
    keepsLevels_ = false;
    builtFor_.reset();
    translated_.reset();
    if (prepared_) prepared_->A().borrow(nullptr);
    // Another package's may refer to the matrix.
    if (tree_ && isOurs(treeFor_.recipe)) return tree_->release();
    coarseProducts_ = takeCoarseProducts();
    tree_.reset();
  }

  // Builds the strategy's, unless it is there.
  void buildPreconditioner(const Task<MV>& task, const Strategy& strategy) {
    const Recipe& recipe = strategy.preconditioner;
    // The few products beside an LU would not repay the copy, and nor may those beside the user's
    // preconditioner. A hierarchy's smoother decides.
    if (!(hasDirectSolve(recipe) || recipe.kind == nodes::ordered ||
          task.hasUsersPreconditioner()) ||
        strategy.deflation.vectors > 0)
      timed(phases::matrixCopy, [&] { makeProductsFast(); });
    const BuiltFor wanted{
        recipe,
        {task.request.resources.memoryLimit, task.request.resources.gpuMemoryLimit},
        strategy.krylov.flexible == Choice::Yes};
    if (serves(wanted)) return;
    if (builtFor_ || !hasDirectSolve(recipe)) factorMemory_->dropFactors();
    const bool refreshes = tree_ && !builtFor_ && treeFor_ == wanted &&
                           (keepsLevels_ || movesOfTree_ == task.objects.moves);
    if (!refreshes) dropTree();
    if (!A_->fingerprint().finite()) return;
    if (recipe.kind != noKind) {
      try {
        buildTree(task, wanted);
      } catch (...) {
        dropTree();
        throw;
      }
    }
    if (prepared_) prepared_->system().endSetUp();
    if (prepared_ && prepared_->A().sliced()) timed(phases::matrixCopy, [&] { A_->slice(); });
    builtFor_ = wanted;
  }

  // Collective. Fills in the result's recipe, levels and memory.
  void describe(const DeflationSpace<MV>& space, Result& result) const {
    if (tree() != nullptr) {
      result.recipe = asNestedList(tree_->resolved());
      result.levels = tree_->levels();
    }
    std::vector<double> local{
        A_->localBytes() + bytesOf(rowWeights_) + (prepared_ ? prepared_->localBytes() : 0),
        (space.empty() ? 0 : SpaceContents<MV>::of(space)->localBytes()) +
            earlierSolutions.localBytes() + slowModes.localBytes()};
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

  // What earlier solves have left.
  Experience experience;
  EarlierSolutions<Space> earlierSolutions;
  SlowModes<Space> slowModes;  // of the plan in force
  typename Space::Vectors probeSolution;

 private:
  struct BuiltFor {
    Recipe recipe;
    std::pair<double, double> memoryLimits;
    bool flexible = false;

    bool operator==(const BuiltFor& other) const {
      return recipe == other.recipe && memoryLimits == other.memoryLimits &&
             flexible == other.flexible;
    }
  };

  static bool isForGpu(const Resources& resources) {
    return resources.gpuForms || !runsOnHost<typename MV::device_type>;
  }

  // The ranks are taken to have like shares of the work, and a GPU each.
  double freeBytesOnAllRanks() const {
    if (runsOnHost<typename MV::device_type>) return HUGE_VAL;
    const auto free =
        gatheredOnAll(A_->space().comm(), std::vector{freeBytesOn<typename MV::device_type>()});
    return *std::min_element(free.begin(), free.end()) * static_cast<double>(free.size());
  }

  bool serves(const BuiltFor& wanted) const {
    return builtFor_ && builtFor_->recipe == wanted.recipe &&
           builtFor_->memoryLimits == wanted.memoryLimits &&
           (wanted.flexible || !builtFor_->flexible || !tree_ || tree_->M().isLinear());
  }

  void makeProductsFast() {
    A_->slice();
    if (prepared_) prepared_->A().slice();
  }

  Snapshot<Space> snapshot() const { return {A_->fingerprint().image(), prepared_->rowWeights()}; }

  void prepareMatrix(const Preparation& asked, const UserObjects<MV>& given) {
    const Pattern pattern(*A_->stored(), *layout_);
    if (!pattern.isSameAs(std::exchange(pattern_, pattern), A_->space().comm())) forgetStructure();
    if (std::exchange(movesOfFacts_, given.moves) != given.moves && structure_.facts)
      structure_.facts->mesh.reset();
    prepared_.emplace(layout_, *A_, asked, given, std::exchange(structure_, {}));
    drift_ = ofLevels_.driftTo(snapshot(), A_->space());
  }

  void buildTree(const Task<MV>& task, const BuiltFor& wanted) {
    const Recipe& recipe = wanted.recipe;
    task.announce(text(tree_ ? "refreshing" : "building", " the preconditioner ", recipe.kind));
    Context context =
        memoryBudget(task.request.resources).context(wanted.flexible, task.rightHandSides);
    context.checkpoint = [&task] { task.checkpoint(); };
    context.factorMemory = factorMemory_;
    context.solves = experience.callsAhead(task.request.sequence.expectedSolves);
    const System<Scalar, MV> system = isOurs(recipe) ? tidySystem(task, recipe) : usersSystem(task);
    kept_ = !tree_ ? Kept::Nothing : keepsLevels_ ? Kept::CoarseLevels : Kept::Structure;
    if (keepsLevels_) {
      context.keep = Keep::Levels;
    } else if (tree_ && ofTransfers_.driftTo(snapshot(), A_->space()) < thresholds::similarMatrix) {
      context.keep = Keep::Transfers;
    }
    tree_ ? tree_->refresh(system, context) : void(tree_.emplace(recipe, system, context));
    treeFor_ = wanted;
    if (!keepsLevels_) experience.lag.renew();
    if (!isOurs(recipe)) return;
    translated_ = prepared_->forUsersSystem(tree_->M());
    if (keepsLevels_) return;
    movesOfTree_ = task.objects.moves;
    ofLevels_ = snapshot();
    drift_ = 0;
    if (context.keep == Keep::Structure) ofTransfers_ = snapshot();
  }

  void dropTree() {
    releaseTree();
    coarseProducts_ = takeCoarseProducts();
    tree_.reset();
    kept_ = Kept::Nothing;
    ofLevels_ = ofTransfers_ = {};
  }

  // For a matrix that has nothing to do with the last.
  void forgetStructure() {
    harmful.reset();
    dropTree();
    prepared_.reset();
    structure_ = {};
    probeSolution = {};
    slowModes = {};
    experience.lag = {};
    experience.deflation = {};
  }

  Preparation preparationOf(const Task<MV>& task) const {
    const SystemOptions& s = task.request.system;
    const Strategy& strategy = task.request.strategy;
    const CoarseInputs given = task.objects.given();
    Preparation asked;
    asked.forOurPreconditioners =
        !task.hasUsersPreconditioner() &&
        (task.request.leavesPreconditionerOpen() || isOurs(strategy.preconditioner));
    // The user's hierarchy is in the user's units and order.
    asked.equilibrate = s.equilibrate == Choice::Yes && !given.hierarchy;
    asked.removeNullSpace = s.removeNullSpace == Choice::Yes;
    asked.forGpu = isForGpu(task.request.resources);

    OrderRequest& order = asked.order;
    order.unknownsPerNode = s.unknownsPerNode;
    if (pointCount(s.grid) * s.unknownsPerNode == A_->space().dimension() &&
        hasNoGaps(*layout_->map()))
      order.grid = s.grid;
    order.mayReverseGrid = s.renumber == Choice::Yes && !given.matrix;
    // So is the paper's coarse problem.
    const bool twoGrid = task.request.isAutomatic() ? asksForDeflation(strategy, given)
                                                    : usesCoarseProblem(strategy, given);
    order.mayRenumber = s.renumber == Choice::Yes && asked.forOurPreconditioners && !twoGrid &&
                        !given.hierarchy && !given.fields && !given.edges;
    // For three unknowns a node in 3-D, a lattice costs far less to set up than a grid's cubic
    // splines, and it follows jumps in the coefficients too.
    const auto& points = task.objects.coordinates;
    const bool prefersMesh = s.unknownsPerNode == 3 && !points.is_null() &&
                             points->getNumVectors() == 3 && s.grid.empty() &&
                             strategy.coarsening[options::coarseGrid].empty();
    order.mayFindGrid = strategy.coarsening.kind == anyKind
                            ? !prefersMesh
                            : geometryNeededBy(strategy.coarsening) == Geometry::GridSizes;
    return asked;
  }

  System<Scalar, MV> tidySystem(const Task<MV>& task, const Recipe& recipe) {
    if (!prepared_) {
      refuse(recipe.kind,
             " needs an operator whose entries can be read, or a \"Grid\" on which "
             "the operator reaches at most two points");
    }
    System<Scalar, MV> system = prepared_->system();
    // Before it is given coordinates that seem unfit.
    if (hasDirectSolve(recipe) && !keepsLevels_) system.facts();
    system.given = task.objects;
    system.given.nearNull = prepared_->asPrepared(task.objects.nearNull);
    return system;
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;
  std::unique_ptr<MatrixOperator<Scalar, MV>> A_;
  std::optional<PreparedSystem<Scalar, MV>> prepared_;
  std::optional<Preparation> preparedAs_;
  bool isPrepared_ = false;  // for these values
  std::optional<Symmetry> symmetry_;
  Pattern pattern_;
  typename PreparedSystem<Scalar, MV>::Structure structure_;  // between two matrices
  int movesOfFacts_ = 0, movesOfTree_ = 0;                    // as UserObjects counts them
  double freeOnGpus_ = HUGE_VAL;                              // when it was prepared
  typename Space::Vectors rowWeights_;  // of an operator that could not be prepared
  std::shared_ptr<FactorMemory> factorMemory_ = std::make_shared<FactorMemory>();
  std::optional<Tree<Scalar, MV>> tree_;
  std::unique_ptr<Operator<Space>> translated_;  // if the tree is for a tidy copy
  std::optional<BuiltFor> builtFor_;             // for these values
  BuiltFor treeFor_;                             // for these or earlier ones
  Snapshot<Space> ofLevels_, ofTransfers_;
  double drift_ = 0;
  bool keepsLevels_ = false;
  Kept kept_ = Kept::Nothing;
  std::int64_t coarseProducts_ = 0;  // of earlier trees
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
