#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Teuchos_DefaultMpiComm.hpp>
#include <gmock/gmock.h>

#include <cmath>

#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "support/Forms.hpp"

// A system must be solved as well in any form that Tpetra allows as it is in the plainest.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

class AnyForm : public testing::TestWithParam<std::string> {
 protected:
  using Setup = std::function<void(SolverManager<>&, const RCP<const OP>&)>;

  // Its nodes of two unknowns shape only the distribution and the blocks.
  static Sparse model(int side, double wind = 3, double shift = 0) {
    Sparse A = convectionDiffusion({side, side}, wind, shift);
    A.unknownsPerNode = 2;
    // MueLu's aggregates depend on the zeros that fill the blocks.
    const std::size_t padded = GetParam() == "Blocks" ? A.entries.size() : 0;
    for (std::size_t k = 0; k < padded; ++k) {
      const auto [i, j, value] = A.entries[k];
      A.entries.insert(A.entries.end(), {{i ^ 1, j, 0}, {i, j ^ 1, 0}, {i ^ 1, j ^ 1, 0}});
    }
    return A;
  }

  // `setUp` gives the solver what goes with the operator.
  static void expectAsPlain(const Sparse& A, const std::string& name, const ParameterList& list,
                            const Setup& setUp = {}) {
    // Smoothers and incomplete factors depend on which rows share a rank.
    const std::string plain = GetParam() == "DealtGaps" ? "Dealt" : "Plain";
    std::vector<Result> results;
    for (const std::string& form : {plain, GetParam()}) {
      const auto op = inForm(form, A);
      const auto solver = makeSolver(name, list);
      if (setUp) setUp(*solver, op);
      iterationsOn(*solver, op, A);
      results.push_back(solver->getResult());
    }
    EXPECT_LE(results[1].iterations, results[0].iterations * 11 / 10 + 1) << list;
    EXPECT_EQ(results[1].levels.empty(), results[0].levels.empty()) << list;
    EXPECT_EQ(results[1].notes, results[0].notes) << list;
  }
};

std::vector<std::string> allForms() {
  std::vector<std::string> forms = formsInPlace;
  forms.insert(forms.end(), otherForms.begin(), otherForms.end());
  return forms;
}

INSTANTIATE_TEST_SUITE_P(Every, AnyForm, testing::ValuesIn(allForms()), nameOfSolver);

TEST_P(AnyForm, IsSolvedByEverySolverAsByBelossGmres) {
  const Sparse A = model(10);
  const auto op = inForm(GetParam(), A);
  const int theirs = iterationsOn(
      *Belos::SolverFactory<double, MV, OP>().create("GMRES", Teuchos::parameterList()), op, A);
  for (const std::string& name : allSolvers) {
    const auto solver = makeSolver(name);
    EXPECT_LE(iterationsOn(*solver, op, A), theirs) << name;
    EXPECT_LE(iterationsOn(*solver, op, A), 2 * theirs) << name;
    EXPECT_TRUE(std::isfinite(solver->getResult().equilibratedResidual)) << "entries are known";
  }
}

TEST_P(AnyForm, GetsThePreconditionersOfThePlainMatrix) {
  const Sparse A = model(40);
  const auto with = [](const char* preconditioner) {
    return ParameterList().set("Preconditioner", preconditioner).set("Num Recycled Blocks", 0);
  };
  expectAsPlain(A, "TwoGrid", with("Multilevel").set("Grid", "40x40"));
  expectAsPlain(model(40, 0, -900), "TwoGrid", with("LU"));
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  expectAsPlain(A, "GMRES-Proj", with("ILU"));
  ParameterList mueLu = with("MueLu");
  mueLu.sublist("MueLu").set("coarse: max size", 100);
  expectAsPlain(A, "GMRES-Proj", mueLu);
}

TEST_P(AnyForm, TakesWhatGoesWithItOnItsOwnMaps) {
  const Sparse A = model(24);
  std::vector<Values> nodes(2, Values(A.n));
  for (int i = 0; i < A.n; ++i) {
    const auto [y, x] = std::div(i, 24);
    nodes[0][i] = x;
    nodes[1][i] = y;
  }
  const auto multilevel = ParameterList().set("Preconditioner", "Multilevel");
  expectAsPlain(A, "TwoGrid", multilevel, [&](auto& solver, const auto& op) {
    solver.setCoordinates(vectorsOn(op->getDomainMap(), nodes));
  });

  Sparse P{A.n, false, {}};
  for (int i = 0; i < A.n; ++i) P.entries.push_back({i, i / 48 * 12 + i % 24 / 2, 1});
  expectAsPlain(A, "GMRES-Proj",
                ParameterList().set("Num Recycled Blocks", 10).set("Num Blocks", 20),
                [&](auto& solver, const auto& op) {
                  solver.setCoarseProblem(Teuchos::null, prolongatorOn(P, op->getDomainMap()));
                });

  const auto jacobi = inverseDiagonalOf(A);
  const auto op = inForm(GetParam(), A);
  const auto M = matrixOn(jacobi, op->getDomainMap(), op->getRangeMap(), op->getDomainMap());
  EXPECT_NEAR(iterationsOn(*makeSolver("GMRES-DR"), op, A, M),
              iterationsOn(*makeSolver("GMRES-DR"), A.distributed(), A), 1);

  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  ParameterList aggregated = ParameterList(multilevel).set("Coarsening", "MueLu");
  aggregated.sublist("MueLu").set("coarse: max size", 100);
  expectAsPlain(A, "TwoGrid", aggregated, [&](auto& solver, const auto& given) {
    solver.setNearNullSpace(vectorsOn(given->getDomainMap(), {Values(A.n, 1)}));
  });
  if (GetParam() == "Replicated" || GetParam() == "SerialComm") return;  // MueLu cannot build on it
  expectAsPlain(A, "TwoGrid", multilevel, [&](auto& solver, const auto& given) {
    const auto map = given->getDomainMap();
    solver.setHierarchy(
        detail::MueLuAdapter<MV>::hierarchy(matrixOn(A, map, map, map), {}, {}, false, {}));
  });
}

TEST_P(AnyForm, KeepsDeflationSpacesOnItsOwnMap) {
  if (GetParam() == "Replicated") GTEST_SKIP() << "a space needs a map that holds each row once";
  const Sparse A = model(24, 0);
  const auto op = inForm(GetParam(), A);
  const auto map = op->getDomainMap();
  const auto list = ParameterList().set("Num Recycled Blocks", 12).set("Num Blocks", 15);
  const int unaided = iterationsOn(
      *makeSolver("GMRES-Proj", ParameterList(list).set("Num Recycled Blocks", 0)), op, A);
  for (const bool factored : {false, true}) {
    auto first = makeSolver(
        "GMRES-Proj", ParameterList(list).set("Grid", "24x24").set("Factored Space", factored));
    iterationsOn(*first, op, A);
    const auto space = first->getDeflationSpace();
    first.reset();
    const auto Z = space->vectors();
    ASSERT_TRUE(Z->getMap()->isSameAs(*map));
    const Values z = valuesOf(*Z);
    const auto x = vectorsOn(map, {Values(A.n)});
    space->project(*vectorsOn(map, {A * z}), *x);
    EXPECT_LT(distance(valuesOf(*x), z), 1e-10);
    for (const auto& given : {space, Teuchos::rcp(new DeflationSpace<>(*Z))}) {
      const auto second = makeSolver("GMRES-Proj", list);
      second->setDeflationSpace(given);
      EXPECT_LT(iterationsOn(*second, op, A), unaided * 2 / 3);
    }
  }
}

TEST(Forms, ACopyIsMadeOnlyIfNeededAndFollowsTheValues) {
  Sparse A = convectionDiffusion({20, 20}, 3);
  std::vector<double> held;
  for (const char* form : {"Plain", "Gaps"}) {
    const auto op = inForm(form, A);
    const auto solver = makeSolver("TwoGrid", ParameterList().set("Preconditioner", "LU"));
    int builds = 0;
    solver->setStageCallback([&](const std::string& /*stage*/) { ++builds; });
    EXPECT_EQ(iterationsOn(*solver, op, A), 1);
    held.push_back(solver->getResult().memory.matrix);
    iterationsOn(*solver, op, A);
    EXPECT_EQ(builds, 1);

    auto& matrix = dynamic_cast<detail::RealMatrix&>(const_cast<OP&>(*op));
    const Values factors = randomValues(A.n, 5);
    matrix.leftScale(*vectorsOn(op->getRangeMap(), {factors})->getVector(0));
    Sparse scaled = A;
    for (auto& entry : scaled.entries) entry.value *= factors[entry.row];
    EXPECT_EQ(iterationsOn(*solver, op, scaled), 1);
    EXPECT_EQ(builds, 2);
  }
  const auto values = static_cast<double>(sizeof(double) * A.entries.size());
  EXPECT_GT(held[1] - held[0], values);
  EXPECT_LT(held[0], 2 * values);
}

TEST(Forms, AMatrixThatOverridesApplyIsJudgedByThat) {
  struct Shifted final : detail::RealMatrix {
    explicit Shifted(const detail::RealMatrix& A) : detail::RealMatrix(A) {}
    void apply(const MV& X, MV& Y, Teuchos::ETransp mode, double alpha,
               double beta) const override {
      detail::RealMatrix::apply(X, Y, mode, alpha, beta);
      Y.update(alpha, X, 1);
    }
  };
  for (const char* form : {"Plain", "Gaps", "MovedRows"}) {
    const auto op = inForm(form, laplacian(200));
    iterationsOn(*makeSolver("TwoGrid"),
                 Teuchos::rcp(new Shifted(dynamic_cast<const detail::RealMatrix&>(*op))),
                 tridiagonal(200, -1, 3, -1));
  }
}

TEST(Forms, ARangeMayLieOnOtherRanksThanTheDomain) {
  const Sparse A = convectionDiffusion({20, 20}, 3);
  const auto domain = A.distributed()->getDomainMap();
  const RCP<const detail::RealMap> range =
      Teuchos::rcp(new detail::RealMap(A.n, world()->getRank() == 0 ? A.n : 0, 0, world()));
  const auto solver = makeSolver("TwoGrid", ParameterList().set("Preconditioner", "LU"));
  EXPECT_EQ(iterationsOn(*solver, matrixOn(A, range, domain, range), A), 1);
}

TEST(Forms, GapsKeepTheLuOfAnIndefiniteMatrix) {
  const Sparse A = convectionDiffusion({60, 60}, 0, -4000);
  const auto solver = makeSolver("TwoGrid");
  const int plain = iterationsOn(*solver, A.distributed(), A);
  const std::string choice = solver->getResult().choice;
  EXPECT_THAT(choice, HasSubstr("LU"));
  EXPECT_EQ(iterationsOn(*solver, inForm("Gaps", A), A), plain);
  EXPECT_EQ(solver->getResult().choice, choice);
}

TEST(Forms, ASerialCommServesALargeSystem) {
  const Sparse A = convectionDiffusion({150, 150}, 0);
  EXPECT_LE(iterationsOn(*makeSolver("TwoGrid"), inForm("SerialComm", A), A), 30);
}

// A Laplacian with a Lagrange multiplier on every fourth unknown.
Sparse saddlePoint() {
  Sparse A = convectionDiffusion({60, 60}, 0);
  for (int i = 0; i < 3600; i += 4, ++A.n)
    A.entries.insert(A.entries.end(), {{i, A.n, 1}, {A.n, i, 1}, {i + 1, A.n, 1}, {A.n, i + 1, 1}});
  return A;
}

TEST(Forms, AnotherCommunicatorMeansANewSetUp) {
  const Sparse plane = convectionDiffusion({30, 30}, 3);
  const auto onGrid = ParameterList().set("Grid", "30x30");
  // MUMPS factors the saddle point.
  for (const auto& system :
       {std::pair{plane, ParameterList(onGrid).set("Preconditioner", "Multilevel")},
        {plane, ParameterList(onGrid).set("Num Recycled Blocks", 5)},
        {plane, ParameterList(onGrid).set("Preconditioner", "LU")},
        {saddlePoint(), ParameterList()}}) {
    const Sparse& A = system.first;
    const ParameterList& list = system.second;
    const auto solver = makeSolver("TwoGrid", list);
    int stages = 0;
    solver->setStageCallback([&](const std::string& /*stage*/) { ++stages; });
    const auto solveOnNew = [&](int order) {
      MPI_Comm raw = MPI_COMM_NULL;
      MPI_Comm_split(MPI_COMM_WORLD, 0, order * world()->getRank(), &raw);
      const RCP<const detail::RealMap> map =
          Teuchos::rcp(new detail::RealMap(A.n, 0, Teuchos::rcp(new Teuchos::MpiComm<int>(raw))));
      stages = 0;
      iterationsOn(*solver, matrixOn(A, map, map, map), A);
      return raw;
    };
    MPI_Comm first = solveOnNew(1);
    MPI_Comm second = solveOnNew(1);
    EXPECT_GT(stages, 0);
    MPI_Comm_free(&first);
    MPI_Comm_free(&second);
    // These may get a freed handle. The last is freed before the solver.
    for (const int order : {-1, 1, 1}) {
      MPI_Comm later = solveOnNew(order);
      MPI_Comm_free(&later);
    }
  }
}

TEST(Forms, ProductsThatDifferInTheLastBitAreNoChange) {
  Sparse A = convectionDiffusion({20, 20}, 3);
  A.entries[0].value = 1e30;
  auto matrix = A.distributed();
  int calls = 0;
  const auto op =
      Teuchos::rcp(new FunctionOperator(matrix->getDomainMap(), [&](const MV& x, MV& y) {
        matrix->apply(x, y);
        const double towards = ++calls % 2 == 0 ? -HUGE_VAL : HUGE_VAL;
        for (std::size_t j = 0; j < y.getNumVectors(); ++j) {
          for (double& value : y.getDataNonConst(j))
            value = value == 0 ? 0 : std::nextafter(value, towards);
        }
      }));
  const auto solver =
      makeSolver("TwoGrid", ParameterList().set("Grid", "20x20").set("Preconditioner", "LU"));
  int builds = 0;
  solver->setStageCallback([&](const std::string& /*stage*/) { ++builds; });
  for (const int first : {0, 1, 0}) {
    calls = first;
    iterationsOn(*solver, op, A);
  }
  EXPECT_EQ(builds, 1);
  // The penalty must not hide a true change.
  A.entries[200].value += 0.01;
  matrix = A.distributed();
  iterationsOn(*solver, op, A);
  EXPECT_EQ(builds, 2);
}

TEST(Forms, AnOperatorThatWasOnlyLentMayBeGoneByTheNextSolve) {
  const auto solver = makeSolver("TwoGrid");
  for (const char* form : {"Plain", "Gaps", "Gaps", "Plain"}) {
    const Sparse A = laplacian(50);
    const auto owned = inForm(form, A);
    iterationsOn(*solver, Teuchos::rcpFromRef(*owned), A);
  }
}

TEST(Forms, WhatDoesNotFitIsRefusedOnEveryRank) {
  Task task(laplacian(6), {Values(6, 1)});
  const auto attempt = [&] { return refusal([&] { solve("TwoGrid", task); }); };
  const auto map = task.A.distributed()->getDomainMap();
  task.op = Teuchos::rcp(new detail::RealMatrix(map, 3));
  EXPECT_THAT(attempt(), HasSubstr("the matrix is not fill-complete"));
  task.right = std::exchange(task.op, Teuchos::null);
  EXPECT_THAT(attempt(), HasSubstr("the preconditioner is not fill-complete"));
  if (world()->getSize() == 1) return;
  const RCP<const detail::RealMap> uneven =
      Teuchos::rcp(new detail::RealMap(6, world()->getRank() == 0 ? 6 : 0, 0, world()));
  task.right = matrixOn(task.A, uneven, uneven, uneven);
  EXPECT_THAT(attempt(), HasSubstr("on each rank"));
  task.op = std::exchange(task.right, Teuchos::null);
  EXPECT_THAT(attempt(), HasSubstr("each rank must hold as many"));
}

}  // namespace
}  // namespace TwoGrid::test
