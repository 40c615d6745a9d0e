#pragma once

#include <optional>

#include "TwoGrid/bases/MatrixInterpolator.hpp"
#include "TwoGrid/bases/grid/LineInterpolator.hpp"
#include "TwoGrid/deflation/SpaceContentsOf.hpp"
#include "TwoGrid/deflation/coarse/CoarseEigenvectors.hpp"
#include "TwoGrid/solver/Preconditioning.hpp"

namespace TwoGrid::detail {

inline EigenRequest eigenRequestOf(const Settings& s) {
  return {s.eigenBasis, s.vectors, s.convergedVectors, s.eigenTolerance};
}

// Makes the coarse problem that the job asks for, and runs phase 1 on it.
template <class Scalar, class MV>
class TwoGridSetup {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  TwoGridSetup(const Job<MV>& job, const std::shared_ptr<Layout<Scalar, MV>>& layout,
               MatrixOperator<Scalar, MV>& A, const BuiltPreconditioner<Scalar, MV>& preconditioner,
               Result& result)
      : job_(job),
        settings_(job.settings),
        sharedLayout_(layout),
        layout_(*layout),
        A_(A),
        preconditioner_(preconditioner),
        result_(result) {}

  // The findings for the residual r, moved to the fine grid; nothing if there is no coarse problem.
  std::optional<CoarseSolution<Space>> run(const Vectors& r) {
    const std::optional<CoarseProblem<MV>> problem = coarseProblem();
    if (!problem) return std::nullopt;
    CoarseLevel<Scalar, MV> level(*problem, sharedLayout_, A_);
    const Vectors b = level.restrictToCoarse(r);

    std::optional<CoarseSolution<Space>> found;
    const bool asked = settings_.eigensolver == Eigensolver::Anasazi;
    if (asked || (settings_.eigensolver == Eigensolver::Automatic && level.isCheapToFactor())) {
      found = findByAnasazi(level, eigenRequestOf(settings_), settings_.eigenBlockSize,
                            settings_.coarseMaxIterations, b, [&] { job_.checkpoint(); });
      if (!found && asked) {
        result_.notes.emplace_back(
            "the coarse problem was too small or too hard for Anasazi, so GMRES-DR found its "
            "eigenvectors");
      }
    }
    if (!found) {
      const auto M = coarsePreconditioner(*problem, level);
      found =
          findByGmresDr(System<Space>{level.A(), M.M.get(), M.varies}, eigenRequestOf(settings_),
                        settings_.coarseMaxIterations, b, [&] { job_.checkpoint(); });
    }
    result_.coarseSize = level.space().dimension();
    result_.coarseProducts += level.A().uses() + found->otherProducts;
    result_.coarseCycles += found->eigenvectors.cycles;
    if (settings_.factoredSpace) {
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
    contents.origin = {settings_.grid, settings_.coarseGrid, static_cast<int>(settings_.transfer)};
  }

 private:
  using Built = BuiltPreconditioner<Scalar, MV>;

  bool onGrids() const {
    return job_.objects.prolongator.is_null() && settings_.coarsening != coarseningIds::none &&
           rowOf(coarseningModels(), settings_.coarsening).needs() == Geometry::GridSizes;
  }

  void makeFactor(const CoarseProblem<MV>& problem,
                  const std::shared_ptr<Layout<Scalar, MV>>& coarse) {
    coarseLayout_ = coarse;
    if (onGrids()) {
      factor_ = std::make_shared<LineInterpolator<Scalar, MV>>(
          interpolation(settings_.transfer, settings_.coarseGrid, settings_.grid), coarse,
          layout_.space(), shapeOf(settings_.grid, settings_.unknownsPerNode));
      return;
    }
    if (!problem.prolongation.canRestrict())
      refuse("\"Factored Space\" needs a prolongator that can apply its transpose");
    factor_ = std::make_shared<MatrixInterpolator<Scalar, MV>>(problem.prolongation, coarse,
                                                               sharedLayout_);
  }

  std::optional<CoarseProblem<MV>> coarseProblem() {
    const UserObjects<MV>& given = job_.objects;
    if (!given.prolongator.is_null()) {
      return coarseProblemOf<MV>(job_.A, given.coarseMatrix, Prolongation<MV>({given.prolongator}));
    }
    CoarseningRequest<MV> request = coarseningRequestOf(job_);
    if (request.hierarchy.is_null()) request.hierarchy = preconditioner_.hierarchy;
    auto problem = timed(phases::transfers, [&] {
      return rowOf(coarsenings<Scalar, MV>(), settings_.coarsening)
          .coarseProblem(layout_, A_, request);
    });
    if (!problem) {
      result_.notes.push_back(text(settings_.coarsening.name,
                                   " made no coarse level, so the first solve learns the space"));
    }
    return problem;
  }

  // The same kind as on the fine grid.
  Built coarsePreconditioner(const CoarseProblem<MV>& problem,
                             CoarseLevel<Scalar, MV>& level) const {
    if (!settings_.preconditionCoarseGrid || storedMatrix<MV>(problem.matrix).is_null()) return {};
    // Coarse unknowns from aggregation are not the fine grid's.
    Settings settings = settings_;
    if (!onGrids()) settings.unknownsPerNode = 1;
    // A Galerkin matrix has the scale of P^H S P; a matrix of the user's own is shifted by itself.
    const bool restrictShifted =
        !preconditioner_.shifted.is_null() && job_.objects.coarseMatrix.is_null();
    try {
      UserObjects<MV> objects;
      if (restrictShifted)
        objects.shifted = problem.galerkin.galerkinProduct(preconditioner_.shifted);
      return buildWithOtherPackage(settings, level.layout(), problem.matrix, objects);
    } catch (const InputError& error) {
      result_.notes.push_back(
          text("the coarse problem goes without a preconditioner: ", error.what()));
      return {};
    }
  }

  const Job<MV>& job_;
  const Settings& settings_;
  std::shared_ptr<Layout<Scalar, MV>> sharedLayout_;
  Layout<Scalar, MV>& layout_;
  MatrixOperator<Scalar, MV>& A_;
  const Built& preconditioner_;
  Result& result_;
  std::shared_ptr<Interpolator<Space>> factor_;
  std::shared_ptr<Layout<Scalar, MV>> coarseLayout_;
};

}  // namespace TwoGrid::detail
