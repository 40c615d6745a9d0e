#pragma once

#include <optional>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/MatrixInterpolator.hpp"
#include "TwoGrid/bases/grid/LineInterpolator.hpp"
#include "TwoGrid/deflation/SpaceContentsOf.hpp"
#include "TwoGrid/deflation/coarse/CoarseEigenvectors.hpp"
#include "TwoGrid/solver/SetupCache.hpp"

namespace TwoGrid::detail {

inline EigenRequest eigenRequestOf(const DeflationOptions& s) {
  return {s.eigenBasis, s.vectors, s.convergedVectors, s.eigenTolerance};
}

// Makes the coarse problem that the strategy asks for, and runs phase 1 on it.
template <class Scalar, class MV>
class TwoGridSetup {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  TwoGridSetup(const Task<MV>& task, const Strategy& strategy, SetupCache<Scalar, MV>& cache,
               Result& result)
      : task_(task),
        strategy_(strategy),
        asked_(strategy.deflation),
        fine_(cache.usersSystem(task)),
        result_(result) {
    if (cache.tree() != nullptr) made_ = cache.tree()->byproducts();
    if (fine_.given.hierarchy.is_null()) fine_.given.hierarchy = made_.hierarchy;
  }

  // The findings for the residual r, moved to the fine grid; nothing if there is no coarse problem.
  std::optional<CoarseSolution<Space>> run(const Vectors& r) {
    const std::optional<CoarseProblem<MV>> problem = coarseProblem();
    if (!problem) return std::nullopt;
    CoarseLevel<Scalar, MV> level(*problem, fine_.layout(), *fine_.A());
    const Vectors b = level.restrictToCoarse(r);

    std::optional<CoarseSolution<Space>> found;
    const bool asked = asked_.eigensolver == Eigensolver::Anasazi;
    const bool chooses = asked_.eigensolver == Eigensolver::Automatic;
    // Its eigenvalues are then clustered. They would converge slowly, and deflate to little gain.
    const bool isEasy = chooses &&
                        static_cast<double>(level.space().dimension()) > fewRowsToFactor &&
                        isWellConditioned(level.A());
    EigenRequest request = eigenRequestOf(asked_);
    if (isEasy) {
      request.nev = 0;
      result_.notes.emplace_back(
          "the coarse problem is well-conditioned, so its eigenvectors were not made to converge");
    }
    if (asked || (chooses && !isEasy && level.isCheapToFactor())) {
      found = findByAnasazi(level, request, asked_.eigenBlockSize, asked_.coarseMaxIterations, b,
                            [&] { task_.checkpoint(); });
      if (!found && asked) {
        result_.notes.emplace_back(
            "the coarse problem was too small or too hard for Anasazi, so GMRES-DR found its "
            "eigenvectors");
      }
    }
    if (!found) {
      const auto tree = coarsePreconditioner(*problem, level);
      const Preconditioned<Space> system{level.A(), tree ? &tree->M() : nullptr,
                                         tree && !tree->M().isLinear()};
      found = findByGmresDr(system, request, asked_.coarseMaxIterations, b,
                            [&] { task_.checkpoint(); });
    }
    result_.coarseSize = level.space().dimension();
    result_.coarseProducts += level.A().uses() + found->otherProducts;
    result_.coarseCycles += found->eigenvectors.cycles;
    if (asked_.factoredSpace) {
      makeFactor(*problem, level.sharedLayout());
    } else {
      found->eigenvectors.vectors = level.prolong("Z", found->eigenvectors.vectors);
    }
    found->solution = level.prolong("guess", found->solution);
    return found;
  }

  // If not null, the eigenvectors were left on the coarse level, and this is their other factor.
  const std::shared_ptr<Interpolator<Space>>& factor() const { return factor_; }

  void describeFactor(SpaceContentsOf<Scalar, MV>& contents) const {
    if (!onGrids()) return;
    contents.coarseLayout = coarseLayout_;
    contents.origin = {fine_.grid, coarseGrid(), static_cast<int>(asked_.transfer)};
  }

 private:
  Grid coarseGrid() const { return strategy_.coarsening[options::coarseGrid]; }

  bool onGrids() const {
    return task_.objects.prolongator.is_null() &&
           geometryNeededBy(strategy_.coarsening) == Geometry::GridSizes;
  }

  void makeFactor(const CoarseProblem<MV>& problem,
                  const std::shared_ptr<Layout<Scalar, MV>>& coarse) {
    coarseLayout_ = coarse;
    if (onGrids()) {
      factor_ = std::make_shared<LineInterpolator<Scalar, MV>>(
          interpolation(asked_.transfer, coarseGrid(), fine_.grid), coarse, fine_.space(),
          fine_.shape());
      return;
    }
    if (!problem.prolongation.canRestrict())
      refuse("\"Factored Space\" needs a prolongator that can apply its transpose");
    factor_ = std::make_shared<MatrixInterpolator<Scalar, MV>>(problem.prolongation, coarse,
                                                               fine_.layout());
  }

  std::optional<CoarseProblem<MV>> coarseProblem() {
    const UserObjects<MV>& given = task_.objects;
    if (!given.prolongator.is_null()) {
      return coarseProblemOf<MV>(task_.A, given.coarseMatrix,
                                 Prolongation<MV>({given.prolongator}));
    }
    Context context;
    context.checkpoint = [&] { task_.checkpoint(); };
    auto problem = timed(phases::transfers, [&] {
      return rowOf(coarsenings<Scalar, MV>(), strategy_.coarsening.kind)
          .coarseProblem(strategy_.coarsening, fine_, {asked_.vectors, asked_.transfer}, context);
    });
    if (!problem) {
      result_.notes.push_back(text(strategy_.coarsening.kind,
                                   " made no coarse level, so the first solve learns the space"));
    }
    return problem;
  }

  // The same as on the fine grid, if that is one of the paper's; or null.
  std::unique_ptr<Tree<Scalar, MV>> coarsePreconditioner(const CoarseProblem<MV>& problem,
                                                         CoarseLevel<Scalar, MV>& level) const {
    const Recipe& recipe = strategy_.preconditioner;
    const auto matrix = storedMatrix<MV>(problem.matrix);
    if (!asked_.preconditionCoarseGrid || matrix.is_null() || recipe.kind == noKind ||
        isOurs(recipe))
      return nullptr;
    System<Scalar, MV> coarse(level.sharedLayout(), matrix);
    // Coarse unknowns from aggregation are not the fine grid's.
    if (onGrids()) coarse.unknownsPerNode = fine_.unknownsPerNode;
    try {
      // A Galerkin matrix has the scale of P^H S P; a matrix of the user's own is shifted by
      // itself.
      if (!made_.shifted.is_null() && task_.objects.coarseMatrix.is_null())
        coarse.given.shifted = problem.galerkin.galerkinProduct(made_.shifted);
      return std::make_unique<Tree<Scalar, MV>>(recipe, coarse, Context{});
    } catch (const InputError& error) {
      result_.notes.push_back(
          text("the coarse problem goes without a preconditioner: ", error.what()));
      return nullptr;
    }
  }

  const Task<MV>& task_;
  const Strategy& strategy_;
  const DeflationOptions& asked_;
  System<Scalar, MV> fine_;
  typename System<Scalar, MV>::Byproducts made_;  // with the fine grid's preconditioner
  Result& result_;
  std::shared_ptr<Interpolator<Space>> factor_;
  std::shared_ptr<Layout<Scalar, MV>> coarseLayout_;
};

}  // namespace TwoGrid::detail
