#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/MixedElements.hpp"

// Saddle points and other coupled fields, with no LU to fall back on.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

Teuchos::Array<int> ownFields(const std::vector<int>& fields) {
  const auto mine = distributed({Values(fields.begin(), fields.end())}, false)->getData(0);
  return {mine.begin(), mine.end()};
}

ParameterList withFields(const Model& model) {
  return ParameterList().set("Fields", ownFields(model.fields)).set("May Factor", false);
}

// By the first plan, and right in every field.
Answer solvedByFields(const Model& model, const ParameterList& list,
                      Given geometry = Given::Coordinates) {
  Answer answer = model.solve(geometry, list);
  EXPECT_TRUE(answer.converged);
  EXPECT_LT(model.error(answer.X[0]), 1e-4);
  EXPECT_THAT(answer.choice, testing::Not(HasSubstr("too slow")));
  EXPECT_THAT(answer.notes, testing::IsEmpty());
  return answer;
}

double inStripes(Place x) { return std::sin(9 * x[0] + 5 * x[1]) > 0 ? 1e3 : 1; }

TEST(Fields, EachKindOfFlowTakesAFewCycles) {
  const Material smooth = [](Place x) { return std::pow(1e3, x[0] * x[1]); };
  for (const Mesh& mesh : {Mesh::ofBox(2, 20), Mesh::ofBox(3, 6)}) {
    for (const Flow& flow : {Flow{}, Flow{smooth}, Flow{uniform, 30}, Flow{uniform, 0, 300},
                             Flow{uniform, 0, {0, 100}}, Flow{uniform, 0, 0, 1e-3}}) {
      // A CPU is slow at the products that a GPU takes.
      if (inGpuForms() && mesh.dimension == 3 && flow.permeability == 0) continue;
      const Model model = taylorHoodOn(mesh, flow);
      const Answer answer = solvedByFields(model, withFields(model));
      // Inertia may make the first block like a mass matrix.
      EXPECT_THAT(answer.choice, HasSubstr(flow.inertia == 0.0 ? "Uzawa" : "it is a saddle point"));
      EXPECT_LE(answer.iterations, onTheseRanks(40))
          << mesh.dimension << "-D, wind " << flow.wind << ", inertia " << flow.inertia;
    }
  }
}

TEST(Fields, TenTimesTheUnknownsTakeFewMoreIterations) {
  std::vector<Answer> answers;
  for (const int side : {20, 63}) {
    const Model model = taylorHoodOn(Mesh::ofBox(2, side));
    answers.push_back(solvedByFields(model, withFields(model)));
  }
  EXPECT_GT(answers[1].levels.size(), 2);
  EXPECT_LE(answers[1].iterations, onTheseRanks(3 * static_cast<int>(answers[0].iterations) / 2));
}

TEST(Fields, EachDarcyFlowGetsACycleOnItsSchurComplement) {
  for (const Mesh& mesh : {Mesh::ofBox(2, 30), Mesh::ofBox(3, 7)}) {
    const Model model = darcyOn(mesh, inStripes);
    for (const Given geometry : {Given::Coordinates, Given::Nothing}) {
      const Answer answer = solvedByFields(model, withFields(model), geometry);
      EXPECT_THAT(answer.choice, HasSubstr("Schur complement"));
      EXPECT_LE(answer.iterations, onTheseRanks(70));
    }
  }
}

TEST(Fields, AFlowWithNoCoordinatesGetsABlockPreconditioner) {
  const Model model = taylorHoodOn(Mesh::ofBox(2, 24));
  const Answer answer = solvedByFields(model, withFields(model), Given::Nothing);
  EXPECT_THAT(answer.choice, HasSubstr("block triangular"));
  EXPECT_LE(answer.iterations, onTheseRanks(inGpuForms() ? 200 : 150));
}

TEST(Fields, TheDiagonalShowsAConstraintThatIsNotNamed) {
  for (const Flow& flow : {Flow{}, Flow{uniform, 0, 0, 1e-3}}) {
    const Model model = taylorHoodOn(Mesh::ofBox(2, 20), flow);
    const Answer answer = solvedByFields(model, ParameterList().set("May Factor", false));
    EXPECT_THAT(answer.choice, HasSubstr("Uzawa"));
    EXPECT_LE(answer.iterations, onTheseRanks(40));
  }
}

TEST(Fields, AnEnclosedFlowHasNoConstantInItsPressure) {
  Flow flow;
  flow.enclosed = true;
  const Model model = taylorHoodOn(Mesh::ofBox(2, 30), flow);
  const Answer answer = solvedByFields(model, withFields(model));
  EXPECT_LT(model.nullComponent(answer.X[0]), 1e-6);
  EXPECT_LE(answer.iterations, onTheseRanks(40));
}

TEST(Fields, TheirUnitsOrderAndNumbersDoNotMatter) {
  const Model plain = taylorHoodOn(Mesh::ofBox(2, 20));
  const auto usual = static_cast<int>(solvedByFields(plain, withFields(plain)).iterations);
  std::vector<Model> forms{inUnits(plain, {1, 1, 300}, {1, 1, 300}),
                           inUnits(plain, {1e6, 1e6, -1e-9}, {1e-3, 1e-3, 1e12})};
  // On several ranks, that would part the unknowns of each node.
  if (world()->getSize() == 1)
    forms.push_back(renumbered(plain, [&](int i) { return -plain.fields[i]; }));
  for (const Model& model : forms) {
    std::vector<int> numbers = model.fields;
    for (int& number : numbers) number = 70 - 30 * number;
    const auto list = withFields(model).set("Fields", ownFields(numbers));
    EXPECT_LE(solvedByFields(model, list).iterations, onTheseRanks(3 * usual / 2));
  }
}

TEST(Fields, ANodeMayLackSomeOfThem) {
  const Model whole = taylorHoodOn(Mesh::ofBox(2, 20));
  // A wall in midstream, along which the fluid slips. Its normal velocities are removed.
  const auto removed = [&](int i) {
    return whole.fields[i] == 1 && std::abs(whole.coordinates[1][i] - 0.5) < 0.02 &&
           std::abs(whole.coordinates[0][i] - 0.5) < 0.3;
  };
  Model model = renumbered(whole, removed);
  for (int i = 0; i < whole.A.n; ++i) model.A.n -= removed(i) ? 1 : 0;
  ASSERT_LT(model.A.n, whole.A.n - 10);
  auto& entries = model.A.entries;
  entries.erase(std::remove_if(entries.begin(), entries.end(),
                               [&](const auto& entry) {
                                 return std::max(entry.row, entry.column) >= model.A.n;
                               }),
                entries.end());
  model.exact.resize(model.A.n);
  model.fields.resize(model.A.n);
  for (Values& axis : model.coordinates) axis.resize(model.A.n);
  model.b = model.A * model.exact;
  const Answer answer = solvedByFields(model, withFields(model));
  EXPECT_THAT(answer.choice, HasSubstr("Uzawa"));
  EXPECT_LE(answer.iterations, onTheseRanks(30));
}

TEST(Fields, ThoseOnTheSameNodesAreANodesUnknowns) {
  const Mesh mesh = Mesh::ofBox(2, 30);
  const Sparse A = assembled(mesh, {true});
  std::vector<Values> axes(2);
  Values fields;
  for (int i = 0; i < A.n; ++i) {
    fields.emplace_back(i % 2);
    for (int d = 0; d < 2; ++d) axes[d].emplace_back(mesh.nodes[i / 2][d]);
  }
  const auto list = ParameterList()
                        .set("Fields", distributed({fields}, false, 2))
                        .set("Coordinates", distributed(axes, false, 2))
                        .set("May Factor", false);
  const Answer answer = solve("TwoGrid", {A, {A * randomValues(A.n, 0)}}, list);
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.iterations, solvedOnMesh(mesh, A).iterations);
}

TEST(Fields, EachReuseServesASequenceAndItsTransposes) {
  const Mesh mesh = Mesh::ofBox(2, 16);
  for (const bool darcy : {false, true}) {
    const auto modelAt = [&](double change) {
      const Material material = [=](Place x) { return 1 + change * x[0]; };
      return darcy ? darcyOn(mesh, material) : taylorHoodOn(mesh, {material, 10});
    };
    const Model first = modelAt(0);
    for (const char* reuse : {"Structure", "Preconditioner", "Automatic"}) {
      const auto solver =
          makeSolver("TwoGrid", withFields(first)
                                    .set("Coordinates", distributed(first.coordinates, false))
                                    .set("Reuse", reuse));
      for (const double change : {0.0, 0.01, 0.02, 30.0}) {
        const Model model = modelAt(change);
        const Answer answer = solve(*solver, {model.A, {model.b}});
        EXPECT_TRUE(answer.converged) << reuse;
        EXPECT_LT(model.error(answer.X[0]), 1e-4);
        EXPECT_EQ(answer.kept == Kept::Nothing, change == 0) << reuse << change;
      }
      solver->setParameters(Teuchos::parameterList(ParameterList().set("Transpose", true)));
      const Sparse adjoint = transposed(first.A);
      Task task(adjoint, {adjoint * first.exact});
      task.op = first.A.distributed();
      EXPECT_LT(first.error(solve(*solver, task).X[0]), 1e-4);
    }
  }
}

TEST(Fields, TheReportedParametersAndANamedSolverTakeTheSameCycle) {
  const Model model = taylorHoodOn(Mesh::ofBox(2, 20));
  const Answer first = solvedByFields(model, withFields(model));
  const auto again = ParameterList(first.parameters).set("Fields", ownFields(model.fields));
  EXPECT_EQ(solvedByFields(model, again).iterations, first.iterations);
  const Answer named = model.solve(
      Given::Coordinates, withFields(model).set("Preconditioner", "Multilevel"), "GMRES-Proj");
  EXPECT_TRUE(named.converged);
  EXPECT_THAT(named.levels.at(0).smoother, HasSubstr("Uzawa"));
}

TEST(Fields, APenaltyOfTheOtherSignIsNoConstraint) {
  const Mesh mesh = Mesh::ofBox(2, 30);
  Equation equation;
  equation.fixed = [](Place) { return false; };
  Sparse A = assembled(mesh, equation);
  for (int i = 0; i < A.n; ++i) {
    if (mesh.nodes[i][0] == 0) A.entries.push_back({i, i, -1e12});
  }
  EXPECT_GT(solvedOnMesh(mesh, A).levels.size(), 1);
}

TEST(Fields, FourOnEachNodeAreSweptTogether) {
  const Mesh mesh = Mesh::ofBox(2, 30);
  const Sparse scalar = assembled(mesh, {false, 0, 20});
  Sparse A{4 * scalar.n, false, {}, 4};
  for (const auto& entry : scalar.entries) {
    for (int k = 0; k < 16; ++k) {
      const double mixing = k % 5 == 0 ? 2 : std::sin(k) / 2;
      A.entries.push_back({4 * entry.row + k / 4, 4 * entry.column + k % 4, mixing * entry.value});
    }
  }
  for (const char* smoother : {"Gauss-Seidel", "ILU"}) {
    for (const bool followsBody : {false, true}) {
      const auto list = ParameterList().set("Smoother", smoother).set("Follow Body", followsBody);
      EXPECT_LE(solvedOnMesh(mesh, A, list).iterations, onTheseRanks(20)) << smoother;
    }
  }
}

TEST(Fields, ThoseThatDoNotFitAreRefused) {
  const Model model = taylorHoodOn(Mesh::ofBox(2, 6));
  const auto refusalOf = [&](const auto& fields) {
    return refusal([&] { model.solve(Given::Coordinates, ParameterList().set("Fields", fields)); });
  };
  Teuchos::Array<int> fields = ownFields(model.fields);
  if (world()->getRank() == 0) fields.pop_back();
  EXPECT_THAT(refusalOf(fields), HasSubstr(std::to_string(model.A.n - 1) + " field numbers"));
  std::vector<int> many(model.A.n);
  std::iota(many.begin(), many.end(), 0);
  EXPECT_THAT(refusalOf(ownFields(many)), HasSubstr("over 16 fields"));
  EXPECT_THAT(refusalOf(distributed({Values(model.A.n, 0.5)}, false)), HasSubstr("whole numbers"));
}

}  // namespace
}  // namespace TwoGrid::test
