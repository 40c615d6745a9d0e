#include <gmock/gmock.h>

#include "Meshes.hpp"

#if defined(TWOGRID_HAVE_IFPACK2)

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>

#include "TwoGrid/ifpack2/DeflationPreconditionerImpl.hpp"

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
