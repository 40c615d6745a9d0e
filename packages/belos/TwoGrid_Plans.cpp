#include "TwoGrid_Plans.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "TwoGrid_Text.hpp"

namespace TwoGrid::detail {
namespace {

using List = Teuchos::ParameterList;

#if defined(TWOGRID_HAVE_MUELU)
constexpr bool haveMueLu = true;
#else
constexpr bool haveMueLu = false;
#endif

// Building another hierarchy costs about as much as this many more iterations.
constexpr Pace multilevelPace{6, 60};
constexpr Pace patientPace{15, 200};

class Planner {
 public:
  Planner(const Settings& settings, const UsersChoices& choices, const Situation& situation)
      : s_(settings),
        choices_(choices),
        situation_(situation),
        free_(settings.preconditioner == Preconditioner::Automatic) {}

  std::vector<Plan> plans() {
    if (asksForDeflation()) addAsAsked();
    if (situation_.survey) addOwnPreconditioners(*situation_.survey);
    if (plans_.empty()) addWithoutChoiceOfPreconditioner();
    addLastResorts();
    return plans_;
  }

 private:
  bool hasCoarseProblem() const {
    return choices_.given.prolongator || resolveCoarsening(s_, choices_.given) != Coarsening::None;
  }

  bool asksForDeflation() const {
    if (s_.vectors == 0 || s_.preconditioner == Preconditioner::Multilevel) return false;
    return s_.vectors > 0 || s_.eigenBasis != automatic || s_.convergedVectors > 0 ||
           s_.eigensolver != Eigensolver::Automatic || s_.improvementCycles > 0 ||
           s_.improvementTolerance > 0 || s_.coarseLevel != automatic ||
           s_.coarseSize != automatic || choices_.given.matrix || choices_.given.prolongator ||
           s_.factoredSpace || s_.projectEveryIteration;
  }

  void addAsAsked() {
    // Coarse eigenvectors are good enough to carry the cheap short recurrence. Those learnt on the
    // fine grid are rougher, and do most for GMRES.
    plans_.push_back({hasCoarseProblem() ? Method::BicgstabProj : Method::GmresDr,
                      {},
                      "the parameters ask for eigenvector deflation",
                      {}});
  }

  int fitting(int wanted, Preconditioner preconditioner, double vectorsEach) const {
    constexpr double forTheRest = 14;
    const double room =
        (situation_.memory.vectorsBeside(preconditioner) - forTheRest) / vectorsEach;
    return static_cast<int>(std::clamp<double>(room, 4, wanted));
  }

  // Restarted GMRES with a strong preconditioner, and no deflation but over a space that was given.
  void addGmres(List changes, Preconditioner preconditioner, std::string why, Pace pace,
                int restart = 30) {
    const bool ours = isOurOwn(preconditioner);
    if (free_ && ours) changes.set("Preconditioner", nameOf(preconditioner));
    if (s_.vectors == automatic) changes.set("Num Recycled Blocks", choices_.spaceSize);
    const bool flexible =
        preconditioner == Preconditioner::Multilevel || preconditioner == Preconditioner::Lu;
    if (flexible && s_.improvementCycles == 0) changes.set("Flexible Gmres", true);
    if (s_.restart == automatic)
      changes.set("Num Blocks", fitting(restart, preconditioner, flexible || s_.flexible ? 2 : 1));
    plans_.push_back({Method::GmresProj, changes, std::move(why), pace, free_ && ours});
  }

  // The first solve learns k eigenvectors, and later ones project over them with this method.
  Plan& addLearning(Method method, int k, Preconditioner preconditioner, std::string why,
                    Pace pace) {
    List changes;
    if (s_.vectors == automatic && s_.eigenBasis == automatic) {
      const int m = fitting(k + std::max(k / 2, 20), preconditioner, 2);
      const int fits = std::max(std::min(k, 2 * m / 3), s_.convergedVectors);
      changes.set("Num Recycled Blocks", choices_.spaceSize > 0 ? choices_.spaceSize : fits);
      changes.set("Eigen Basis Size", std::max({m, choices_.spaceSize + 2, fits + 2}));
    }
    if (s_.vectors > 0 && s_.eigenBasis == automatic && s_.restart != automatic &&
        s_.restart <= s_.vectors) {
      changes.set("Eigen Basis Size", s_.vectors + std::max(s_.vectors / 2, 20));
    }
    if (s_.vectors != 0) changes.set("Improve While Solving", true);
    if (s_.vectors == 0 && s_.restart == automatic)
      changes.set("Num Blocks", fitting(100, preconditioner, 1));
    plans_.push_back({method, changes, std::move(why), pace});
    return plans_.back();
  }

  // About the iterations that a factorisation is worth, or an age if there can be none.
  Pace krylovPace(int window) const {
    const double worth = std::max(3000.0, 4 * std::sqrt(situation_.unknowns));
    return {window, mayFactor() ? worth : 10 * worth};
  }

  bool onGrid() const {
    return !s_.grid.empty() && situation_.survey && situation_.survey->fitsGrid();
  }

  bool mayFactor() const {
    if (!free_ || !s_.mayFactor || !situation_.survey) return false;
    const Survey& survey = *situation_.survey;
    const double sparse = sparseLuBytes(survey, onGrid());
    return (onGrid() ? std::min(sparse, luCost(survey.extent(), survey.complex).bytes) : sparse) <=
           situation_.memory.factors;
  }

  void addOwnPreconditioners(const Survey& survey) {
    if (free_ && survey.dominant)
      addGmres({}, Preconditioner::RowScaling, "the matrix is diagonally dominant", {10, 100});
    if (onGrid() && mayFactor() &&
        bandCost(survey.extent(), survey.complex).flops <=
            300 * survey.entries * (survey.complex ? 4 : 1)) {
      addGmres({}, Preconditioner::Lu, "its band is so narrow that factoring is cheapest",
               multilevelPace);
    }
    if (!free_ || situation_.memory.multilevel() < situation_.memory.total) addMultilevel(survey);
    if (!free_) return;
    if (plans_.empty() || !onGrid()) {
      const bool iluFits = situation_.memory.vectorsBeside(Preconditioner::DampedIlu) > 25;
      const char* why = s_.grid.empty() ? "there is no grid to coarsen"
                        : onGrid()      ? "the parameters or the memory limit leave no hierarchy"
                                        : "the matrix is not numbered as the grid says";
      if (iluFits) addIlu(0, why);
      if (iluFits) addIlu(0.5, "undamped ILU is unstable");
      addLearnt(List().set("Preconditioner", nameOf(Preconditioner::RowScaling)),
                Preconditioner::RowScaling, "ILU does not serve");
    }
  }

  void addIlu(double damping, const char* why) {
    List changes;
    changes.set("Preconditioner", nameOf(Preconditioner::DampedIlu));
    if (s_.iluDamping < 0) changes.set("ILU Damping", damping);
    addLearnt(changes, Preconditioner::DampedIlu, why);
  }

  void addLearnt(const List& changes, Preconditioner preconditioner, const char* why) {
    Plan& plan = addLearning(Method::GmresDr, 20, preconditioner, why, {100, 2000});
    plan.changes.setParameters(changes);
    plan.optional = true;
  }

  void addLevels(const List& changes, const char* why, Pace pace = patientPace) {
    addGmres(changes, Preconditioner::Multilevel, why, pace);
  }

  static List from(const char* coarsening) { return List().set("Coarsening", coarsening); }

  bool sourceIsFree() const {
    return s_.coarsening == Coarsening::Automatic && !choices_.given.hierarchy;
  }

  bool mayAggregate(const Survey& survey) const {
    return haveMueLu && sourceIsFree() && !survey.zeroOnDiagonal && !survey.hasWaves();
  }

  void addMultilevel(const Survey& survey) {
    const Coarsening source = resolveCoarsening(s_, choices_.given);
    if (source == Coarsening::Geometric && (onGrid() || !sourceIsFree())) return addOnGrid(survey);
    if (source == Coarsening::Lattice) return addOnLattice(survey);
    if (!free_ || (!sourceIsFree() && source != Coarsening::None))
      return addLevels({}, "the parameters name its levels");
    if (mayAggregate(survey) && !survey.constantsAreRough && survey.unknowns > 20000) {
      addLevels(from("MueLu"), "it is large, and constants are near its null space");
    }
  }

  void addOnGrid(const Survey& survey) {
    const bool gauge = survey.complex && !survey.hasWaves() && !survey.dominant;
    if (sourceIsFree() && survey.constantsAreRough && (gauge || survey.grid.components > 1)) {
      List changes = from("Adaptive");
      if (s_.groups == 1 && s_.unknownsPerNode % 2 == 0) changes.set("Num Unknown Groups", 2);
      addLevels(changes, "smooth vectors are not near its null space");
    }
    if (mayAggregate(survey) && survey.hasJumps())
      addLevels(from("MueLu"), "the coefficients jump", multilevelPace);
    addSplines(survey);
    if (mayAggregate(survey) && !survey.hasJumps())
      addLevels(from("MueLu"), "splines do not suit it");
  }

  void addOnLattice(const Survey& survey) {
    // Convection, which makes a matrix unsymmetric, defeats Chebyshev smoothing.
    const bool iluFirst =
        s_.smoother == SmootherKind::Automatic && !survey.symmetric && !survey.complex;
    addLevels(iluFirst ? List().set("Smoother", "ILU") : List(), "the nodes have coordinates",
              {10, 100});
    if (s_.coarseSize == automatic && survey.unknowns < 2e6) {
      addLevels(from("Coordinates").set("Coarse Size", static_cast<int>(survey.unknowns / 3) + 1),
                "it needs a finer lattice");
    }
    if (s_.smoother == SmootherKind::Automatic && !iluFirst)
      addLevels(List().set("Smoother", "ILU"), "Chebyshev does not smooth it");
    if (mayAggregate(survey)) addLevels(from("MueLu"), "splines do not suit it");
  }

  static std::string describe(const Survey& survey) {
    const double phase = *std::max_element(survey.wavenumber.begin(), survey.wavenumber.end());
    if (survey.hasWaves())
      return text("it has waves of ", std::setprecision(3), 2 * std::acos(-1.0) / phase,
                  " points on a grid");
    if (!survey.symmetric && survey.drift > 0.4) return "it has a grid, and convection dominates";
    return survey.unsmoothed > 0.02 ? "it has a grid, and is anisotropic" : "it has a grid";
  }

  // A coarse level's stencil reaches farther, which can outweigh its fewer points.
  bool isCheaperToFactorThan(const Survey& survey, const Intervals& coarsest) const {
    if (!survey.hasWaves() || !mayFactor() || !sourceIsFree() || !s_.coarseGrid.empty())
      return false;
    const LuCost cost = luCost(survey.extent(), survey.complex);
    return cost.bytes <= situation_.memory.factors && cost.flops <= luCost(survey, coarsest).flops;
  }

  void addSplines(const Survey& survey) {
    const Intervals finest = intervalsOfPoints(survey);
    const auto levels = planLevels(survey, finest, s_.coarseGrid, situation_.memory.factors);
    if (levels.size() > 1 && isCheaperToFactorThan(survey, levels.back()))
      addGmres({}, Preconditioner::Lu, "its waves are so short that factoring is cheapest",
               multilevelPace);
    if (free_ && hierarchyBytes(survey, levels) > situation_.memory.total) return;
    addGmres({}, Preconditioner::Multilevel, describe(survey), multilevelPace);
    if (levels.size() == 1) return;
    List changes;
    if (s_.smoother == SmootherKind::Automatic &&
        (!survey.hasWaves() || survey.unsmoothed > 0.02)) {
      const Smoothing first = chooseSmoothing(s_.smoothing(), survey, levels, 0);
      changes.set("Smoother", "ILU");
      if (first.kind == SmootherKind::Ilu && s_.iluDamping < 0)
        changes.set("ILU Damping", 2 * first.damping);
      addGmres(changes, Preconditioner::Multilevel, "it needs a sturdier smoother", multilevelPace);
      if (survey.hasWaves()) changes = {};
    }
    if (!s_.coarseGrid.empty()) return;
    // The finest coarsest grid that can be afforded, or for waves the next one.
    std::optional<Intervals> finer;
    for (Intervals level = levels.back(); !finer || !survey.hasWaves();) {
      const Intervals before = level;
      for (int d = 0; d < directions; ++d)
        level[d] = std::max(level[d], std::min(2 * level[d], finest[d] / 2));
      const LuCost cost = luCost(survey, level);
      if (level == before || cost.bytes > situation_.memory.factors ||
          (finer && cost.flops > 1e4 * survey.entries))
        break;
      finer = level;
    }
    if (!finer) return;
    changes.set("Coarse Grid", toString(asCoarseGrid(survey, *finer, s_.grid.size())));
    addGmres(changes, Preconditioner::Multilevel, "it needs a finer coarsest grid", patientPace);
  }

  void addWithoutChoiceOfPreconditioner() {
    const Preconditioner preconditioner = free_ ? Preconditioner::None : s_.preconditioner;
    const bool preconditioned = choices_.preconditioner || preconditioner != Preconditioner::None;
    const char* why = choices_.preconditioner || !free_ ? "the preconditioner is given"
                                                        : "the operator's entries are not known";
    if (hasCoarseProblem() && s_.vectors != 0 && choices_.spaceSize == 0) {
      addGmres({}, preconditioner, why, preconditioned ? Pace{15, 300} : Pace{10, 100});
      List changes;
      changes.set("Num Recycled Blocks", fitting(100, preconditioner, 1));
      plans_.push_back({Method::BicgstabProj,
                        changes,
                        "its slow modes can be found on a coarse level",
                        {1000, 20000}});
    } else {
      // With a costly preconditioner GMRES's fewer products count for more than BiCGStab's cheap
      // steps.
      addLearning(preconditioned ? Method::GmresDr : Method::BicgstabProj, 20, preconditioner, why,
                  {200, 10000});
    }
  }

  void addLastResorts() {
    const bool multilevel = std::any_of(plans_.begin(), plans_.end(), [](const Plan& plan) {
      return plan.changes.isParameter("Flexible Gmres");
    });
    const Preconditioner heaviest =
        multilevel ? Preconditioner::Multilevel : Preconditioner::DampedIlu;
    const auto addDeflation = [&](int k, const char* why, Pace pace) {
      addLearning(Method::GmresDr, k, heaviest, why, pace).withBestPreconditioner = true;
    };
    if (multilevel) {
      // GMRES-DR gains speed only once its eigenvectors begin to converge.
      addDeflation(100, "the modes that it leaves need deflating",
                   mayFactor() ? Pace{50, 400} : Pace{300, 10000});
    } else {
      addDeflation(100, "it needs more deflation", krylovPace(200));
    }
    if (mayFactor())
      addGmres({}, Preconditioner::Lu, "factoring is cheaper than going on", multilevelPace);
    addLearning(Method::IdrProj, 20, Preconditioner::None, "a sturdier method is needed",
                {2000, 50000})
        .changes.set("Num Recycled Blocks", 0)
        .remove("Improve While Solving", false);
    addDeflation(100, "nothing else is faster", {});
  }

  const Settings& s_;
  const UsersChoices& choices_;
  const Situation& situation_;
  bool free_;  // the preconditioner is ours to choose
  std::vector<Plan> plans_;
};

}  // namespace

std::vector<Plan> plansFor(const Settings& settings, const UsersChoices& choices,
                           const Situation& situation) {
  return Planner(settings, choices, situation).plans();
}

}  // namespace TwoGrid::detail
