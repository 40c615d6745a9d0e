#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/direct/ordering/Ordering.hpp"
#include "TwoGrid/parameters/Parameters.hpp"
#include "TwoGrid/planner/Escalation.hpp"

// The planner, on properties that are written down. No matrix is made and nothing is solved.
namespace TwoGrid::detail {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Teuchos::ParameterList;

MatrixProperties offGrid(double unknowns, double rowLength) {
  MatrixProperties A;
  A.unknowns = unknowns;
  A.entries = rowLength * unknowns;
  A.bandwidth = unknowns - 1;
  A.symmetric = true;
  return A;
}

// The five-point Laplacian, or with kh > 0 the Helmholtz operator.
MatrixProperties onGrid(int width, int height, double kh = 0) {
  MatrixProperties A = offGrid(1.0 * width * height, 5);
  A.hasGrid = true;
  A.grid = {{width, height, 1}, 1};
  A.radius = {1, 1, 0};
  A.wavenumber = {kh, kh, 0};
  A.strength = {1, 1, 0};
  return A;
}

struct Case {
  explicit Case(const MatrixProperties& matrix, const ParameterList& list = {})
      : A(matrix), settings(withParameters({}, list)) {
    if (matrix.grid.unknowns() > 1) settings.grid = {matrix.grid.size[0], matrix.grid.size[1]};
  }

  Situation situation() const {
    return {entriesKnown ? std::optional(A) : std::nullopt,
            A.unknowns,
            {settings, 8 * A.unknowns, 12 * A.entries},
            withMumps};
  }

  Request request() const { return resolve(requestOf(settings, Method::Automatic), choices.given); }
  std::vector<Candidate> plans() const { return candidatesFor(request(), choices, situation()); }

  Escalation escalation() const {
    return {request(), choices, [&] { return situation(); }};
  }

  // Each candidate's preconditioner or its coarsening, or else its method, as each in turn fails.
  std::vector<std::string> outline() const {
    std::vector<std::string> names;
    Escalation way = escalation();
    for (bool more = true; more; more = way.advance({10, 1000, 0, HUGE_VAL, true})) {
      way.review([&] { return LuPrice{analysedPrice}; });
      const Candidate& plan = way.candidate();
      const Recipe& M = plan.strategy.preconditioner;
      std::string name(M.kind == anyKind ? nameOf(plan.strategy.krylov.method) : M.kind);
      if (plan.takesBestPreconditioner) name = nameOf(plan.strategy.krylov.method);
      if (plan.strategy.hasLevels() && !plan.takesBestPreconditioner) {
        name = M.parts[BasisPart].kind;
        if (M.parts[SmootherPart].kind != anyKind) name += text(" + ", M.parts[SmootherPart].kind);
        if (M.parts[BasisPart].has(options::coarseGrid)) name += ", finer";
      }
      names.push_back(name);
    }
    return names;
  }

  MatrixProperties A;
  Settings settings;
  UsersChoices choices;
  bool entriesKnown = true;
  bool withMumps = haveMumps();
  double analysedPrice = 0;  // of an LU off a grid
};

const ParameterList withoutLu = ParameterList().set("May Factor", false);

TEST(Planner, NamesAMissingPackageOnlyWhereItWouldHaveComeFirst) {
  const auto notes = [](const MatrixProperties& A, bool withMumps = false) {
    Case bare(A);
    bare.withMumps = withMumps;
    return bare.plans().front().notes;
  };
  EXPECT_THAT(notes(offGrid(30000, 5)), ElementsAre());
  MatrixProperties saddlePoint = offGrid(30000, 5);
  saddlePoint.zeroOnDiagonal = true;
  EXPECT_THAT(notes(saddlePoint), ElementsAre(HasSubstr("without MUMPS")));
  EXPECT_THAT(notes(saddlePoint, true), ElementsAre());
}

#if defined(TWOGRID_HAVE_AMESOS2)

TEST(Planner, EscalatesOnAGridAndFactorsOnceThatIsCheaperThanGoingOn) {
  EXPECT_THAT(Case(onGrid(300, 300), withoutLu).outline(),
              ElementsAre("Grid", "Grid + ILU", "Grid + ILU, finer", "Aggregation", "GMRES-DR",
                          "IDR-Proj", "GMRES-DR"));
  Case poisson(onGrid(300, 300));
  EXPECT_EQ(poisson.outline()[0], "Grid");
  EXPECT_EQ(poisson.outline()[1], "LU");
  poisson.choices.rightHandSides = 64;
  EXPECT_EQ(poisson.outline()[0], "LU");
}

TEST(Planner, AggregatesJumpsAndLargeMatricesWithNoGeometry) {
  MatrixProperties jumps = onGrid(300, 300);
  jumps.skew = 1;
  EXPECT_EQ(Case(jumps, withoutLu).outline()[0], "Aggregation");
  EXPECT_EQ(Case(offGrid(30000, 5)).outline()[0], "Aggregation");
  EXPECT_EQ(Case(offGrid(10000, 5)).outline()[0], "ILU");

  MatrixProperties saddlePoint = offGrid(30000, 5);
  saddlePoint.zeroOnDiagonal = true;
  EXPECT_EQ(Case(saddlePoint).outline()[0], "LU");
  EXPECT_THAT(
      Case(saddlePoint, withoutLu).outline(),
      ElementsAre("Fields", "ILU", "ILU", "Row Scaling", "GMRES-DR", "IDR-Proj", "GMRES-DR"));
}

MatrixProperties solidMesh() {
  MatrixProperties A = offGrid(1e5, 15);
  A.solid = true;
  return A;
}

TEST(Escalation, AnalysesAnLuOnlyOnceItsGuessWouldWinAndGoesOnIfThatWasWrong) {
  for (const double price : {1e-3, 1e3}) {
    Escalation way = Case(solidMesh()).escalation();
    int analyses = 0;
    const auto analyse = [&] { return LuPrice{++analyses * price}; };
    way.review(analyse);
    EXPECT_EQ(analyses, 0);
    EXPECT_TRUE(way.candidate().strategy.hasLevels());

    const double allowed = way.minimumRate().allowed;
    ASSERT_LT(1.1 * allowed, way.candidate().minimumRate.allowed);
    const Attempt slow{10, 1000, 0.1, 1.1 * allowed};
    EXPECT_EQ(way.reprieves(slow, analyse), price > 1);
    EXPECT_EQ(way.minimumRate().allowed > allowed, price > 1);
    way.advance(slow);
    way.review(analyse);
    EXPECT_EQ(way.candidate().factors(), price < 1);
    EXPECT_EQ(analyses, 1);
  }
}

TEST(Escalation, MovesToLevelsForManySolvesAndBackIfTheyAreSlower) {
  MatrixProperties network = offGrid(1e6, 7);
  network.symmetric = network.expands = true;
  Case many(network);
  many.settings.mayFactor = false;
  Escalation way = many.escalation();
  const auto analyse = [] { return LuPrice{HUGE_VAL}; };
  ASSERT_FALSE(way.candidate().strategy.hasLevels());
  const double slow = 150 * way.candidate().cost.iteration;
  EXPECT_FALSE(way.promote({1, slow / 10, 1}, analyse));
  ASSERT_TRUE(way.promote({1000, slow, 1}, analyse));
  EXPECT_TRUE(way.candidate().strategy.hasLevels());
  EXPECT_FALSE(way.demote({999, slow / 2, 1}));
  EXPECT_TRUE(way.demote({998, 2 * slow, 1}));
  EXPECT_FALSE(way.candidate().strategy.hasLevels());
  EXPECT_FALSE(way.promote({1000, slow, 1}, analyse));
}

TEST(Escalation, TakesEvenACostlyLuWhenTheIterationsRunOut) {
  for (const int left : {1000, 12}) {
    Escalation way = Case(solidMesh()).escalation();
    way.advance({10, left});
    way.review([] { return LuPrice{1e3}; });
    EXPECT_EQ(way.candidate().factors(), left == 12);
  }
}

TEST(Escalation, FactorsAgainInDoublePrecisionOnlyAfterRoundedFactors) {
  for (const bool wasExact : {false, true}) {
    Case small(offGrid(1000, 7));
    small.choices.testsError = true;
    Escalation way = small.escalation();
    way.review([] { return LuPrice{}; });
    ASSERT_TRUE(way.candidate().factors());
    way.advance({10, 1000, 0, HUGE_VAL, wasExact});
    EXPECT_EQ(way.candidate().factors(), !wasExact);
  }
}

TEST(Planner, ListsNoCoarsestLevelThatCostsMoreToFactorThanTheMatrix) {
  MatrixProperties waves = offGrid(75000, 45);
  waves.solid = waves.complex = waves.absorbing = true;
  waves.mesh = {{1, 1, 1}, 1, {{}, {1, 1, 1}}, 1, 1 / 42.0, {1 / 14.0, 1 / 14.0, 1 / 14.0}, 33};
  Case mesh(waves, withoutLu);
  mesh.choices.given.coordinates = true;
  const double lu = fastestFactorisation(waves.sparsity(false), {1, true}).time;
  ASSERT_TRUE(mesh.plans()[0].strategy.hasLevels());
  for (const Candidate& plan : mesh.plans()) EXPECT_LT(plan.cost.coarsestLu, lu);
}

#endif

TEST(Planner, FactorsThinGridsAndShortWaves) {
  const double twoPi = 2 * std::acos(-1.0);
  EXPECT_EQ(Case(onGrid(5000, 8)).outline()[0], "LU");
  EXPECT_EQ(Case(onGrid(500, 500, twoPi / 8)).outline()[0], "LU");
  const Case longWaves(onGrid(500, 500, twoPi / 32));
  EXPECT_EQ(longWaves.outline()[0], "Grid");
  EXPECT_THAT(longWaves.plans()[0].reason, HasSubstr("32 points per wavelength"));
  for (const ParameterList& list :
       {ParameterList().set("May Factor", false), ParameterList().set("Memory Limit", 100)}) {
    EXPECT_THAT(Case(onGrid(500, 500, twoPi / 8), list).outline(),
                testing::Not(testing::Contains("LU")));
  }
}

TEST(Planner, FactorsAtOnceWhatTakesMilliseconds) {
  EXPECT_EQ(Case(onGrid(60, 60)).outline()[0], "LU");
  EXPECT_EQ(Case(offGrid(1000, 7)).outline()[0], "LU");
  EXPECT_EQ(Case(onGrid(300, 300)).outline()[0], "Grid");
}

TEST(Planner, ReadsTheKindOfMatrix) {
  MatrixProperties dominant = offGrid(1e6, 5);
  dominant.dominant = true;
  EXPECT_EQ(Case(dominant).outline()[0], "Row Scaling");

  MatrixProperties gauge = onGrid(64, 64);
  gauge.complex = gauge.constantsAreRough = true;
  EXPECT_EQ(Case(gauge, withoutLu).outline()[0], "Adaptive");

  Case mesh(offGrid(1e5, 7), withoutLu);
  mesh.choices.given.coordinates = true;
  mesh.A.mesh = {{1, 1, 0}, 1, {{}, {1, 1, 0}}, 1, 1 / 316.0, {1 / 250.0, 1 / 250.0, 0}};
  EXPECT_EQ(mesh.outline()[0], "Coordinates");
  mesh.A.symmetric = false;
  EXPECT_EQ(mesh.outline()[0], "Coordinates + ILU");

  mesh.A.mesh->nodal = false;
  EXPECT_NE(mesh.outline()[0], "Coordinates + ILU");

  MatrixProperties misnumbered = onGrid(100, 100);
  misnumbered.fitsGrid = false;
  EXPECT_THAT(Case(misnumbered).plans()[0].reason, HasSubstr("not numbered as the grid says"));
}

TEST(Planner, LeavesOutAHierarchyThatWouldNotFit) {
  const auto firstWithin = [](double megabytes) {
    return Case(onGrid(1000, 1000), ParameterList().set("Memory Limit", megabytes)).outline()[0];
  };
  EXPECT_EQ(firstWithin(2000), "Grid");
  EXPECT_EQ(firstWithin(300), "Grid");
  EXPECT_EQ(firstWithin(200), "Row Scaling");
}

TEST(Planner, KeepsEveryParameterThatTheUserSets) {
  const ParameterList all = ParameterList()
                                .set("Num Recycled Blocks", 7)
                                .set("Eigen Basis Size", 33)
                                .set("Num Blocks", 11)
                                .set("Preconditioner", "Multilevel")
                                .set("Coarsening", "Grid")
                                .set("Coarse Grid", "20x20")
                                .set("Flexible Gmres", false)
                                .set("Improve While Solving", false)
                                .set("Smoother", "Chebyshev")
                                .set("ILU Damping", 0.3)
                                .set("Num Unknown Groups", 1);
  // Every third, which still has each pair of parameters in each combination.
  for (int subset = 1; subset < 1 << all.numParams(); subset += 3) {
    ParameterList list;
    int bit = 0;
    for (auto item = all.begin(); item != all.end(); ++item) {
      if ((subset >> bit++) % 2 == 1) list.setEntry(all.name(item), all.entry(item));
    }
    Case users(onGrid(100, 100), list);
    users.entriesKnown = subset % 5 > 0;
    Escalation escalation = users.escalation();
    for (bool more = true; more; more = escalation.advance({10, 1000, 1})) {
      const ParameterList applied =
          toParameterList(settingsFor(users.settings, escalation.strategy(), users.settings));
      for (auto item = list.begin(); item != list.end(); ++item)
        ASSERT_EQ(applied.getEntry(list.name(item)).getAny(), list.entry(item).getAny()) << list;
    }
  }
}

TEST(Planner, KnowsAHierarchyThatIsNotFlexible) {
  // Arnoldi-E needs a fixed preconditioner, so no plan here sets "Flexible Gmres".
  const auto plans = Case(onGrid(300, 300), ParameterList().set("Improvement Cycles", 2)).plans();
  EXPECT_TRUE(std::none_of(plans.begin(), plans.end(), [](const Candidate& p) {
    return p.strategy.krylov.flexible == Choice::Yes;
  }));
  const auto deflating = std::find_if(plans.begin(), plans.end(),
                                      [](const Candidate& p) { return p.takesBestPreconditioner; });
  ASSERT_NE(deflating, plans.end());
  EXPECT_EQ(deflating->reason, "the modes that it leaves need deflating");
}

TEST(Escalation, DeflatesWithThePreconditionerThatWasFastest) {
  const Case poisson(onGrid(300, 300), withoutLu);
  Escalation escalation = poisson.escalation();
  while (!escalation.candidate().takesBestPreconditioner)
    ASSERT_TRUE(escalation.advance({10, 1000, escalation.position() == 1 ? 0.2 : 0.1}));
  const Settings inForce = settingsFor(poisson.settings, escalation.strategy(), poisson.settings);
  EXPECT_EQ(inForce.method, Method::GmresDr);
  EXPECT_EQ(inForce.preconditioner, "Multilevel");
  EXPECT_EQ(inForce.smoother, "ILU");
  EXPECT_TRUE(inForce.coarseGrid.empty());
  EXPECT_THAT(escalation.describeChoice(escalation.strategy(), {nodes::ilu}),
              testing::StartsWith("chose GMRES-DR(150,100) with ILU, because the modes"));
  EXPECT_TRUE(escalation.beganAs(poisson.escalation()));
  EXPECT_FALSE(escalation.beganAs(Case(onGrid(5000, 8)).escalation()));
}

TEST(DirectSolvers, AreRankedByTheShapeOfTheMatrix) {
  const auto fastest = [](const Sparsity& sparsity) -> std::string {
    return directSolverModels()[rankDirectSolvers(sparsity).at(0).row]->name();
  };
  EXPECT_EQ(fastest(onGrid(5000, 4).sparsity(true)), "band LU");
  for (const int side : {60, 500, 8000})
    EXPECT_EQ(fastest(onGrid(side, side).sparsity(true)), "nested dissection");
  MatrixProperties mesh = offGrid(1e5, 5);
  if (haveOrdering()) {
    EXPECT_EQ(fastest(mesh.sparsity(false)), "multifrontal");
  }
  mesh.ranks = 2;
#if defined(TWOGRID_HAVE_AMESOS2)
  EXPECT_EQ(fastest(mesh.sparsity(false)), haveMumps() ? "MUMPS" : "KLU2");
#endif
  mesh.bandwidth = 50;
  EXPECT_EQ(fastest(mesh.sparsity(false)), "band LU");
}

}  // namespace
}  // namespace TwoGrid::detail
