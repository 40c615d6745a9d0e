#include "TwoGrid/planner/Planner.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>

#include "TwoGrid/bases/grid/LayerPlan.hpp"
#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/bases/lattice/LatticePlan.hpp"
#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/direct/band/BandLu.hpp"
#include "TwoGrid/direct/mumps/MumpsLu.hpp"
#include "TwoGrid/planner/LuPlacement.hpp"

namespace TwoGrid::detail {

namespace {

using namespace thresholds;

PreconditionerPlan multilevel(CoarseningId coarsening = coarseningIds::automatic,
                              SmootherId smoother = smootherIds::automatic) {
  return {Preconditioner::Multilevel, coarsening, smoother};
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

// A plan may name any value: Plan::appliedTo() keeps those that the user has set.
// The settings are consulted only to leave out plans that would then repeat an earlier one.
class Planner {
 public:
  Planner(const Settings& settings, const UsersChoices& choices, const Situation& situation)
      : s_(settings),
        choices_(choices),
        situation_(situation),
        memory_(situation.memory),
        mayChoosePreconditioner_(settings.preconditioner == Preconditioner::Automatic) {}

  std::vector<Plan> plans() {
    if (asksForDeflation(s_, choices_.given)) addDeflationAsAsked();
    if (situation_.properties) addPreconditioners(*situation_.properties);
    if (plans_.empty() && s_.preconditioner == Preconditioner::Lu && !choices_.preconditioner)
      addLu("the preconditioner is given");
    if (plans_.empty()) addWithoutChoiceOfPreconditioner();
    addLastResorts();
    if (mayFactor() && !asksForDeflation(s_, choices_.given)) placeLuByCost(*situation_.properties);
    return plans_;
  }

 private:
  // ---- What the user and the matrix allow

  bool hasCoarseProblem() const {
    return choices_.given.prolongator ||
           resolveCoarsening(s_, choices_.given) != coarseningIds::none;
  }

  bool onGrid() const {
    return !s_.grid.empty() && situation_.properties && situation_.properties->fitsGrid;
  }

  FactorUse factorUse() const {
    return {static_cast<double>(choices_.rightHandSides), s_.improvementCycles == 0};
  }

  bool mayFactor() const {
    return mayChoosePreconditioner_ && s_.mayFactor && situation_.properties &&
           leastFactorBytes(situation_.properties->sparsity(onGrid()), factorUse()) <= memory_.lu;
  }

  bool mayChooseCoarsening() const {
    return s_.coarsening == coarseningIds::automatic && !choices_.given.hierarchy;
  }

  bool mayAggregate(const MatrixProperties& A) const {
    return mayChooseCoarsening() && !A.zeroOnDiagonal && !A.isHelmholtz() && !A.hasDenseRow();
  }

  CoarseningOptions coarseningOptions() const {
    CoarseningOptions options = coarseningOptionsOf(s_);
    options.maxBytes = memory_.total;
    options.maxFactorBytes = memory_.factors;
    options.rightHandSides = choices_.rightHandSides;
    return options;
  }

  // A hierarchy that the user has asked for is left to be refused with its size.
  bool hierarchyFits(CoarseningId coarsening) const {
    if (!mayChoosePreconditioner_) return true;
    if (coarsening == coarseningIds::automatic) coarsening = resolveCoarsening(s_, choices_.given);
    return rowOf(coarseningModels(), coarsening)
               .bytes(*situation_.properties, coarseningOptions()) <= memory_.total;
  }

  // The basis size that fits in memory, if each of its columns takes so many vectors.
  int basisThatFits(int wanted, Preconditioner preconditioner, double vectorsEach) const {
    const double fits = (memory_.vectorsBeside(preconditioner) - vectorsBesideBasis) / vectorsEach;
    return static_cast<int>(std::clamp<double>(fits, leastBasis, wanted));
  }

  // ---- The kinds of plan

  // Restarted GMRES, with no deflation but over a space that was given.
  Plan gmres(const PreconditionerPlan& M, std::string reason, MinimumRate rate) const {
    Plan plan{Method::GmresProj, std::move(reason), rate, M, choices_.spaceSize};
    plan.flexible = hasDirectSolve(M.kind) && s_.improvementCycles == 0;
    plan.restart =
        basisThatFits(restartLength, M.kind, hasDirectSolve(M.kind) || s_.flexible ? 2 : 1);
    plan.optional = mayChoosePreconditioner_ && isBuiltIn(M.kind);
    plan.lacks = lacks_;
    return plan;
  }

  void addGmres(const PreconditionerPlan& M, std::string reason, MinimumRate rate) {
    plans_.push_back(gmres(M, std::move(reason), rate));
  }

  void addLevels(const PreconditionerPlan& M, std::string reason, MinimumRate rate = patientRate) {
    if (hierarchyFits(M.coarsening)) addGmres(M, std::move(reason), rate);
  }

  void addAggregates(const char* reason, MinimumRate rate = patientRate) {
    if (situation_.packages.mueLu) return addLevels(multilevel(coarseningIds::mueLu), reason, rate);
    lack("MueLu", "whose algebraic multigrid would have been tried first");
  }

  // A small system is soon solved in any case.
  void lack(const char* package, const char* clause) {
    if (situation_.unknowns <= leastUnknownsToAggregate) return;
    lacks_.push_back(text("TwoGrid was built without ", package, ", ", clause,
                          ". With it, this system may be solved much sooner"));
  }

  void addLu(const char* reason) { addGmres({Preconditioner::Lu}, reason, multilevelRate); }

  // The first solve learns k eigenvectors, and later ones project over them with this method. The
  // sizes leave memory for a preconditioner of the kind given.
  Plan& addLearning(Method method, int k, Preconditioner beside, std::string reason,
                    MinimumRate rate) {
    Plan plan{method, std::move(reason), rate};
    if (s_.vectors == automatic && s_.eigenBasis == automatic) {
      const int m = basisThatFits(usualEigenBasis(k), beside, 2);
      const int fits = std::max(std::min(k, 2 * m / 3), s_.convergedVectors);
      plan.vectors = choices_.spaceSize > 0 ? choices_.spaceSize : fits;
      plan.eigenBasis = std::max({m, choices_.spaceSize + 2, fits + 2});
    }
    // GMRES-DR would take the user's restart length for its basis, which must be larger than k.
    if (s_.vectors > 0 && s_.restart != automatic && s_.restart <= s_.vectors)
      plan.eigenBasis = usualEigenBasis(s_.vectors);
    plan.improveWhileSolving = s_.vectors != 0;
    plan.lacks = lacks_;
    if (s_.vectors == 0) plan.restart = basisThatFits(longRestartLength, beside, 1);
    return plans_.emplace_back(plan);
  }

  void addOneLevel(Preconditioner kind, double iluDamping, const char* reason) {
    Plan& plan = addLearning(Method::GmresDr, fewEigenvectors, kind, reason, iluRate);
    plan.preconditioner.kind = kind;
    plan.preconditioner.iluDamping = iluDamping;
    plan.optional = true;
  }

  // ---- The rules

  // Coarse eigenvectors are good enough to carry the cheap short recurrence. Those learnt on the
  // fine grid are rougher, and do most for GMRES.
  void addDeflationAsAsked() {
    plans_.push_back({hasCoarseProblem() ? Method::BicgstabProj : Method::GmresDr,
                      "the parameters ask for eigenvector deflation"});
  }

  void addPreconditioners(const MatrixProperties& A) {
    if (mayChoosePreconditioner_ && A.dominant)
      addGmres({Preconditioner::RowScaling}, "the matrix is diagonally dominant", firstTryRate);
    if (onGrid() && mayFactor() &&
        bandCost(A.extent(), false).flops <= cheapBandFlopsPerEntry * A.entries)
      addLu("its band is so narrow that factoring is cheapest");
    addMultilevel(A);
    if (!mayChoosePreconditioner_ || (onGrid() && !plans_.empty())) return;
    if (!situation_.packages.mumps && s_.mayFactor && !onGrid() &&
        (A.ranks > 1 || A.zeroOnDiagonal))
      lack("MUMPS", "which factors saddle points, and matrices on several ranks");
    if (memory_.vectorsBeside(Preconditioner::DampedIlu) > leastVectorsBesideIlu) {
      addOneLevel(Preconditioner::DampedIlu, 0,
                  A.mesh && !A.mesh->nodal ? "its unknowns are not values at nodes"
                  : s_.grid.empty()        ? "there is no grid to coarsen"
                  : onGrid()               ? "the parameters or the memory limit leave no hierarchy"
                                           : "the matrix is not numbered as the grid says");
      addOneLevel(Preconditioner::DampedIlu, sturdyIluDamping, "undamped ILU is unstable");
    }
    addOneLevel(Preconditioner::RowScaling, automatic, "ILU does not serve");
  }

  void placeLuByCost(const MatrixProperties& A) {
    const CoarseningId coarsening = resolveCoarsening(s_, choices_.given);
    // Parameters that shape a hierarchy ask for one, unless they only say what the matrix shows.
    const bool asItShows = s_.coarsening == coarseningIds::adaptive && onGrid() && needsAdaptive(A);
    const bool mayComeFirst = (mayChooseCoarsening() || asItShows) && s_.coarseGrid.empty() &&
                              s_.smoother == smootherIds::automatic;
    placeLu(plans_,
            {gmres({Preconditioner::Lu}, "", multilevelRate),
             fastestFactorisation(A.sparsity(onGrid()), factorUse()), onGrid(), mayComeFirst},
            A, coarsening == coarseningIds::none ? coarseningIds::mueLu : coarsening,
            choices_.rightHandSides);
  }

  void addMultilevel(const MatrixProperties& A) {
    const CoarseningId coarsening = resolveCoarsening(s_, choices_.given);
    if (coarsening == coarseningIds::grid && (onGrid() || !mayChooseCoarsening()))
      return addOnGrid(A);
    const bool mayLeaveLattice = mayChoosePreconditioner_ && mayChooseCoarsening();
    if (coarsening == coarseningIds::lattice && (!A.mesh || A.mesh->nodal || !mayLeaveLattice))
      return addOnLattice(A);
    if (!mayChoosePreconditioner_ || (!mayChooseCoarsening() && coarsening != coarseningIds::none))
      return addLevels(multilevel(), "the parameters name its levels");
    if (mayAggregate(A) && !A.constantsAreRough && A.unknowns > leastUnknownsToAggregate)
      addAggregates("it is large, and constants are near its null space");
  }

  // False if the hierarchy would not fit.
  bool addForLayers(const MatrixProperties& A) {
    if (!hierarchyFits(coarseningIds::layers)) return false;
    const LayerPlan levels = planForLayers(A, coarseningOptions());
    addGmres(multilevel(coarseningIds::layers), reasonForSplines(A) + " and absorbing layers",
             patientRate);
    plans_.back().time = {levels.setup, levels.cycle, levels.iterations};
    return true;
  }

  void addOnGrid(const MatrixProperties& A) {
    if (A.layers && A.isHelmholtz() && mayChooseCoarsening() && s_.coarseGrid.empty() &&
        addForLayers(A))
      return;
    if (mayChooseCoarsening() && needsAdaptive(A)) {
      PreconditionerPlan M = multilevel(coarseningIds::adaptive);
      if (s_.unknownsPerNode % 2 == 0) M.groups = 2;  // the chiralities
      addLevels(M, "smooth vectors are not near its null space");
    }
    if (mayAggregate(A) && A.hasJumps()) addAggregates("the coefficients jump", multilevelRate);
    addSplines(A);
    if (mayAggregate(A) && !A.hasJumps()) addAggregates("splines do not suit it");
  }

  void addOnLattice(const MatrixProperties& A) {
    if (!A.mesh) return addLevels(multilevel(), "the nodes have coordinates");
    const LatticePlan lattice = planLattice(A, coarseningOptions());
    const bool mayChooseSmoother = s_.smoother == smootherIds::automatic;
    const PreconditionerPlan withIlu = multilevel(coarseningIds::automatic, smootherIds::ilu);
    const bool serves = lattice.defect == nullptr || !mayChooseCoarsening();
    if (!serves && mayAggregate(A) && A.mesh->wavenumber == 0) addAggregates(lattice.defect);
    // Convection, which makes a matrix unsymmetric, can make Gauss-Seidel diverge. So can a PML.
    const bool iluFirst = (!A.symmetric && !A.complex) || A.mesh->layers;
    PreconditionerPlan first = iluFirst ? withIlu : multilevel();
    if (iluFirst) first.iluDamping = lightIluDamping;
    addLevels(first, "the nodes have coordinates", firstTryRate);
    if (hierarchyFits(coarseningIds::lattice)) {
      plans_.back().coarsestTime = lattice.coarsest.time;
      plans_.back().conjugateGradients = A.seemsDefinite() && !A.penalisedRows && mayChooseSmoother;
    }
    if (s_.coarseSize == automatic && A.unknowns < mostUnknownsForFineLattice &&
        A.mesh->wavenumber > 0) {
      PreconditionerPlan finer = multilevel(coarseningIds::lattice);
      finer.coarseSize = static_cast<int>(std::min(3 * lattice.unknowns,
                                                   A.unknowns / unknownsPerFineLatticeUnknown)) +
                         1;
      addLevels(finer, "it needs a finer lattice");
    }
    if (mayChooseSmoother) addLevels(withIlu, "it needs a more robust smoother");
    if (serves && mayAggregate(A)) addAggregates("splines do not suit it");
  }

  void addSplines(const MatrixProperties& A) {
    const auto levels = planLevels(A, intervalsOfPoints(A), s_.coarseGrid, memory_.factors);
    if (levels.size() > 1 && isCheaperToFactorThan(A, levels.back()))
      addLu("it has so few points per wavelength that factoring is cheapest");
    PreconditionerPlan M = multilevel();
    addLevels(M, reasonForSplines(A), multilevelRate);
    if (!hierarchyFits(coarseningIds::grid)) return;
    if (A.isHelmholtz()) plans_.back().coarsestTime = levelFactorCost(A, levels.back()).time;
    if (levels.size() == 1) return;

    if (s_.smoother == smootherIds::automatic && (!A.isHelmholtz() || A.isAnisotropic())) {
      const Smoothing first = chooseSmoothing(s_.smoothing(), A, levels, 0);
      M.smoother = smootherIds::ilu;
      if (first.kind == smootherIds::ilu) M.iluDamping = 2 * first.damping;
      addGmres(M, "it needs a more robust smoother", multilevelRate);
      if (A.isHelmholtz()) M = multilevel();
    }
    if (!s_.coarseGrid.empty()) return;
    if (const auto finer = finerCoarsestLevel(A, levels.back())) {
      M.coarseGrid = asCoarseGrid(A, *finer, s_.grid.size());
      addGmres(M, "it needs a finer coarsest grid", patientRate);
    }
  }

  // A coarse level's stencil is wider, which can outweigh its fewer points.
  bool isCheaperToFactorThan(const MatrixProperties& A, const Intervals& coarsest) const {
    if (!A.isHelmholtz() || !mayFactor() || !mayChooseCoarsening() || !s_.coarseGrid.empty())
      return false;
    Sparsity general = A.sparsity(true);
    general.symmetric = false;  // as levelFactorCost() takes it
    const FactorCost cost = fastestFactorisation(general, factorUse());
    return cost.bytes <= memory_.lu && cost.flops <= levelFactorCost(A, coarsest).flops;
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
      if (level == before || cost.bytes > memory_.factors ||
          (finer && cost.flops > affordableFlopsPerEntry * A.entries))
        break;
      finer = level;
    }
    return finer;
  }

  void addWithoutChoiceOfPreconditioner() {
    const Preconditioner kind = mayChoosePreconditioner_ ? Preconditioner::None : s_.preconditioner;
    const bool preconditioned = choices_.preconditioner || kind != Preconditioner::None;
    const char* reason = choices_.preconditioner || !mayChoosePreconditioner_
                             ? "the preconditioner is given"
                             : "the operator's entries are not known";
    if (!hasCoarseProblem() || s_.vectors == 0 || choices_.spaceSize > 0) {
      // With a costly preconditioner, GMRES's fewer products count for more than BiCGStab's cheap
      // steps.
      addLearning(preconditioned ? Method::GmresDr : Method::BicgstabProj, fewEigenvectors, kind,
                  reason, learningRate);
      return;
    }
    addGmres({kind}, reason, preconditioned ? usersPreconditionerRate : firstTryRate);
    plans_.back().preconditioner = {};
    plans_.push_back({Method::BicgstabProj,
                      "its slow modes can be found on a coarse level",
                      bicgstabRate,
                      {},
                      basisThatFits(manyEigenvectors, kind, 1)});
  }

  void addLastResorts() {
    const bool afterDirectSolve = hasDirectSolve(s_.preconditioner) ||
                                  std::any_of(plans_.begin(), plans_.end(), [](const Plan& plan) {
                                    return hasDirectSolve(plan.preconditioner.kind);
                                  });
    const auto addDeflation = [&](const char* reason, MinimumRate rate) {
      const auto heaviest =
          afterDirectSolve ? Preconditioner::Multilevel : Preconditioner::DampedIlu;
      addLearning(Method::GmresDr, manyEigenvectors, heaviest, reason, rate)
          .takesBestPreconditioner = true;
    };
    afterDirectSolve ? addDeflation("the modes that it leaves need deflating", deflatedCycleRate)
                     : addDeflation("it needs more deflation", deflationRate);
    if (mayFactor()) addLu("factoring is cheaper than going on");
    Plan& idr = addLearning(Method::IdrProj, fewEigenvectors, Preconditioner::None,
                            "a more robust method is needed", idrRate);
    idr.vectors = 0;
    idr.improveWhileSolving = false;
    addDeflation("nothing else is faster", {});
  }

  const Settings& s_;
  const UsersChoices& choices_;
  const Situation& situation_;
  const MemoryBudget& memory_;
  bool mayChoosePreconditioner_;
  std::vector<Plan> plans_;
  std::vector<std::string> lacks_;  // so far
};

}  // namespace

Packages Packages::ofThisBuild() {
#if defined(TWOGRID_HAVE_MUELU)
  return {true, haveMumps()};
#else
  return {false, haveMumps()};
#endif
}

bool asksForDeflation(const Settings& s, CoarseInputs given) {
  if (s.vectors == 0 || s.preconditioner == Preconditioner::Multilevel) return false;
  return s.vectors > 0 || s.eigenBasis != automatic || s.convergedVectors > 0 ||
         s.eigensolver != Eigensolver::Automatic || s.improvementCycles > 0 ||
         s.improvementTolerance > 0 || s.coarseLevel != automatic || s.coarseSize != automatic ||
         given.matrix || given.prolongator || s.factoredSpace || s.projectEveryIteration;
}

std::vector<Plan> plansFor(const Settings& settings, const UsersChoices& choices,
                           const Situation& situation) {
  return Planner(settings, choices, situation).plans();
}

}  // namespace TwoGrid::detail
