#include "TwoGrid/planner/Planner.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/bases/lattice/LatticePlan.hpp"
#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/direct/band/BandLu.hpp"
#include "TwoGrid/planner/Shortlist.hpp"

namespace TwoGrid::detail {

namespace {

using namespace thresholds;

Recipe withDamping(Recipe levels, double damping) {
  levels.parts[SmootherPart] = levels.parts[SmootherPart].orElse(options::damping, damping);
  return levels;
}

template <class Value>
Recipe withBasisOption(Recipe levels, const Option<Value>& option, const Value& value) {
  levels.parts[BasisPart] = levels.parts[BasisPart].orElse(option, value);
  return levels;
}

bool needsAdaptive(const MatrixProperties& A) {
  const bool likeGaugeField = A.complex && !A.isHelmholtz() && !A.dominant;
  return A.constantsAreRough && (likeGaugeField || A.grid.components > 1);
}

std::string reasonForSplines(const MatrixProperties& A) {
  if (A.isHelmholtz()) {
    const double kh = *std::max_element(A.wavenumber.begin(), A.wavenumber.end());
    return text("it is a Helmholtz-type operator on a grid, with ", std::setprecision(3),
                2 * std::acos(-1.0) / kh, " points per wavelength");
  }
  if (!A.symmetric && A.skew > noticeableSkew) return "it has a grid, and convection dominates";
  return A.isAnisotropic() ? "it has a grid, and is anisotropic" : "it has a grid";
}

// The rules for which candidates to list. One that would repeat an earlier, since the user has set
// what it changes, is left out.
class Planner {
 public:
  Planner(const Request& request, const UsersChoices& choices, const Situation& situation)
      : request_(request),
        asked_(request.strategy),
        choices_(choices),
        situation_(situation),
        list_(request, choices, situation),
        coarsening_(coarseningKindFor(asked_.coarsening, request.system.grid, choices.given)),
        coarseGrid_(asked_.coarsening[options::coarseGrid]),
        mayChoosePreconditioner_(request.leavesPreconditionerOpen()),
        mayChooseCoarsening_(asked_.coarsening.kind == anyKind && !choices.given.hierarchy),
        mayChooseSmoother_(request.smoother.kind == anyKind) {}

  std::vector<Candidate> candidates() {
    const bool deflates = asksForDeflation(asked_, choices_.given);
    if (deflates) addDeflationAsAsked();
    if (situation_.properties) addPreconditioners(*situation_.properties);
    if (!deflates && asked_.deflation.vectors > 0 && !asked_.hasLevels()) deflateOnTopOfCycles();
    if (list_.all.empty() && asked_.preconditioner.kind == nodes::direct &&
        !choices_.preconditioner)
      list_.addLu("the preconditioner is given");
    if (list_.all.empty()) addWithoutChoiceOfPreconditioner();
    addLastResorts();
    if (situation_.properties && !deflates && (asked_.deflation.vectors <= 0 || asked_.hasLevels()))
      list_.priceLu(luMayComeFirst(*situation_.properties));
    return list_.all;
  }

 private:
  bool hasCoarseProblem() const { return choices_.given.prolongator || coarsening_ != noKind; }

  bool mayAggregate(const MatrixProperties& A) const {
    return mayChooseCoarsening_ && !A.zeroOnDiagonal && !A.isHelmholtz();
  }

  // Parameters that shape a hierarchy ask for one, unless they only say what the matrix shows.
  bool luMayComeFirst(const MatrixProperties& A) const {
    const bool asItShows =
        asked_.coarsening.kind == bases::adaptive && A.onGrid() && needsAdaptive(A);
    return (mayChooseCoarsening_ || asItShows) && coarseGrid_.empty() && mayChooseSmoother_;
  }

  // Another try with the same kind of levels, unless the coarsest would cost more to factor than A.
  void addRetry(const Recipe& M, const char* reason, MinimumRate rate, bool mustFit = true) {
    const Candidate retry = list_.gmres(M, reason, rate);
    const MatrixProperties& A = *situation_.properties;
    const double lu = fastestFactorisation(A.sparsity(A.onGrid()), list_.factorUse()).time;
    if (retry.cost.coarsestLu <= lu + leastTimeWorthSaving && (!mustFit || list_.fits(retry)))
      list_.all.push_back(retry);
  }

  void addAggregates(const char* reason, MinimumRate rate = patientRate) {
    const auto& mesh = situation_.properties->mesh;
    const Recipe M = list_.levels(aggregatesFor(asked_.coarsening));
    const bool mayBend = mesh && !mesh->slender && mesh->components == directions &&
                         !choices_.given.nearNull &&
                         !asked_.coarsening.has(options::rigidBodyModes);
    addSymmetricLevels(M, reason, mayBend ? multilevelRate : rate);
    if (!mayBend) return;
    addSymmetricLevels(withBasisOption(M, options::rigidBodyModes, true),
                       "its aggregates need the rotations of a body", rate);
  }

  // Every node of a network is near every other, so it may have no slow modes at all.
  void addSmootherAlone(const MatrixProperties& A) {
    const Recipe M = A.seemsDefinite() ? Recipe{A.forGpu ? nodes::rowScaling : nodes::gaussSeidel}
                                       : iluAlone(request_.smoother, 0);
    allowConjugateGradients(list_.addGmres(M, "its graph is a network, not a mesh", smootherRate));
  }

  // Under strong convection coarse levels add little. In 2-D, though, a streamline crosses too many
  // nodes for ILU alone.
  void addIluFirst(const MatrixProperties& A) {
    if (A.mesh && A.mesh->frame.dimension() == directions && A.mesh->peclet > leastPecletForIlu &&
        !A.symmetric && !A.complex && A.unknownsPerNode == 1 && !A.isSaddlePoint())
      list_.addGmres(orderedIlu(request_.smoother), "convection dominates", convectionRate);
  }

  void allowConjugateGradients(Candidate& candidate) const {
    const MatrixProperties& A = *situation_.properties;
    settle(candidate.strategy.krylov.conjugateGradients,
           A.seemsDefinite() && !A.penalisedRows && !A.onGrid() && mayChooseSmoother_);
  }

  // Levels whose cycle is symmetric if A is.
  void addSymmetricLevels(const Recipe& M, const char* reason, MinimumRate rate) {
    if (Candidate* made = list_.addLevels(M, reason, rate)) allowConjugateGradients(*made);
  }

  void addOneLevel(const Recipe& M, const char* reason) {
    Candidate& made = list_.addLearning(Method::GmresDr, fewEigenvectors, M, reason, iluRate);
    made.strategy.preconditioner = M;
    made.optional = true;
  }

  // Coarse eigenvectors are good enough to carry the cheap short recurrence. Those learnt on the
  // fine grid are rougher, and do most for GMRES.
  void addDeflationAsAsked() {
    list_.all.push_back(list_.candidate(hasCoarseProblem() ? Method::BicgstabProj : Method::GmresDr,
                                        "the parameters ask for eigenvector deflation"));
  }

  // The space that has been asked for is learnt by the first solve with a cycle. Without one, it is
  // the paper's method.
  void deflateOnTopOfCycles() {
    auto& all = list_.all;
    const auto others = std::stable_partition(
        all.begin(), all.end(), [](const Candidate& some) { return some.strategy.hasLevels(); });
    for (auto cycle = all.begin(); cycle != others; ++cycle) {
      cycle->strategy.deflation.projectEveryIteration = true;
      // Learning is slow at first.
      cycle->minimumRate = deflatedCycleRate;
    }
    if (others != all.begin()) return;
    addDeflationAsAsked();
    // A coarse problem is in the user's order, which the matrix may have left.
    if (situation_.properties) all.back().strategy.krylov.method = Method::GmresDr;
    std::rotate(all.begin(), all.end() - 1, all.end());
  }

  void noteMissingMumps(const MatrixProperties& A) {
    if (!situation_.haveMumps && request_.resources.mayFactor && !A.onGrid() &&
        (A.ranks > 1 || A.zeroOnDiagonal) && A.unknowns > leastUnknownsToAggregate) {
      list_.note(
          "TwoGrid was built without MUMPS, which factors any saddle point, and matrices on "
          "several ranks. With it, this system may be solved much sooner");
    }
  }

  void addPreconditioners(const MatrixProperties& A) {
    if (mayChoosePreconditioner_ && A.dominant)
      list_.addGmres({nodes::rowScaling}, "the matrix is diagonally dominant", firstTryRate);
    if (A.onGrid() && list_.mayFactor() &&
        bandCost(A.extent(), false).flops <= cheapBandFlopsPerEntry * A.entries)
      list_.addLu("its band is so narrow that factoring is cheapest");
    if (mayChoosePreconditioner_ && mayChooseCoarsening_ && mayChooseSmoother_) addIluFirst(A);
    if (mayChoosePreconditioner_ && A.hasTwoBlocks() && !A.mesh) noteMissingMumps(A);
    addMultilevel(A);
    if (!mayChoosePreconditioner_ || (A.onGrid() && !list_.all.empty())) return;
    if (!A.hasTwoBlocks() || A.mesh) noteMissingMumps(A);
    if (situation_.memory.vectorsBeside({nodes::ilu}) > leastVectorsBesideIlu) {
      if (A.needsNodalPivots())
        addOneLevel(orderedIlu(request_.smoother), "it needs pivots within its nodes");
      addOneLevel(iluAlone(request_.smoother, 0),
                  A.mesh && !A.mesh->nodal ? "its unknowns are not values at nodes"
                  : !A.hasGrid             ? "there is no grid to coarsen"
                  : A.fitsGrid             ? "the parameters or the memory limit leave no hierarchy"
                                           : "the matrix is not numbered as the grid says");
      addOneLevel(iluAlone(request_.smoother, sturdyIluDamping), "undamped ILU is unstable");
    }
    addOneLevel({nodes::rowScaling}, "ILU does not serve");
  }

  // Under convection Gauss-Seidel may diverge on the first block.
  void addOnFields(const MatrixProperties& A) {
    list_.addLevels(list_.levels(bases::fields),
                    A.isSaddlePoint() ? "it is a saddle point" : "it has coupled fields",
                    patientRate);
    if (mayChooseSmoother_ && !A.symmetric) {
      addRetry(withDamping(list_.levels(bases::fields, nodes::ilu), lightIluDamping),
               "it needs a more robust smoother", patientRate);
    }
  }

  void addOnEdges() {
    const std::size_t before = list_.all.size();
    addSymmetricLevels(list_.levels(bases::edges), "it has a discrete gradient", patientRate);
    if (list_.all.size() == before) return;
    list_.note(
        "the cycle for edge elements did not serve. It needs lowest-order elements, and a gradient "
        "whose signs follow the directions of their edges");
  }

  void addMultilevel(const MatrixProperties& A) {
    if (mayChooseCoarsening_ && A.hasEdges()) return addOnEdges();
    if (mayChooseCoarsening_ && A.hasTwoBlocks() && !A.onGrid()) return addOnFields(A);
    if (coarsening_ == bases::grid && (A.onGrid() || !mayChooseCoarsening_)) return addOnGrid(A);
    const bool mayLeaveLattice = mayChoosePreconditioner_ && mayChooseCoarsening_;
    if (coarsening_ == bases::lattice && (!A.mesh || A.mesh->nodal || !mayLeaveLattice))
      return addOnLattice(A);
    if (!mayChoosePreconditioner_ || (!mayChooseCoarsening_ && coarsening_ != noKind)) {
      list_.addLevels(list_.levels(), "the parameters name its levels", patientRate);
    } else if (mayAggregate(A) && !A.constantsAreRough && A.unknowns > leastUnknownsToAggregate) {
      if (A.expands) addSmootherAlone(A);
      addAggregates("it is large, and constants are near its null space");
    }
  }

  void addOnGrid(const MatrixProperties& A) {
    if (A.layers && A.isHelmholtz() && mayChooseCoarsening_ && coarseGrid_.empty() &&
        list_.addLevels(list_.levels(bases::layers), reasonForSplines(A) + " and absorbing layers",
                        patientRate) != nullptr)
      return;
    if (mayChooseCoarsening_ && needsAdaptive(A)) {
      Recipe M = list_.levels(bases::adaptive);
      // The chiralities.
      if (request_.system.unknownsPerNode % 2 == 0) M = withBasisOption(M, options::groups, 2);
      list_.addLevels(M, "smooth vectors are not near its null space", patientRate);
    }
    if (mayAggregate(A) && A.hasJumps()) addAggregates("the coefficients jump", multilevelRate);
    addSplines(A);
    if (mayAggregate(A) && !A.hasJumps()) addAggregates("splines do not suit it");
  }

  void addOnLattice(const MatrixProperties& A) {
    constexpr const char* reason = "the nodes have coordinates";
    if (!A.mesh) {
      list_.addLevels(list_.levels(), reason, patientRate);
      return;
    }
    const LatticePlan lattice = planLattice(A, asked_.coarsening, list_.context);
    Recipe withIlu = list_.levels(anyKind, nodes::ilu);
    // A sweep smooths only across thin cells, and only aggregates coarsen in that one direction.
    const bool aggregatesFirst = A.mesh->thinCells && A.seemsDefinite() && mayAggregate(A);
    if (aggregatesFirst) addAggregates("its cells are too thin for a lattice");
    // Convection, which makes a matrix unsymmetric, can make Gauss-Seidel diverge. So can a PML.
    const bool iluFirst = (!A.symmetric && !A.complex) || A.mesh->layers;
    const Recipe M = iluFirst ? withDamping(withIlu, lightIluDamping) : list_.levels();
    // Cracks, and jumps that a sample of the rows has missed, show only in the rate.
    const bool mayCut = !lattice.followsBody && A.mesh->wavenumber == 0 &&
                        !asked_.coarsening.has(options::followBody) &&
                        !asked_.coarsening.has(options::coarseSize);
    addSymmetricLevels(M, reason, mayCut ? boxRate : firstTryRate);
    if (mayCut) {
      addSymmetricLevels(withBasisOption(M, options::followBody, true),
                         "its splines must be cut at gaps or jumps", firstTryRate);
      withIlu = withBasisOption(withIlu, options::followBody, true);
    }
    if (!asked_.coarsening.has(options::coarseSize) && A.unknowns < mostUnknownsForFineLattice &&
        A.mesh->wavenumber > 0) {
      const double size =
          std::min(3 * lattice.unknowns, A.unknowns / unknownsPerFineLatticeUnknown);
      // Edges will reach across its cells, which a box's stencil cannot hold.
      const Recipe onBody = withBasisOption(list_.levels(), options::followBody, true);
      addRetry(withBasisOption(onBody, options::coarseSize, static_cast<int>(size) + 1),
               "it needs a finer lattice", patientRate);
    }
    if (mayChooseSmoother_) addRetry(withIlu, "it needs a more robust smoother", patientRate);
    if (mayAggregate(A) && !aggregatesFirst) addAggregates("splines do not suit it");
  }

  void addSplines(const MatrixProperties& A) {
    const auto levels = planLevels(A, coarseGrid_, list_.context.maxCoarsestBytes);
    if (levels.size() > 1 && isCheaperToFactorThan(A, levels.back()))
      list_.addLu("it has so few points per wavelength that factoring is cheapest");
    Recipe M = list_.levels();
    if (list_.addLevels(M, reasonForSplines(A), multilevelRate) == nullptr || levels.size() == 1)
      return;

    if (mayChooseSmoother_ && (!A.isHelmholtz() || A.isAnisotropic())) {
      const Recipe first = chooseSmoother(request_.smoother, A, levels, 0);
      Recipe sturdier = list_.levels(anyKind, nodes::ilu);
      if (first.kind == nodes::ilu) sturdier = withDamping(sturdier, 2 * first[options::damping]);
      addRetry(sturdier, "it needs a more robust smoother", multilevelRate);
      if (!A.isHelmholtz()) M = sturdier;
    }
    if (!coarseGrid_.empty()) return;
    if (const auto finer = finerCoarsestLevel(A, levels.back())) {
      const Grid grid = asCoarseGrid(A, *finer, request_.system.grid.size());
      addRetry(withBasisOption(M, options::coarseGrid, grid), "it needs a finer coarsest grid",
               patientRate, false);
    }
  }

  // A coarse level's stencil is wider, which can outweigh its fewer points.
  bool isCheaperToFactorThan(const MatrixProperties& A, const Intervals& coarsest) const {
    if (!A.isHelmholtz() || !list_.mayFactor() || !mayChooseCoarsening_ || !coarseGrid_.empty())
      return false;
    Sparsity general = A.sparsity(true);
    general.symmetric = false;  // as levelFactorCost() takes it
    const FactorCost cost = fastestFactorisation(general, list_.factorUse());
    return cost.bytes <= list_.context.maxLuBytes &&
           cost.flops <= levelFactorCost(A, coarsest).flops;
  }

  // The finest that can be afforded; or for a Helmholtz-type operator, the next finer.
  std::optional<Intervals> finerCoarsestLevel(const MatrixProperties& A, Intervals level) const {
    const Intervals finest = intervalsOfPoints(A);
    std::optional<Intervals> finer;
    while (!finer || !A.isHelmholtz()) {
      const Intervals before = level;
      for (int d = 0; d < directions; ++d)
        level[d] = std::max(level[d], std::min(2 * level[d], finest[d] / 2));
      const FactorCost cost = levelFactorCost(A, level);
      if (level == before || cost.bytes > list_.context.maxCoarsestBytes ||
          (finer && cost.flops > affordableFlopsPerEntry * A.entries))
        break;
      finer = level;
    }
    return finer;
  }

  void addWithoutChoiceOfPreconditioner() {
    const Recipe M = list_.namedPreconditioner();
    const bool preconditioned = choices_.preconditioner || M.kind != noKind;
    const char* reason = choices_.preconditioner || !mayChoosePreconditioner_
                             ? "the preconditioner is given"
                             : "the operator's entries are not known";
    if (choices_.preconditioner) {
      list_.addUsersGmres(reason);
      reason = "GMRES with the given preconditioner keeps restarting";
    }
    if (!hasCoarseProblem() || choices_.preconditioner || asked_.deflation.vectors == 0 ||
        choices_.spaceSize > 0) {
      // With a costly preconditioner, GMRES's fewer products count for more than BiCGStab's cheap
      // steps.
      list_.addLearning(preconditioned ? Method::GmresDr : Method::BicgstabProj, fewEigenvectors, M,
                        reason, learningRate);
    } else {
      list_.addGmres(M, reason, preconditioned ? patientRate : firstTryRate);
    }
    // The slow modes of A are not those that a preconditioner leaves.
    if (!hasCoarseProblem() || preconditioned || asked_.deflation.vectors == 0 ||
        choices_.spaceSize > 0)
      return;
    list_.addTwoGrid(manyEigenvectors, "its slow modes can be found on a coarse level",
                     bicgstabRate);
  }

  void addLastResorts() {
    const bool afterDirectSolve = std::any_of(
        list_.all.begin(), list_.all.end(),
        [](const Candidate& earlier) { return hasDirectSolve(earlier.strategy.preconditioner); });
    const auto addDeflation = [&](const char* reason, MinimumRate rate) {
      const Recipe heaviest{afterDirectSolve ? nodes::direct : nodes::ilu};
      list_.addLearning(Method::GmresDr, manyEigenvectors, heaviest, reason, rate)
          .takesBestPreconditioner = true;
    };
    afterDirectSolve ? addDeflation("the modes that it leaves need deflating", deflatedCycleRate)
                     : addDeflation("it needs more deflation", deflationRate);
    if (list_.mayFactor()) list_.addLu("factoring is cheaper than going on");
    // The rest are other Krylov methods.
    if (!choices_.ownIteration) return;
    DeflationOptions& idr = list_
                                .addLearning(Method::IdrProj, fewEigenvectors, {noKind},
                                             "a more robust method is needed", idrRate)
                                .strategy.deflation;
    idr.vectors = std::max(asked_.deflation.vectors, 0);
    idr.improveWhileSolving = asked_.deflation.improveWhileSolving;
    addDeflation("nothing else is faster", {});
  }

  const Request& request_;
  const Strategy& asked_;
  const UsersChoices& choices_;
  const Situation& situation_;
  Shortlist list_;
  std::string_view coarsening_;  // the kind in force, unless a candidate names another
  Grid coarseGrid_;              // the user's
  bool mayChoosePreconditioner_, mayChooseCoarsening_, mayChooseSmoother_;
};

}  // namespace

std::vector<Candidate> candidatesFor(const Request& request, const UsersChoices& choices,
                                     const Situation& situation) {
  return Planner(request, choices, situation).candidates();
}

}  // namespace TwoGrid::detail
