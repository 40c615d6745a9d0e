#include <gmock/gmock.h>

#include "support/Forms.hpp"
#include "support/Meshes.hpp"

#if defined(TWOGRID_HAVE_IFPACK2)

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Ifpack2_AdditiveSchwarz.hpp>
#include <Ifpack2_RILUK.hpp>

#include "TwoGrid/frontends/ifpack2/PreconditionersImpl.hpp"

namespace TwoGrid::test {
namespace {

// The iterations that one of Belos's own solvers takes.
int iterationsOf(const char* name, const Sparse& A, const RCP<const OP>& M) {
  const std::vector<Values> B{randomValues(A.n, 1), randomValues(A.n, 2)};
  const auto X = distributed({Values(A.n), Values(A.n)}, false, A.unknownsPerNode);
  const auto problem = Teuchos::rcp(
      new SolverManager<>::Problem(A.distributed(), X, distributed(B, false, A.unknownsPerNode)));
  problem->setRightPrec(M);
  problem->setProblem();
  const auto solver = Belos::SolverFactory<double, MV, OP>().create(name, Teuchos::parameterList());
  solver->setProblem(problem);
  EXPECT_EQ(solver->solve(), Belos::Converged);
  EXPECT_LE(residualOf(A, gathered(*X, false)[1], B[1]), 2e-8);
  return solver->getNumIters();
}

TEST(AutomaticPreconditioner, KeepsWhatItCanForNewValues) {
  const Mesh mesh = Mesh::ofBox(2, 48);
  const auto withContrast = [&](double contrast) {
    Equation equation;
    equation.k = [contrast](Place x) { return std::pow(contrast, x[0] * x[1]); };
    return assembled(mesh, equation);
  };
  const auto list = ParameterList().set("Coordinates", mesh.coordinates());
  const auto M = Teuchos::rcp(new Preconditioner<>(withContrast(1).distributed()));
  M->setParameters(ParameterList(list).set("May Factor", false));
  M->compute();
  const int first = iterationsOf("CG", withContrast(1), M);
  for (const auto& [contrast, kept] :
       {std::pair(1.01, Kept::CoarseLevels), {1e3, Kept::Structure}}) {
    M->setMatrix(withContrast(contrast).distributed());
    M->compute();
    EXPECT_EQ(M->getResult().kept, kept);
    EXPECT_LE(iterationsOf("CG", withContrast(contrast), M), first + 4);
  }

  // Factors are always those of the matrix.
  M->setParameters(ParameterList().set("Preconditioner", "LU"));
  for (const double contrast : {1.0, 1.01}) {
    M->setMatrix(withContrast(contrast).distributed());
    M->compute();
    EXPECT_EQ(iterationsOf("CG", withContrast(contrast), M), 1);
  }
}

TEST(DeflationPreconditioner, HelpsStockSolversFromEverySource) {
  const Sparse A = convectionDiffusion({40, 40}, 5, -100);
  const auto onGrid = ParameterList().set("Grid", "40x40").set("Num Recycled Blocks", 40);
  for (const ParameterList& list :
       {onGrid, ParameterList(onGrid).set("Factored Space", true).set("Preconditioner", "Jacobi"),
        ParameterList().set("Num Recycled Blocks", 40).set("Num Converged Vectors", 25),
        ParameterList().set("Grid", "40x40").set("Preconditioner", "Multilevel")}) {
    const RCP<Ifpack2::Preconditioner<double>> M =
        Teuchos::rcp(new DeflationPreconditioner<>(A.distributed()));
    M->setParameters(list);
    M->compute();
    for (const char* name : {"GMRES", "BiCGStab"}) {
      EXPECT_LT(iterationsOf(name, A, M), iterationsOf(name, A, Teuchos::null) * 2 / 3)
          << name << list;
    }
  }
}

TEST(DeflationPreconditioner, IsSymmetricOnAMeshAndSoServesCg) {
  const Mesh mesh = Mesh::ofBox(2, 40);
  const Sparse A = assembled(mesh, {true});
  const auto M = Teuchos::rcp(new DeflationPreconditioner<>(A.distributed()));
  M->setParameters(ParameterList()
                       .set("Preconditioner", "Multilevel")
                       .set("Coordinates", mesh.coordinates())
                       .set("Unknowns Per Node", 2));
  M->compute();
  const auto X = distributed({randomValues(A.n, 1), randomValues(A.n, 2)}, false, 2);
  MV Y(X->getMap(), 2);
  M->apply(*X, Y);
  const double across = X->getVector(0)->dot(*Y.getVector(1));
  EXPECT_NEAR(X->getVector(1)->dot(*Y.getVector(0)), across,
              1e-6 * X->getVector(0)->dot(*Y.getVector(0)));
  EXPECT_LE(iterationsOf("Pseudoblock CG", A, M), 50);
}

TEST(DeflationPreconditioner, AppliesTheInnerPreconditionerThatItIsGiven) {
  Sparse A = convectionDiffusion({30, 30}, 5);
  for (auto& entry : A.entries) entry.value *= std::pow(3.0, entry.column % 4);
  const RCP<const OP> jacobi = inverseDiagonalOf(A).distributed();
  const auto M = Teuchos::rcp(new DeflationPreconditioner<>(A.distributed()));
  std::int64_t uses = 0;
  M->setInnerPreconditioner(counting(jacobi, uses));

  // With nothing to deflate, it is the inner preconditioner itself.
  M->setParameters(ParameterList().set("Num Recycled Blocks", 0));
  M->compute();
  const Values x = randomValues(A.n, 1);
  const auto y = distributed({x}, false);
  uses = 0;
  M->apply(*distributed({x}, false), *y);
  EXPECT_EQ(uses, 1);
  EXPECT_LT(distance(gathered(*y, false)[0], inverseDiagonalOf(A) * x), 1e-14 * norm(x));

  M->setParameters(ParameterList().set("Num Recycled Blocks", 30).set("Num Converged Vectors", 20));
  M->compute();
  const int withBoth = iterationsOf("GMRES", A, M);
  EXPECT_LT(withBoth, iterationsOf("GMRES", A, jacobi) * 2 / 3);

  M->setParameters(ParameterList().set("Preconditioner", "Jacobi"));
  EXPECT_THAT(refusal([&] { M->compute(); }), testing::HasSubstr("has a preconditioner already"));
}

TEST(Ifpack2, ItsRilukServesThoughItsMapsAreLocal) {
  const Sparse A = convectionDiffusion({30, 30}, 5);
  const RCP<const Tpetra::RowMatrix<double>> matrix = A.distributed();
  const auto M = Teuchos::rcp(new Ifpack2::RILUK<Tpetra::RowMatrix<double>>(matrix));
  M->initialize();
  M->compute();
  const int theirs = iterationsOn(
      *Belos::SolverFactory<double, MV, OP>().create("GMRES", Teuchos::parameterList()), matrix, A,
      M);
  EXPECT_NEAR(iterationsOn(*makeSolver("TwoGrid"), matrix, A, M), theirs, 2);
}

TEST(BothPreconditioners, ReadTheRowMatrixWithinAdditiveSchwarz) {
  const Sparse A = convectionDiffusion({30, 30}, 5);
  for (const int overlap : {0, 2}) {
    RCP<Ifpack2Preconditioner<MV>> inner = Teuchos::rcp(new Preconditioner<>);
    if (overlap == 0) inner = Teuchos::rcp(new DeflationPreconditioner<>);
    const auto M =
        Teuchos::rcp(new Ifpack2::AdditiveSchwarz<Tpetra::RowMatrix<double>>(A.distributed()));
    M->setParameters(ParameterList().set("schwarz: overlap level", overlap));
    M->setInnerPreconditioner(inner);
    inner->setParameters(ParameterList().set("Preconditioner", "LU"));
    M->initialize();
    M->compute();
    EXPECT_LE(iterationsOf("GMRES", A, M), world()->getSize() == 1 ? 1 : overlap > 0 ? 15 : 30);
  }
}

TEST(DeflationPreconditioner, TakesAnyFormOfMatrix) {
  Sparse A = convectionDiffusion({12, 12}, 5);
  A.unknownsPerNode = 2;
  for (const char* form : {"Gaps", "Blocks", "ReversedRange", "SerialComm"}) {
    const auto op = inForm(form, A);
    DeflationPreconditioner<> M(Teuchos::rcp_dynamic_cast<const Tpetra::RowMatrix<double>>(op));
    M.setParameters(ParameterList().set("Preconditioner", "LU"));
    M.compute();
    const Values b = randomValues(A.n, 1);
    MV x(M.getRangeMap(), 1);
    M.apply(*vectorsOn(M.getDomainMap(), {b}), x);
    EXPECT_LE(residualOf(A, valuesOf(x), b), 1e-12) << form;
  }
}

TEST(DeflationPreconditioner, RefusesWhatDoesNotFitAndLetsGoOfItsMatrix) {
  for (const char* form : {"Plain", "Gaps"}) {
    const auto A =
        Teuchos::rcp_dynamic_cast<const Tpetra::RowMatrix<double>>(inForm(form, laplacian(50)));
    DeflationPreconditioner<> M(A);
    M.setParameters(ParameterList().set("Grid", "50").set("Num Recycled Blocks", 3));
    M.compute();
    const auto right = distributed({Values(50)}, false);
    const auto wrong = distributed({Values(49)}, false);
    EXPECT_THAT(refusal([&] { M.apply(*wrong, *right); }),
                testing::HasSubstr("X of apply() has 49 rows"));
    EXPECT_THAT(refusal([&] { M.apply(*right, *wrong); }),
                testing::HasSubstr("Y of apply() has 49 rows"));
    M.setMatrix(Teuchos::null);
    EXPECT_EQ(A.strong_count(), 1);
    EXPECT_FALSE(M.getDeflationSpace()->empty());
    M.setMatrix(Teuchos::rcp(new detail::RealMatrix(A->getRowMap(), 3)));
    EXPECT_THAT(refusal([&] { M.compute(); }), testing::HasSubstr("not fill-complete"));
  }
}

TEST(DeflationPreconditioner, KeepsIfpack2sConventions) {
  const auto M = Teuchos::rcp(new DeflationPreconditioner<>);
  EXPECT_THAT(refusal([&] { M->compute(); }), testing::HasSubstr("setMatrix"));
  M->setParameters(ParameterList().set("Grid", "200").set("Num Recycled Blocks", 10));
  M->setMatrix(laplacian(200).distributed());
  const Values x = randomValues(200, 1);
  const auto X = distributed({x}, false);
  const auto Y = distributed({Values(200, NAN)}, false);
  EXPECT_THAT(refusal([&] { M->apply(*X, *Y); }), testing::HasSubstr("compute()"));
  M->initialize();
  M->compute();
  M->apply(*X, *Y);
  M->apply(*X, *X, Teuchos::NO_TRANS, 2, 3);
  X->update(-2, *Y, 1);
  X->scale(1.0 / 3);
  EXPECT_LT(distance(gathered(*X, false)[0], x), 1e-9);
  EXPECT_EQ(M->getNumApply(), 2);

  // Others who share the space may bind it to their own operators.
  M->getDeflationSpace()->refresh(*tridiagonal(200, -1, 5, -1).distributed());
  const auto again = distributed({x}, false);
  M->apply(*distributed({x}, false), *again);
  EXPECT_EQ(gathered(*again, false), gathered(*Y, false));

  const Sparse changed = tridiagonal(200, -1, 2.0001, -1);
  M->setMatrix(changed.distributed());
  EXPECT_FALSE(M->isComputed());
  M->compute();
  EXPECT_EQ(M->getResult().coarseProducts, 0);
  EXPECT_LT(iterationsOf("GMRES", changed, M), 170);
}

}  // namespace
}  // namespace TwoGrid::test

#endif
