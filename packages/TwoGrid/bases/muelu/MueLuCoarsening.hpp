#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/bases/muelu/RigidBodyModes.hpp"
#include "TwoGrid/tpetra/FewerRanks.hpp"

// Smoothed aggregation (Vanek, Mandel and Brezina, Computing 56, 1996). MueLu makes the transfers
// and the coarse matrices; the smoothers and the cycle are ours.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class MueLuCoarsening final : public Coarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::mueLu; }
  Geometry needs() const override { return Geometry::None; }
  CycleWork work() const override { return {580, 12, 15}; }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                 const CoarseningRequest<MV>& request) const override {
    Teuchos::ParameterList options;
    // Aggregates must not cross a jump in the coefficients, but their smoothing must see it.
    options.set("sa: use filtered matrix", false);
    options.set("aggregation: drop tol", 0.02).set("coarse: max size", 400 * parts);
    CoarseningRequest<MV> withModes = request;
    // In 3-D the rotations triple the set-up, which pays only where the body bends.
    if (request.nearNull.is_null() && properties.mesh &&
        (properties.mesh->slender || request.unknownsPerNode == 2) && request.unknownsPerNode > 1 &&
        !request.coordinates.is_null() &&
        static_cast<int>(request.coordinates->getNumVectors()) == request.unknownsPerNode) {
      withModes.nearNull = rigidBodyModes(*stack.layout(), *request.coordinates);
      // An aggregate of one or two nodes has fewer motions than modes, and leaves empty columns.
      options.set("rap: fix zero diagonals", true);
    }
    options.setParameters(request.mueLu);
    // Gauss-Seidel costs less, and ILU is needed under convection and for a grid's anisotropy.
    const bool sweeps = properties.seemsDefinite() && request.grid.empty();
    const bool ours = request.hierarchy.is_null();
    const double factor = ours ? factorForMueLu(properties) : 1;
    const auto hierarchy = hierarchyFor(
        times(factor, ours && properties.penalisedRows ? withDirichletRowsDecoupled(stack)
                                                       : stack.matrix()),
        withModes, options);
    for (const auto& level : MueLuAdapter<MV>::levelsOf(hierarchy)) {
      // ILU of a level that is a tenth full takes longer than its LU, which the BLAS runs.
      const auto order = static_cast<double>(stack.space().dimension());
      if (ours && !sweeps && !stack.atFinest() && stack.entries() > order * order / 10) break;
      const auto given = storedMatrix<MV>(level.prolongators.front());
      if (given.is_null()) break;
      const auto P = movedTo<MV>(given, stack.layout()->map(), given->getDomainMap());
      // The user's hierarchy may have been built for an earlier matrix.
      const auto theirs = ours ? storedMatrix<MV>(level.matrix) : Teuchos::null;
      const auto coarse = theirs.is_null() ? Prolongation<MV>({P}).galerkinProduct(stack.matrix())
                                           : times(1 / factor, theirs);
      const auto map = onFewerRanks(P->getDomainMap(),
                                    entryCount<Scalar, MV>(*coarse) / request.leastEntriesOfARank);
      if (stack.atFinest()) stack.unknownsPerNode = request.unknownsPerNode;
      const Smoothing smoothing =
          request.smoothing.orElse(sweeps ? smootherIds::gaussSeidel : smootherIds::ilu);
      stack.descend(smoothing, Prolongation<MV>({movedTo<MV>(P, P->getRangeMap(), map)}),
                    movedTo<MV>(coarse, map, map));
    }
  }

  std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const override {
    // Aggregation interpolates roughly, so it stays finer than a coarse grid would.
    constexpr int finer = 4;
    const std::int64_t size =
        request.coarseSize < 0
            ? usualCoarseSize(finer * layout.space().dimension(), request.eigenvectors)
            : request.coarseSize;
    const auto level = MueLuAdapter<MV>::levelOf(hierarchyFor(A.original(), request, request.mueLu),
                                                 request.coarseLevel, size * parts);
    if (level.prolongators.empty()) return std::nullopt;
    return coarseProblemOf<MV>(A.original(), level.matrix, Prolongation<MV>(level.prolongators));
  }

 private:
  using TpetraOp = Teuchos::RCP<const OperatorOf<MV>>;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // MueLu takes a diagonal entry under about 1e-14 for zero, and then does not smooth its
  // prolongator. This power of two lifts small rows clear of that on every level.
  static double factorForMueLu(const MatrixProperties& A) {
    constexpr double smallRow = 1e-6;
    constexpr double largestLifted = 1e150;
    if (A.smallestRow == 0 || A.smallestRow >= smallRow) return 1;
    return std::ldexp(1.0, -std::ilogb(std::max(A.smallestRow, A.largestRow / largestLifted)));
  }

  static Teuchos::RCP<const CrsMatrixOf<MV>> times(double factor,
                                                   const Teuchos::RCP<const CrsMatrixOf<MV>>& A) {
    if (factor == 1) return A;
    const TimedPhase timing(phases::matrixCopy);
    const NumberedRows<Scalar, MV> numbered(*A);
    return assembleUnknowns<Scalar, MV>(
        A->getRowMap(), A->getRowMap(),
        MultipliedRows<decltype(numbered.rows)>{numbered.rows, factor});
  }

  // MueLu leaves a row out of its aggregates only if it has a single entry. It would keep each
  // penalised unknown as an aggregate of its own on every level.
  static Teuchos::RCP<const CrsMatrixOf<MV>> withDirichletRowsDecoupled(
      LevelStack<Scalar, MV>& stack) {
    const TimedPhase timing(phases::matrixCopy);
    const CrsMatrixOf<MV>& A = *stack.matrix();
    const auto coupled = RowWeights<Scalar, MV>(A, stack.space()).coupled;
    const ColumnValues<Scalar, MV> coupledColumns(A, *stack.layout(), coupled);
    const NumberedRows<Scalar, MV> numbered(A);
    return assembleUnknowns<Scalar, MV>(
        A.getRowMap(), A.getRowMap(),
        DecoupledRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{
            numbered.rows, coupled.data(), coupledColumns.onDevice()});
  }

  static TpetraOp hierarchyFor(const TpetraOp& A, const CoarseningRequest<MV>& request,
                               const Teuchos::ParameterList& options) {
    if (!request.hierarchy.is_null()) return request.hierarchy;
    return MueLuAdapter<MV>::hierarchy(A, {request.unknownsPerNode, parts == 2}, request.nearNull,
                                       false, options);
  }
};

}  // namespace TwoGrid::detail
