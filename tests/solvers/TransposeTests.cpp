#include <gmock/gmock.h>

#include <algorithm>

#include "support/Meshes.hpp"
#include "support/Models.hpp"

// The parameter "Transpose".
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

// One matrix, and one solver for it and its transposes.
struct TwoWays {
  TwoWays(Sparse matrix, const ParameterList& list, const std::string& name = "TwoGrid")
      : A(std::move(matrix)), solver(makeSolver(name, list)) {}

  // Of the parameter's value.
  Answer solved(const std::string& mode, const RCP<const OP>& M = Teuchos::null) {
    const Sparse system = mode == "false" ? A : transposed(A, mode == "Conjugate");
    const Values exact = randomValues(A.n, ++seed, A.complex);
    Task task(system, {system * exact});
    task.guess = {randomValues(A.n, 100, A.complex)};
    task.op = op;
    task.right = M;
    solver->setParameters(Teuchos::parameterList(ParameterList().set("Transpose", mode)));
    Answer answer = solve(*solver, task);
    EXPECT_TRUE(answer.converged) << mode;
    EXPECT_LT(distance(answer.X[0], exact), 1e-4 * norm(exact)) << mode;
    return answer;
  }

  Sparse A;
  RCP<const OP> op = A.distributed();
  RCP<SolverManager<>> solver;
  int seed = 0;
};

bool setsUp(const Answer& answer) {
  return std::any_of(answer.setupPhases.begin(), answer.setupPhases.end(),
                     [](const PhaseTime& phase) {
                       return phase.name == "factorisation" || phase.name == "coarse matrices";
                     });
}

ParameterList byCycle(const Mesh& mesh) {
  return ParameterList().set("Coordinates", mesh.coordinates()).set("May Factor", false);
}

TEST(Transposes, ASymmetricOrHermitianMatrixNeedsNoSecondSetUp) {
  const Mesh mesh = Mesh::ofBox(2, 40);
  Sparse hermitian = assembled(mesh, {false, 5});
  hermitian.complex = true;
  for (auto& [i, j, value] : hermitian.entries)
    value *= std::polar(1.0, mesh.nodes[i][0] - mesh.nodes[j][0]);
  for (const Sparse& A :
       {assembled(mesh, {true}), assembled(mesh, {false, {-90, 20}}), hermitian}) {
    TwoWays system(A, byCycle(mesh));
    const Answer forward = system.solved("false");
    EXPECT_TRUE(setsUp(forward));
    for (const char* mode : {"true", "Conjugate", "false"}) {
      const Answer answer = system.solved(mode);
      EXPECT_FALSE(setsUp(answer));
      EXPECT_EQ(answer.kept, Kept::Everything);
      EXPECT_LE(answer.iterations, forward.iterations + 3);
    }
  }
}

TEST(Transposes, ASlightAsymmetryIsNotOverlooked) {
  TwoWays system(convectionDiffusion({30, 30}, 1e-8),
                 ParameterList().set("Convergence Tolerance", 1e-13));
  system.solved("false");
  EXPECT_LE(system.solved("true").recomputed[0], 1e-13);
}

TEST(Transposes, AnLuServesBothWays) {
  const Model coupled = inUnits(reacting(20, 16), {1, 1e6}, {1e-4, 1});
  for (const Sparse& A :
       {convectionDiffusion({30, 25}, 20), convectionDiffusion({30, 25}, 20, {-90, 20}),
        tridiagonal(500, -1.3, 2, -0.7), coupled.A}) {
    for (const std::string name : {"TwoGrid", "GMRES-Proj"}) {
      TwoWays system(A,
                     ParameterList()
                         .set("Preconditioner", "LU")
                         .set("Unknowns Per Node", A.unknownsPerNode)
                         .set("Error Test", true),
                     name);
      EXPECT_TRUE(setsUp(system.solved("false")));
      for (const char* mode : {"true", "false", "Conjugate"}) {
        const Answer answer = system.solved(mode);
        EXPECT_FALSE(setsUp(answer));
        EXPECT_LE(answer.iterations, 4);
        EXPECT_LT(answer.errorEstimate, 1e-4);
      }
    }
  }
}

TEST(Transposes, AnyOtherMatrixKeepsItsStructureAndThenBothSetUps) {
  const Mesh mesh = Mesh::ofBox(2, 40);
  for (const Number shift : {Number(1), Number(0, 20)}) {
    for (const bool followsBody : {false, true}) {
      TwoWays system(assembled(mesh, {false, shift, 8}),
                     byCycle(mesh).set("Follow Body", followsBody));
      const Answer forward = system.solved("false");
      const Answer backward = system.solved("true");
      EXPECT_EQ(backward.kept, Kept::Structure);
      EXPECT_LE(backward.iterations, forward.iterations + 3);
      for (const char* mode : {"false", "Conjugate", "true"}) {
        const Answer answer = system.solved(mode);
        EXPECT_FALSE(setsUp(answer));
        EXPECT_LE(answer.iterations, forward.iterations + 3);
      }
    }
  }
}

TEST(Transposes, NewValuesAreNoticedWhicheverWayComesFirst) {
  for (const bool mayFactor : {true, false}) {
    TwoWays system(convectionDiffusion({30, 25}, 0),
                   ParameterList().set("Grid", "30x25").set("May Factor", mayFactor));
    system.solved("true");
    for (const double wind : {20, 21, 0, -5}) {
      system.A = convectionDiffusion({30, 25}, wind);
      const auto matrix = Teuchos::rcp_const_cast<detail::RealMatrix>(
          Teuchos::rcp_dynamic_cast<const detail::RealMatrix>(system.op));
      Kokkos::deep_copy(matrix->getLocalMatrixDevice().values,
                        system.A.distributed()->getLocalMatrixDevice().values);
      for (const char* mode : {"true", "false", "true"}) system.solved(mode);
    }
  }
}

TEST(Transposes, TheUsersPreconditionerIsTransposedOrLeftOut) {
  TwoWays system(convectionDiffusion({20, 20}, 20), {});
  const RCP<const OP> jacobi = inverseDiagonalOf(system.A).distributed();
  EXPECT_THAT(system.solved("true", jacobi).choice, HasSubstr("your preconditioner"));
  std::int64_t uses = 0;
  EXPECT_THAT(system.solved("true", counting(jacobi, uses)).notes,
              testing::Contains(HasSubstr("cannot apply its transpose")));
  EXPECT_EQ(uses, 0);
}

TEST(Transposes, AnOperatorWithoutOneIsRefused) {
  TwoWays system(convectionDiffusion({20, 20}, 20), {});
  std::int64_t uses = 0;
  system.op = counting(system.op, uses);
  EXPECT_THAT(refusal([&] { system.solved("true"); }), HasSubstr("can apply its transpose"));
  system.solved("false");
}

}  // namespace
}  // namespace TwoGrid::test
