#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/krylov/InnerSolve.hpp"
#include "TwoGrid/nodes/Multilevel.hpp"
#include "TwoGrid/nodes/ShiftedLaplacian.hpp"
#include "TwoGrid/planner/MemoryBudget.hpp"
#include "TwoGrid/relax/DampedIlu.hpp"
#include "TwoGrid/relax/Ifpack2Adapter.hpp"
#include "TwoGrid/relax/RowScaling.hpp"
#include "TwoGrid/solver/Job.hpp"

// Builds the preconditioner that "Preconditioner" names.
namespace TwoGrid::detail {

template <class Scalar, class MV>
struct BuiltPreconditioner {
  std::unique_ptr<Operator<typename Layout<Scalar, MV>::Space>> M{};  // null for none
  std::function<std::vector<LevelSummary>()> levels{};  // with this rank's bytes; empty for none
  std::vector<std::string> notes{};
  std::int64_t coarsestSize = 0;                   // of our own hierarchy
  Teuchos::RCP<const OperatorOf<MV>> hierarchy{};  // MueLu's of A itself, if that is what M is
  Teuchos::RCP<const OperatorOf<MV>> shifted{};
  bool varies = false;
  bool inexact = false;  // it rounds or iterates within, and so is for flexible methods
};

// What is remembered from one factorisation to the next.
struct FactorMemory {
  std::shared_ptr<KeptAnalysis> analysis;  // it outlasts a change of values
  std::optional<FactorCost> costOfLu;      // of the present matrix, if that was over the limits
};

template <class MV>
CoarseningRequest<MV> coarseningRequestOf(const Job<MV>& job) {
  const UserObjects<MV>& given = job.objects;
  CoarseningOptions options = coarseningOptionsOf(job.settings);
  options.rightHandSides = static_cast<int>(job.B.getNumVectors());
  options.mayVary = job.settings.flexible;
  return {options,         given.coordinates,  given.nearNull,
          given.hierarchy, given.coarseMatrix, [&job] { job.checkpoint(); }};
}

// One of Ifpack2's or MueLu's, or none. The shifted Laplacian is made from A and the mass matrix
// unless it is given.
template <class Scalar, class MV>
BuiltPreconditioner<Scalar, MV> buildWithOtherPackage(const Settings& s, Layout<Scalar, MV>& layout,
                                                      const Teuchos::RCP<const OperatorOf<MV>>& A,
                                                      const UserObjects<MV>& given) {
  const Blocking blocking{s.unknownsPerNode, Layout<Scalar, MV>::entriesPerRow == 2};
  BuiltPreconditioner<Scalar, MV> built;
  Teuchos::RCP<const OperatorOf<MV>> op;
  std::vector<LevelSummary> levels;
  if (s.preconditioner == Preconditioner::Jacobi || s.preconditioner == Preconditioner::Ilu) {
    const TimedPhase timing(phases::smoothers);
    op = s.preconditioner == Preconditioner::Jacobi
             ? Ifpack2Adapter<MV>::jacobi(A, blocking, s.ifpack2)
             : Ifpack2Adapter<MV>::ilu(A, s.iluShift, blocking, s.ifpack2);
    levels = {summaryOfLevel(layout.space(), entryCount<Scalar, MV>(*storedMatrix<MV>(A)))};
    levels[0].smoother = text("Ifpack2's ", nameOf(s.preconditioner));
    levels[0].bytes = Ifpack2Adapter<MV>::localBytes(*op);
  } else if (s.preconditioner == Preconditioner::MueLu) {
    op = built.hierarchy = MueLuAdapter<MV>::hierarchy(A, blocking, given.nearNull, true, s.mueLu);
    levels = MueLuAdapter<MV>::summarise(op, blocking);
  } else if (s.preconditioner == Preconditioner::ShiftedLaplacian) {
    built.shifted =
        given.shifted.is_null()
            ? shiftedLaplacian<MV>(A, given.mass, {s.realShift, s.imaginaryShift}, blocking)
            : given.shifted;
    op = MueLuAdapter<MV>::hierarchy(built.shifted, blocking, given.nearNull, true, s.mueLu);
    levels = MueLuAdapter<MV>::summarise(op, blocking);
    if (given.shifted.is_null()) levels[0].bytes += localBytesOf(*storedMatrix<MV>(built.shifted));
    built.varies = s.shiftedTolerance > 0;
  } else {
    return built;
  }
  built.levels = [levels] { return levels; };
  built.M = std::make_unique<TpetraOperator<Scalar, MV>>(
      layout, typename TpetraOperator<Scalar, MV>::Factors{op});
  if (!built.varies) return built;
  auto S = std::make_unique<MatrixOperator<Scalar, MV>>(layout, built.shifted);
  S->update();
  S->slice();
  // Multigrid that needs more than this is not worth waiting for; the outer method is flexible.
  constexpr int mostIterations = 30;
  built.M = std::make_unique<InnerSolve<typename Layout<Scalar, MV>::Space>>(
      std::move(S), std::move(built.M), s.shiftedTolerance, mostIterations);
  return built;
}

// Builds our own preconditioners, for an A that has a stored matrix and outlives them.
template <class Scalar, class MV>
class BuiltInPreconditioners {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Built = BuiltPreconditioner<Scalar, MV>;

  BuiltInPreconditioners(std::shared_ptr<Layout<Scalar, MV>> layout, MatrixOperator<Scalar, MV>& A)
      : layout_(std::move(layout)), A_(A) {}

  Built rowScaling() const {
    const TimedPhase timing(phases::smoothers);
    const auto weights = RowWeights<Scalar, MV>(*A_.stored(), A_.space()).weights;
    return oneLevel(std::make_unique<RowScaling<Space>>(A_.space(), weights), "row scaling", "");
  }

  Built dampedIlu(double damping) const {
    const TimedPhase timing(phases::smoothers);
    const LevelMatrix<Scalar, MV> level{A_, A_.stored().get(), {}};
    const std::string described = describeIlu<MV>(smootherIds::ilu, damping);
    if constexpr (runsOnHost<typename MV::device_type>) {
      return oneLevel(iluByRows<Operator<Space>>(level, damping), described, "");
    } else {
      return oneLevel(wavefrontIlu<Operator<Space>>(level, damping), described, "");
    }
  }

  Built lu(const Job<MV>& job, const Sparsity& sparsity, double maxBytes,
           FactorMemory& memory) const {
    if (memory.costOfLu && memory.costOfLu->time > job.maxFactorTime)
      refuse("factoring would take too long");
    const Factorisation<MV> lu = factorise<Scalar, MV>(
        *A_.stored(), sparsity, {maxBytes, job.maxFactorTime, [&job] { job.checkpoint(); }},
        {static_cast<double>(job.B.getNumVectors()), job.settings.flexible}, &memory.analysis);
    memory.costOfLu = lu.analysed;
    if (lu.factors.is_null()) refuse("the matrix could not be factored: ", lu.failure);
    Built built = oneLevel(std::make_unique<DirectSolve<Scalar, MV>>(*layout_, lu.factors), "",
                           lu.solver, lu.isSinglePrecision());
    built.inexact = lu.isSinglePrecision();
    return built;
  }

  // `coarseProducts` grows as the cycle is used.
  Built multilevel(const Job<MV>& job, const MatrixProperties& properties,
                   const MemoryBudget& budget, FactorMemory& memory,
                   std::int64_t& coarseProducts) const {
    const Settings& s = job.settings;
    CoarseningRequest<MV> request = coarseningRequestOf(job);
    request.maxBytes = budget.total;
    request.maxFactorBytes = budget.factors;
    request.scaleRows = s.scaleRows == Choice::Automatic
                            ? properties.unevenRows && !properties.symmetric
                            : s.scaleRows == Choice::Yes;
    // It is the one that needs no geometry.
    const CoarseningId coarsening =
        s.coarsening == coarseningIds::none ? coarseningIds::mueLu : s.coarsening;
    const double bytes = rowOf(coarseningModels(), coarsening).bytes(properties, request);
    if (s.memoryLimit > 0 && bytes > 1e6 * s.memoryLimit) {
      refuse("the multilevel preconditioner needs about ", megabytesText(bytes),
             ", which is over \"Memory Limit\"");
    }
    requireMemory(A_.space().comm(), bytes, "the multilevel preconditioner");
    Multilevel<Space> made =
        buildMultilevel(layout_, A_, properties, coarsening, request,
                        {[&job] { job.checkpoint(); }, &memory.analysis}, coarseProducts);
    Built built{std::move(made.cycle), made.levels, std::move(made.notes),
                made.levels().back().unknowns};
    built.inexact = made.inexact;
    return built;
  }

 private:
  Built oneLevel(std::unique_ptr<Operator<Space>> M, const std::string& smoother,
                 const std::string& directSolver, bool singlePrecision = false) const {
    LevelSummary level = summaryOfLevel(A_.space(), A_.entries());
    level.smoother = smoother;
    level.directSolver = directSolver;
    if (singlePrecision) level.precision = "single";
    const Operator<Space>* held = M.get();
    return {std::move(M), [level, held]() mutable {
              level.bytes = held->localBytes();
              return std::vector{level};
            }};
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;
  MatrixOperator<Scalar, MV>& A_;
};

}  // namespace TwoGrid::detail
