#include <gmock/gmock.h>

#include <cmath>

#include "TwoGrid/nodes/ShiftedLaplacian.hpp"
#include "TwoGrid/relax/Ifpack2Adapter.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

using testing::HasSubstr;
using Ifpack2Adapter = detail::Ifpack2Adapter<MV>;

Values applied(const OP& op, const Values& x, bool complex) {
  const auto y = distributed({x}, complex);
  op.apply(*distributed({x}, complex), *y);
  return gathered(*y, complex)[0];
}

ParameterList undeflated(const char* preconditioner) {
  return ParameterList()
      .set("Preconditioner", preconditioner)
      .set("Num Recycled Blocks", 0)
      .set("Num Cycles", 1);
}

// So that MueLu makes several levels of a small matrix.
ParameterList& withLevels(ParameterList& list) {
  list.sublist("MueLu").set("coarse: max size", 60);
  return list;
}

class Preconditioner : public testing::Test {
  void SetUp() override { SKIP_WITHOUT_OPTIONAL_PACKAGES(); }
};

class Preconditioned : public Preconditioner, public testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(Every, Preconditioned, testing::ValuesIn(allSolvers), nameOfSolver);

TEST_P(Preconditioned, EachKindHelpsOnRealAndComplexSystems) {
  for (const Number shift : {Number(0), Number(-10, 10)}) {
    Sparse A = convectionDiffusion({30, 30}, 2, shift);
    const auto weight = [](std::int64_t i) {
      return 1 + 0.3 * std::floor(static_cast<double>(i) / 30);
    };
    for (auto& entry : A.entries) entry.value *= weight(entry.row) * weight(entry.column);
    const Task task(A, {randomValues(A.n, 1, A.complex)});
    const auto iterationsWith = [&](const char* kind) {
      ParameterList list = undeflated(kind);
      const Answer answer = solve(GetParam(), task, withLevels(list));
      EXPECT_TRUE(answer.converged) << kind << shift;
      return answer.iterations;
    };
    const auto jacobi = iterationsWith("jacobi");
    EXPECT_LT(jacobi, iterationsWith("none") / 2);
    EXPECT_LT(iterationsWith("ilu"), jacobi * 2 / 3);
    EXPECT_LT(iterationsWith("muelu"), jacobi / 3);
  }
}

TEST_P(Preconditioned, TheShiftedLaplacianWorksOnBothGridsAsOneCycleOrSolved) {
  for (const double imaginary : {0.0, -0.5}) {
    const Sparse A = convectionDiffusion({31, 31}, 0, {-150, 10 * imaginary});
    const Task task(A, {randomValues(A.n, 1, A.complex), randomValues(A.n, 2, A.complex)});
    const auto plain = solve(GetParam(), task, undeflated("none")).solves[1].products;
    for (const double tolerance : {0.0, 1e-2, 1e-10}) {
      // The last takes the same paths as the second, with many more messages.
      if (tolerance == 1e-10 && world()->getSize() > 1) continue;
      ParameterList list = undeflated("shifted-laplacian");
      list.set("Num Recycled Blocks", 12)
          .set("Num Cycles", 3)
          .set("Grid", "31x31")
          .set("Eigensolver", "GMRES-DR");
      list.set("Shifted Solve Tolerance", tolerance)
          .set("Imaginary Shift", imaginary)
          .set("Coarse Maximum Iterations", 150);
      const Answer answer = solve(GetParam(), task, withLevels(list));
      EXPECT_TRUE(answer.converged) << imaginary << ' ' << tolerance;
      EXPECT_LT(answer.solves[1].products, plain * 2 / 3) << imaginary << ' ' << tolerance;
    }
  }
}

TEST_P(Preconditioned, AZeroDiagonalIsRefusedByRow) {
  const Task task(fromRows({{1, 1, 0}, {1, 0, 1}, {0, 1, 1}}), {{1, 2, 3}});
  for (const char* kind : {"jacobi", "ilu", "muelu"}) {
    EXPECT_THAT(refusal([&] { solve(GetParam(), task, undeflated(kind)); }),
                HasSubstr("row 2 (from 1) is zero"));
  }
}

TEST_F(Preconditioner, IlusDiagonalShiftIsAdded) {
  const auto M = Ifpack2Adapter::ilu(diagonal({1, -2, 0, 7}).distributed(), 0.5, {}, {});
  EXPECT_LT(distance(applied(*M, {1.5, -1.5, 0.5, 7.5}, false), Values(4, 1)), 1e-14);
}

TEST_F(Preconditioner, IluIsTheComplexOneThoughZeroImaginaryPartsAreNotStored) {
  if (world()->getSize() > 1) GTEST_SKIP() << "it is exact only on one rank";
  const Sparse A = tridiagonal(9, -1, {2, 3}, -2);
  const auto stored = A.distributed();
  ASSERT_EQ(stored->getGlobalNumEntries(), 9 * 4 + 16 * 2);
  EXPECT_EQ((detail::entryCount<detail::Complex, MV>(*stored)), 25);
  const Values x = randomValues(9, 1, true);
  EXPECT_LT(distance(applied(*Ifpack2Adapter::ilu(stored, 0, {1, true}, {}), A * x, true), x),
            1e-13);
}

TEST_F(Preconditioner, JacobiDividesByTheComplexDiagonal) {
  const Sparse A = tridiagonal(9, 1, {2, 3}, {0, 1});
  const Values x = randomValues(9, 1, true);
  EXPECT_LT(distance(applied(*Ifpack2Adapter::jacobi(A.distributed(), {1, true}, {}), x, true),
                     inverseDiagonalOf(A) * x),
            1e-14);
}

TEST_F(Preconditioner, TheShiftComesFromTheMassMatrixOrFromTheRowSums) {
  const Number shift(1, -0.5);
  Sparse A = tridiagonal(8, -1, 2 - 0.3, -1);
  Sparse K = tridiagonal(8, 0.05, 0.2, 0.05);
  A.complex = K.complex = true;
  const Values x = randomValues(8, 1, true);
  const Values fromMass = applied(
      *detail::shiftedLaplacian<MV>(A.distributed(), K.distributed(), shift, {1, true}), x, true);
  const Values fromSums =
      applied(*detail::shiftedLaplacian<MV>(A.distributed(), {}, shift, {1, true}), x, true);
  for (int i = 1; i < 7; ++i) {
    EXPECT_LT(std::abs(fromMass[i] - (A * x)[i] - shift * (K * x)[i]), 1e-14);
    EXPECT_LT(std::abs(fromSums[i] - (A * x)[i] - shift * 0.3 * x[i]), 1e-14);
  }
}

TEST_F(Preconditioner, TheUsersShiftedMatrixOrMassMatrixIsUsed) {
  const Task task(convectionDiffusion({12, 12}, 0, -100), {randomValues(144, 1)});
  const auto solver = makeSolver("GMRES-Proj", undeflated("Shifted Laplacian"));
  EXPECT_GT(solve(*solver, task).iterations, 10);
  // Either way the preconditioner becomes A itself, which MueLu factors at this size.
  solver->setMassMatrix(diagonal(Values(144, 0)).distributed());
  EXPECT_EQ(solve(*solver, task).iterations, 1);
  solver->setMassMatrix(diagonal(Values(144, 1)).distributed());
  solver->setShiftedMatrix(task.A.distributed());
  EXPECT_EQ(solve(*solver, task).iterations, 1);
  Task matrixFree = task;
  std::int64_t products = 0;
  matrixFree.op = counting(task.A.distributed(), products);
  EXPECT_EQ(solve(*solver, matrixFree).iterations, 1);
}

TEST_F(Preconditioner, FollowsChangesOfTheMatrixAndOfItsParameters) {
  Task task(diagonal(randomValues(30, 1)), {randomValues(30, 2)});
  const auto solver = makeSolver("GMRES-Proj", undeflated("ilu"));
  EXPECT_EQ(solve(*solver, task).iterations, 1);
  task.A = diagonal(randomValues(30, 3));
  task.op = task.A.distributed();
  EXPECT_EQ(solve(*solver, task).iterations, 1);
  solver->setParameters(Teuchos::parameterList(ParameterList().set("ILU Diagonal Shift", 1)));
  EXPECT_GT(solve(*solver, task).iterations, 5);
}

TEST_F(Preconditioner, MueLuCopesWithAConsistentSingularSystem) {
  Sparse A = laplacian(50);
  A.entries[0].value = A.entries[49].value = 1;
  EXPECT_TRUE(solve("GMRES-Proj", {A, {A * randomValues(50, 1)}}, undeflated("muelu")).converged);
}

TEST_F(Preconditioner, MueLuCopesWithADiagonalMatrix) {
  Values values;
  for (int i = 1; i <= 5000; ++i) values.emplace_back(i);
  const Task task(diagonal(values), {Values(5000, 1)});
  EXPECT_TRUE(solve("GMRES-Proj", task, undeflated("muelu")).converged);
  EXPECT_TRUE(solve("GMRES-Proj", task,
                    ParameterList().set("Coarsening", "MueLu").set("Num Recycled Blocks", 5))
                  .converged);
}

TEST_F(Preconditioner, OneThatIsNotComplexLinearGetsRealArithmetic) {
  const Sparse A = convectionDiffusion({15, 15}, 3, {-20, 30});
  Task task(A, {randomValues(A.n, 1, true)});
  Values weights;
  for (int i = 0; i < A.n; ++i) weights.insert(weights.end(), {1, 1.5});
  const auto map = A.distributed()->getDomainMap();
  task.right = detail::assemble<MV>(
      map, map, [&](std::int64_t i, auto& row) { row.add(i, weights[i].real()); });
  const Answer answer = solve("BiCGStab-Proj", task,
                              ParameterList().set("Grid", "15x15").set("Num Recycled Blocks", 10));
  EXPECT_TRUE(answer.converged);
  EXPECT_THAT(answer.notes, testing::Contains(HasSubstr("not complex-linear")));
}

TEST_F(Preconditioner, RefusesWhatItCannotDo) {
  Task task(laplacian(9), {Values(9, 1)});
  const auto attempt = [&](const ParameterList& list) {
    return refusal([&] { solve("GMRES-Proj", task, list); });
  };
  EXPECT_THAT(attempt(undeflated("shifted-laplacian").set("Imaginary Shift", 1)),
              HasSubstr("needs a complex system"));
  EXPECT_THAT(attempt(undeflated("shifted-laplacian")
                          .set("Shifted Solve Tolerance", 0.1)
                          .set("Improvement Cycles", 1)),
              HasSubstr("does not vary"));
  ParameterList misspelt = undeflated("muelu");
  misspelt.sublist("MueLu").set("max levles", 2);
  EXPECT_THAT(attempt(misspelt), HasSubstr("max levles"));
  task.left = task.A.distributed();
  EXPECT_THAT(attempt(undeflated("ilu")), HasSubstr("has a preconditioner already"));
  EXPECT_THAT(attempt(ParameterList().set("Flexible Gmres", true).set("Improvement Cycles", 2)),
              HasSubstr("does not vary"));
  std::int64_t count = 0;
  task.op = counting(std::exchange(task.left, {}), count);
  EXPECT_THAT(attempt(undeflated("ilu")), HasSubstr("needs a Tpetra::CrsMatrix"));
}

TEST(ConjugateGradients, MatchGmresOnDefiniteSystemsAndAreHonestOnOthers) {
  const auto list = [](bool cg, const char* preconditioner) {
    return ParameterList()
        .set("Conjugate Gradients", cg)
        .set("Num Recycled Blocks", 0)
        .set("Num Blocks", 300)
        .set("Preconditioner", preconditioner)
        .set("Maximum Iterations", 300);
  };
  Sparse hermitian = convectionDiffusion({25, 25}, 0);
  hermitian.complex = true;
  for (auto& entry : hermitian.entries)
    entry.value *= std::polar(1.0, 0.3 * static_cast<double>(entry.row - entry.column));
  for (const Sparse& A : {convectionDiffusion({25, 25}, 0), hermitian}) {
    const Task task(A, {randomValues(A.n, 1, A.complex), randomValues(A.n, 2, A.complex)});
    for (const char* preconditioner : {"None", "Damped ILU"}) {
      const Answer answer = solve("GMRES-Proj", task, list(true, preconditioner));
      const Answer byGmres = solve("GMRES-Proj", task, list(false, preconditioner));
      EXPECT_TRUE(answer.converged);
      EXPECT_LE(answer.iterations, byGmres.iterations * 5 / 4);
    }
  }
  EXPECT_FALSE(
      solve("GMRES-Proj", {fromRows({{0, 1}, {-1, 0}}), {{1, 0}}}, list(true, "None")).converged);
}

}  // namespace
}  // namespace TwoGrid::test
