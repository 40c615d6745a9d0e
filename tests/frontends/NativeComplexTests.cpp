#include "support/Support.hpp"

#if defined(HAVE_TPETRA_INST_COMPLEX_DOUBLE)

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>

// With Tpetra's own complex scalars, against the same systems in interleaved form.
namespace TwoGrid::test {
namespace {

using ComplexVectors = Tpetra::MultiVector<Number>;
using ComplexOperator = Tpetra::Operator<Number>;
using Manager = SolverManager<Number>;

class NativeComplex : public testing::TestWithParam<std::string> {
 protected:
  static RCP<Manager> solver(const ParameterList& list) {
    registerSolvers();
    return Teuchos::rcp_dynamic_cast<Manager>(
        Belos::SolverFactory<Number, ComplexVectors, ComplexOperator>().create(
            GetParam(), Teuchos::parameterList(list)),
        true);
  }

  // Returns the recomputed residual.
  double solveNatively(Manager& manager) const {
    const auto matrix = detail::assemble<ComplexVectors>(map, map, [&](std::int64_t i, auto& row) {
      for (const auto& entry : A.entries) {
        if (entry.row == i) row.add(entry.column, entry.value);
      }
    });
    const auto B = Teuchos::rcp(new ComplexVectors(map, 1));
    const auto X = Teuchos::rcp(new ComplexVectors(map, 1));
    for (auto i = map->getMinGlobalIndex(); i <= map->getMaxGlobalIndex(); ++i)
      B->replaceGlobalValue(i, 0, b[i]);
    manager.setProblem(Teuchos::rcp(new Manager::Problem(matrix, X, B)));
    EXPECT_EQ(manager.solve(), Belos::Converged);
    matrix->apply(*X, *B, Teuchos::NO_TRANS, -1, 1);
    return B->getVector(0)->norm2() / norm(b);
  }

  // Rounding alone, as from a multiple of b, moves BiCGStab's count by up to two fifths.
  testing::AssertionResult interleavedFormTakesAbout(std::int64_t products,
                                                     const ParameterList& list) const {
    testing::AssertionResult failure = testing::AssertionFailure() << products << " against";
    for (const double multiple : {1, 3, 5, 7}) {
      Values scaled = b;
      for (Number& value : scaled) value *= multiple;
      const std::int64_t interleaved = solve(GetParam(), {A, {scaled}}, list).products;
      if (4 * std::abs(products - interleaved) <= interleaved) return testing::AssertionSuccess();
      failure << ' ' << interleaved;
    }
    return failure;
  }

  Sparse A = convectionDiffusion({36, 32}, 6, {-150, 40});
  Values b = randomValues(A.n, 1, true);
  RCP<const detail::RealMap> map = detail::mapOfUnknowns(A.n, false, world());
};
INSTANTIATE_TEST_SUITE_P(Every, NativeComplex, testing::ValuesIn(allSolvers), nameOfSolver);

TEST_P(NativeComplex, TakesTheProductsOfTheInterleavedForm) {
  const auto onGrid = [] { return ParameterList().set("Grid", "36x32").set("Num Cycles", 2); };
  for (const ParameterList& list :
       {ParameterList(), onGrid().set("Num Recycled Blocks", 20).set("Eigensolver", "GMRES-DR"),
        onGrid()
            .set("Num Recycled Blocks", 20)
            .set("Eigensolver", "Anasazi")
            .set("Factored Space", true),
        onGrid()
            .set("Num Recycled Blocks", 10)
            .set("Coarsening", "Adaptive")
            .set("Num Test Vectors", 4),
        onGrid().set("Preconditioner", "Multilevel"),
        onGrid().set("Preconditioner", "Multilevel").set("Coarsening", "Adaptive"),
        onGrid().set("Preconditioner", "Damped ILU").set("Num Recycled Blocks", 0),
        onGrid().set("Preconditioner", "LU")}) {
    const auto manager = solver(list);
    EXPECT_LE(solveNatively(*manager), 1.001e-8) << list;
    EXPECT_TRUE(interleavedFormTakesAbout(manager->getResult().products, list)) << list;
  }
}

TEST_P(NativeComplex, SharesSavedSpacesWithTheInterleavedForm) {
  const TemporaryFolder folder;
  const auto list = ParameterList().set("Grid", "36x32").set("Num Recycled Blocks", 12);
  const auto manager = solver(list);
  solveNatively(*manager);
  saveDeflationSpace(*manager->getDeflationSpace(), folder.path("Z"));
  const auto native = loadDeflationSpace<ComplexVectors>(folder.path("Z"), map);
  const auto paired = loadDeflationSpace(folder.path("Z"), A.distributed()->getDomainMap(),
                                         Arithmetic::InterleavedComplex);
  const auto first = native->ritzPairs(*manager->getProblem().getOperator())[0];
  EXPECT_LT(std::abs(paired->ritzPairs(*A.distributed())[0].value - first.value), 1e-10);
}

}  // namespace
}  // namespace TwoGrid::test

#endif
