#pragma once

#include <optional>

#include "TwoGrid/coarsening/Coarsening.hpp"
#include "TwoGrid/coarsening/muelu/MueLuAdapter.hpp"

// Smoothed aggregation (Vanek, Mandel and Brezina, Computing 56, 1996). MueLu makes the transfers
// and the coarse matrices; the smoothers and the cycle are ours.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class MueLuCoarsening final : public Coarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::mueLu; }
  Geometry needs() const override { return Geometry::None; }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& /*properties*/,
                 const CoarseningRequest<MV>& request) const override {
    Teuchos::ParameterList options;
    // Aggregates must not cross a jump in the coefficients, but their smoothing must see it.
    options.set("sa: use filtered matrix", false);
    options.set("aggregation: drop tol", 0.02).set("coarse: max size", 400 * parts);
    options.setParameters(request.mueLu);
    const auto hierarchy = hierarchyFor(stack.matrix(), request, options);
    for (const auto& level : MueLuAdapter<MV>::levelsOf(hierarchy)) {
      const Prolongation<MV> P(level.prolongators);
      // The user's hierarchy may have been built for an earlier matrix.
      const auto theirs =
          request.hierarchy.is_null() ? storedMatrix<MV>(level.matrix) : Teuchos::null;
      const auto coarse = theirs.is_null() ? P.galerkinProduct(stack.matrix()) : theirs;
      if (coarse.is_null()) break;
      stack.descend(request.smoothing.orElse(smootherIds::ilu), P, coarse);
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

  static TpetraOp hierarchyFor(const TpetraOp& A, const CoarseningRequest<MV>& request,
                               const Teuchos::ParameterList& options) {
    if (!request.hierarchy.is_null()) return request.hierarchy;
    return MueLuAdapter<MV>::hierarchy(A, {request.unknownsPerNode, parts == 2}, request.nearNull,
                                       false, options);
  }
};

}  // namespace TwoGrid::detail
