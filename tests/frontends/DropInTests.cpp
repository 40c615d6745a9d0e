#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <gmock/gmock.h>

#include <tuple>
#include <vector>

#if defined(TWOGRID_HAVE_MUELU)
#include <Xpetra_TpetraMultiVector.hpp>
#endif
#if defined(HAVE_BELOS_XPETRA)
#include "TwoGrid/frontends/belos/XpetraSolver.hpp"
#endif

#include "support/Awkward.hpp"
#include "support/Meshes.hpp"

#if defined(TWOGRID_HAVE_IFPACK2)
#include "TwoGrid_Ifpack2.hpp"
#endif

// Programs that were written for Belos and MueLu, with only the names changed.
namespace TwoGrid::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

// The iterations that one of Belos's own solvers takes.
int iterationsOfBelos(const char* name, const Sparse& A, const Values& b, const RCP<const OP>& M,
                      const ParameterList& list = {}) {
  const auto x = distributed({Values(A.n)}, false, A.unknownsPerNode);
  const auto problem = Teuchos::rcp(
      new SolverManager<>::Problem(A.distributed(), x, distributed({b}, false, A.unknownsPerNode)));
  problem->setRightPrec(M);
  problem->setProblem();
  const auto solver =
      Belos::SolverFactory<double, MV, OP>().create(name, Teuchos::parameterList(list));
  solver->setProblem(problem);
  EXPECT_EQ(solver->solve(), Belos::Converged);
  EXPECT_LE(residualOf(A, gathered(*x, false)[0], b), 2e-8);
  return solver->getNumIters();
}

TEST(DropIn, WithTheUsersPreconditionerTakesNoMoreIterationsThanBelossGmres) {
  Task task(convectionDiffusion({45, 45}, 3), {randomValues(45 * 45, 1)});
  task.right = inverseDiagonalOf(task.A).distributed();
  for (const int restart : {10, 60, 250}) {
    ParameterList list;
    list.set("Num Blocks", restart).set("Maximum Iterations", 5000).set("Maximum Restarts", 500);
    const int theirs = iterationsOfBelos("GMRES", task.A, task.B[0], task.right, list);
    const Answer ours = solve("TwoGrid", task, list.set("Maximum Iterations", theirs + 1));
    EXPECT_TRUE(ours.converged) << restart;
    EXPECT_EQ(ours.deflationVectors > 0, restart < 250);
    if (restart == 10) {
      EXPECT_LT(ours.iterations, theirs / 2);
    }
  }
}

TEST(DropIn, PassesOverAnApplicationsOwnNamesButNotAMisspelling) {
  const Task task(laplacian(20), {Values(20, 1)});
  const Answer answer = solve("TwoGrid", task, ParameterList().set("Solver Name", "momentum"));
  EXPECT_TRUE(answer.converged);
  EXPECT_THAT(answer.notes, Contains(HasSubstr("Solver Name")));
  for (const char* name : {"Convergence Tolerence", "maximum iterations", "Gird"}) {
    EXPECT_THAT(refusal([&] { solve("TwoGrid", task, ParameterList().set(name, 1)); }),
                HasSubstr("the nearest is"));
  }
}

TEST(DropIn, FindsTheGeometryWhereMueLuWouldAndInfersTheUnknownsOfANode) {
  const Mesh mesh = Mesh::ofBox(2, 30);
  const Sparse A = assembled(mesh, {true});
  std::vector<ParameterList> lists(3, ParameterList().set("May Factor", false));
  lists[0].set("Coordinates", mesh.coordinates());
  lists[1]
      .set("number of equations", 2)
      .sublist("user data")
      .set("Coordinates", mesh.coordinates());
  lists[2].sublist("MueLu").sublist("user data").set("Coordinates", mesh.coordinates());
#if defined(TWOGRID_HAVE_MUELU)
  lists.push_back(lists[0]);
  lists[3].set("Coordinates",
               RCP<TpetraTypeOf<MV, Xpetra::MultiVector>>(Teuchos::rcp(
                   new TpetraTypeOf<MV, Xpetra::TpetraMultiVector>(mesh.coordinates()))));
#endif
  for (const ParameterList& list : lists) {
    const Answer answer = solve("TwoGrid", {A, {randomValues(A.n, 1)}}, list);
    EXPECT_TRUE(answer.converged);
    EXPECT_THAT(answer.choice, testing::EndsWith("the nodes have coordinates"));
    EXPECT_EQ(answer.parameters.get<int>("Unknowns Per Node"), 2);
  }
}

TEST(DropIn, TakesANullspaceFromTheList) {
  // With signs at random, only the near-null vector tells aggregates what is smooth.
  Sparse A = convectionDiffusion({60, 60}, 0);
  Values signs = randomValues(A.n, 2);
  for (Number& sign : signs) sign /= std::abs(sign);
  for (auto& [i, j, value] : A.entries) value *= signs[i] * signs[j];
  ParameterList list = ParameterList().set("Preconditioner", "Multilevel");
  const Task task(A, {randomValues(A.n, 1)});
  const auto without = solve("TwoGrid", task, list).iterations;
  list.sublist("user data").set("Nullspace", distributed({signs}, false));
  EXPECT_LT(solve("TwoGrid", task, list).iterations, without / 3);
}

#if defined(HAVE_BELOS_XPETRA)

TEST(DropIn, BelossFactoryOnXpetrasTypesKnowsTheNames) {
  using Vectors = detail::XpetraVectors<MV>;
  using Operator = Belos::OperatorT<Vectors>;
  const auto wrapped = [](const Sparse& matrix) -> RCP<const Operator> {
    const RCP<TpetraTypeOf<MV, Xpetra::CrsMatrix>> crs =
        Teuchos::rcp(new TpetraTypeOf<MV, Xpetra::TpetraCrsMatrix>(matrix.distributed()));
    return Teuchos::rcp(new TpetraTypeOf<MV, Belos::XpetraOp>(
        Teuchos::rcp(new TpetraTypeOf<MV, Xpetra::CrsMatrixWrap>(crs))));
  };
  const auto wrappedVector = [](const RCP<MV>& vector) -> RCP<Vectors> {
    return Teuchos::rcp(new TpetraTypeOf<MV, Xpetra::TpetraMultiVector>(vector));
  };
  const Sparse A = convectionDiffusion({20, 20}, 3);
  const Values exact = randomValues(A.n, 1);
  const auto iterationsOf = [&](const char* name, const RCP<const Operator>& M) {
    const auto x = distributed({Values(A.n)}, false);
    const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, Vectors, Operator>(
        wrapped(A), wrappedVector(x), wrappedVector(distributed({A * exact}, false))));
    problem->setRightPrec(M);
    problem->setProblem();
    const auto solver =
        Belos::SolverFactory<double, Vectors, Operator>().create(name, Teuchos::parameterList());
    solver->setProblem(problem);
    EXPECT_EQ(solver->solve(), Belos::Converged);
    EXPECT_LE(residualOf(A, gathered(*x, false)[0], A * exact), 2e-8);
    EXPECT_LE(distance(gathered(*x, false)[0], exact), 1e-5 * norm(exact));
    return solver->getNumIters();
  };
  // Only by finding the entries can it factor.
  EXPECT_EQ(iterationsOf("TwoGrid", Teuchos::null), 1);
  const auto M = wrapped(inverseDiagonalOf(A));
  EXPECT_NEAR(iterationsOf("TwoGrid", M), iterationsOf("GMRES", M), 1);
}

#endif

#if defined(TWOGRID_HAVE_IFPACK2)

RCP<Preconditioner<>> automaticPreconditioner(const Sparse& A, const ParameterList& list) {
  auto M = Teuchos::rcp(new Preconditioner<>(A.distributed()));
  M->setParameters(list);
  M->compute();
  return M;
}

TEST(AutomaticPreconditioner, GivesBelosTheAutomaticSolversIterations) {
  const Model elements = quadraticElements({30, 30}, 0);
  const auto withoutLu = ParameterList().set("May Factor", false);
  const std::vector<std::tuple<const char*, Sparse, ParameterList>> cases{
      {"CG", elements.A,
       ParameterList(withoutLu).set("Coordinates", distributed(elements.coordinates, false))},
      {"CG", convectionDiffusion({150, 150}, 0), withoutLu},
      {"CG", convectionDiffusion({70, 70}, 0), ParameterList(withoutLu).set("Grid", "70x70")},
      {"GMRES", convectionDiffusion({70, 70}, 40), ParameterList(withoutLu).set("Grid", "70x70")},
      {"GMRES", taylorHood(10).A, {}}};
  for (const auto& [method, A, list] : cases) {
    const Values b = randomValues(A.n, 1);
    const auto M = automaticPreconditioner(A, list);
    const auto ours = solve("TwoGrid", {A, {b}}, list).iterations;
    EXPECT_LE(iterationsOfBelos(method, A, b, M), ours + ours / 2 + 1) << M->getResult().choice;
  }
}

TEST(AutomaticPreconditioner, MovesOnFromAPlanThatItsTrialShowsToFail) {
  const Sparse A = convectionDiffusion({150, 150}, 0, -3000);
  const auto M = automaticPreconditioner(A, {});
  EXPECT_THAT(M->getResult().choice, HasSubstr("too slow"));
  EXPECT_LE(iterationsOfBelos("GMRES", A, randomValues(A.n, 1), M), 3);
}

TEST(AutomaticPreconditioner, IsSymmetricAndRemovesANullSpace) {
  const Model model = insulated(150, 150);
  const auto deflation = Teuchos::rcp(new DeflationPreconditioner<>(model.A.distributed()));
  deflation->setParameters(ParameterList().set("Preconditioner", "Multilevel"));
  deflation->compute();
  for (const RCP<const OP>& M : std::vector<RCP<const OP>>{
           automaticPreconditioner(model.A, ParameterList().set("May Factor", false)), deflation}) {
    EXPECT_LE(iterationsOfBelos("CG", model.A, model.A * randomValues(model.A.n, 3), M), 25);
    const auto X = distributed({randomValues(model.A.n, 1), randomValues(model.A.n, 2)}, false);
    MV Y(X->getMap(), 2);
    M->apply(*X, Y);
    EXPECT_NEAR(X->getVector(0)->dot(*Y.getVector(1)), X->getVector(1)->dot(*Y.getVector(0)),
                1e-6 * X->getVector(0)->dot(*Y.getVector(0)));
    EXPECT_LT(std::abs(Y.getVector(0)->meanValue()), 1e-9 * Y.getVector(0)->normInf());
  }
}

#endif

}  // namespace
}  // namespace TwoGrid::test
