#include <gmock/gmock.h>

#include "support/Models.hpp"

// Unknowns in other orders than the usual one, and geometry that cannot be used.
namespace TwoGrid::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

void expectAsUsual(const Model& model, Given geometry, const Answer& usual,
                   const ParameterList& parameters = {}) {
  const Answer answer = model.iterate(geometry, parameters);
  EXPECT_TRUE(answer.converged);
  EXPECT_LE(answer.iterations, usual.iterations + 2) << answer.choice;
  EXPECT_EQ(answer.levels.size(), usual.levels.size());
  EXPECT_LT(model.error(answer.X[0]), 1e-6);
  EXPECT_THAT(answer.notes, IsEmpty());
}

TEST(Numbering, FindsUnknownsNumberedByComponent) {
  const Model usual = solvedDirectly(elastic(60, 36));
  const Model model = renumbered(usual, [](int i) { return i % 2; });
  for (const Given geometry : everyGeometry) {
    SCOPED_TRACE(static_cast<int>(geometry));
    const ParameterList multigrid = ParameterList().set("Preconditioner", "Multilevel");
    expectAsUsual(model, geometry, usual.iterate(geometry, multigrid), multigrid);
  }
  EXPECT_THAT(model.iterate(Given::Grid, ParameterList().set("Renumber", false)).notes,
              Contains(HasSubstr("not numbered as the grid says")));
}

TEST(Numbering, FindsAGridNumberedWithTheLastIndexFastest) {
  const Model usual = solvedDirectly(eliminated(insulated(80, 50)));
  const Model model = renumbered(usual, [](int i) { return i % 80; });
  const Answer reference = usual.iterate(Given::Grid);
  EXPECT_GT(reference.levels.size(), 1);
  expectAsUsual(model, Given::Grid, reference);
}

TEST(Numbering, FindsAGridNumberedRankByRankFromItsCoordinates) {
  const Model usual = solvedDirectly(eliminated(insulated(80, 50)));
  const auto patchOf = [](int i) { return i % 80 / 27 + 3 * (i / 80 / 25); };
  const Model model = renumbered(usual, patchOf);
  const Answer reference = usual.iterate(Given::Grid);
  expectAsUsual(model, Given::Coordinates, reference);
  EXPECT_EQ(model.iterate(Given::Coordinates).parameters.get<std::string>("Coarsening"),
            reference.parameters.get<std::string>("Coarsening"));
  EXPECT_THAT(model.iterate(Given::Grid).notes, Contains(HasSubstr("give the nodes' coordinates")));
}

TEST(Numbering, WarnsOfAGridThatFitsInNoOrder) {
  Model model = eliminated(insulated(80, 50));
  for (const std::string grid : {"40x100", "160x25", "125x32", "80x10x5"}) {
    model.grid = grid;
    const Answer answer = model.iterate(Given::Grid);
    EXPECT_TRUE(answer.converged);
    EXPECT_THAT(answer.notes, Contains(AllOf(HasSubstr("the grid " + grid + " was not used"),
                                             HasSubstr("in either order"))));
  }
}

TEST(Numbering, IgnoresCoordinatesThatAreAllTheSameAndWarns) {
  Model model = eliminated(insulated(80, 50));
  model.coordinates = {Values(model.A.n), Values(model.A.n)};
  const Answer answer = model.iterate(Given::Coordinates);
  EXPECT_EQ(answer.iterations, model.iterate(Given::Nothing).iterations);
  EXPECT_THAT(answer.notes, Contains(HasSubstr("the coordinates were not used, because")));
}

TEST(Numbering, IgnoresOrRefusesCoordinatesThatOverflow) {
  Model model = eliminated(insulated(30, 20));
  model.coordinates[0][1] = 1.7e308;
  model.coordinates[0][2] = -1.7e308;
  EXPECT_THAT(model.iterate(Given::Coordinates).notes, Contains(HasSubstr("overflow")));
  const auto lattice =
      ParameterList().set("Preconditioner", "Multilevel").set("Coarsening", "Coordinates");
  EXPECT_THAT(refusal([&] { model.solve(Given::Coordinates, lattice); }), HasSubstr("overflow"));
}

TEST(Numbering, WarnsOfGeometryThatThePreconditionerHasNoUseFor) {
  const Model model = eliminated(insulated(30, 20));
  const ParameterList ilu = ParameterList().set("Preconditioner", "Damped ILU");
  EXPECT_THAT(model.solve(Given::Grid, ilu).notes,
              Contains(HasSubstr("the grid 30x20 was not used")));
  EXPECT_THAT(model.solve(Given::Coordinates, ilu).notes,
              Contains(HasSubstr("the coordinates were not used")));
  Model mesh = model;
  mesh.coordinates[0][1] += 1e-3;
  EXPECT_THAT(mesh.solve(Given::Coordinates, ParameterList().set("Preconditioner", "LU")).notes,
              Contains(HasSubstr("not used, because the preconditioner is given")));
}

}  // namespace
}  // namespace TwoGrid::test
