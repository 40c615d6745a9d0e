// The plug-in, from a program that is linked to PETSc alone.

#include <gmock/gmock.h>
#include <petscdmda.h>
#include <petscksp.h>

#include <array>
#include <string>
#include <vector>

namespace {

using testing::HasSubstr;

std::string lastError;

PetscErrorCode keepMessage(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/,
                           const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                           const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) lastError = message;
  return code;
}

// Diffusion and convection of each of the unknowns at the points of a square.
class Petsc : public testing::Test {
 protected:
  static constexpr PetscInt side = 40;

  void TearDown() override {
    KSPDestroy(&ksp);
    MatDestroy(&A);
    DMDestroy(&grid);
    PetscOptionsClear(nullptr);
  }

  void make(const std::string& options, double wind = 0, PetscInt unknownsPerNode = 1) {
    TearDown();
    PetscOptionsInsertString(nullptr, ("-pc_type twogrid -ksp_rtol 1e-10 " + options).c_str());
    DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, side,
                 side, PETSC_DECIDE, 1, unknownsPerNode, 1, nullptr, nullptr, &grid);
    DMSetFromOptions(grid);
    DMSetUp(grid);
    DMCreateMatrix(grid, &A);
    MatSetOption(A, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE);
    forEachUnknown([&](const MatStencil& row) {
      const std::array<std::array<int, 2>, 5> steps{{{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}}};
      for (const auto [di, dj] : steps) {
        const MatStencil column{0, row.j + dj, row.i + di, row.c};
        const PetscScalar value = di == 0 && dj == 0 ? 4 : wind * di - 1;
        if (column.i >= 0 && column.i < side && column.j >= 0 && column.j < side)
          MatSetValuesStencil(A, 1, &row, 1, &column, &value, INSERT_VALUES);
      }
    });
    MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY);
    KSPCreate(PETSC_COMM_WORLD, &ksp);
    KSPSetOperators(ksp, A, A);
    KSPGetPC(ksp, &pc);
    optionsError = KSPSetFromOptions(ksp);
  }

  template <class Visit>
  void forEachUnknown(const Visit& visit) {
    DMDALocalInfo box;
    DMDAGetLocalInfo(grid, &box);
    for (PetscInt n = 0; n < box.xm * box.ym * box.dof; ++n)
      visit({0, box.ys + n / box.dof / box.xm, box.xs + n / box.dof % box.xm, n % box.dof});
  }

  // Returns the iterations.
  PetscInt expectSolved(bool transposed = false) {
    std::array<Vec, 4> vectors{};
    for (Vec& v : vectors) MatCreateVecs(A, &v, nullptr);
    const auto [exact, b, x, r] = vectors;
    const auto multiply = transposed ? MatMultTranspose : MatMult;
    VecSetRandom(exact, nullptr);
    multiply(A, exact, b);
    EXPECT_EQ((transposed ? KSPSolveTranspose : KSPSolve)(ksp, b, x), 0) << lastError;
    multiply(A, x, r);
    EXPECT_LT(distance(r, b), 1e-8);
    EXPECT_LT(distance(x, exact), 1e-6);
    EXPECT_GT(reason(), 0);
    for (Vec& v : vectors) VecDestroy(&v);
    PetscInt iterations = 0;
    KSPGetIterationNumber(ksp, &iterations);
    return iterations;
  }

  PetscErrorCode solveForOnes() {
    Vec b = nullptr;
    MatCreateVecs(A, &b, nullptr);
    VecSet(b, 1);
    const PetscErrorCode error = KSPSolve(ksp, b, b);
    VecDestroy(&b);
    return error;
  }

  static double distance(Vec changed, Vec from) {
    double size = 0;
    double difference = 0;
    VecNorm(from, NORM_2, &size);
    VecAXPY(changed, -1, from);
    VecNorm(changed, NORM_2, &difference);
    return difference / size;
  }

  KSPConvergedReason reason() {
    KSPConvergedReason why = KSP_CONVERGED_ITERATING;
    KSPGetConvergedReason(ksp, &why);
    return why;
  }

  // What -ksp_view says of the preconditioner, on all ranks.
  std::string view() {
    std::array<char, 4096> text{};
    FILE* file = fmemopen(text.data(), text.size() - 1, "w");
    PetscViewer viewer = nullptr;
    PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, &viewer);
    PCView(pc, viewer);
    PetscViewerFlush(viewer);
    MPI_Bcast(text.data(), text.size(), MPI_CHAR, 0, PETSC_COMM_WORLD);
    PetscViewerDestroy(&viewer);
    return text.data();
  }

  DM grid = nullptr;
  Mat A = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscErrorCode optionsError = 0;
};

const std::string iterate = "-pc_twogrid_may_factor false ";

TEST_F(Petsc, PreconditionsByTheGridOfADmda) {
  for (const char* method : {"cg", "gmres", "bcgs"}) {
    make(iterate + "-ksp_type " + method);
    EXPECT_LT(expectSolved(), 20);
    EXPECT_THAT(view(), HasSubstr("splines on the grid"));
  }
}

TEST_F(Petsc, TakesTheBlockSizeAndCoordinates) {
  make(iterate, 0, 2);
  MatSetDM(A, nullptr);
  expectSolved();
  EXPECT_THAT(view(), Not(HasSubstr("splines")));
  std::vector<PetscReal> points;
  forEachUnknown([&](const MatStencil& at) {
    if (at.c == 0) points.insert(points.end(), {1.0 * at.i, 1.0 * at.j});
  });
  ASSERT_EQ(PCSetCoordinates(pc, 2, static_cast<PetscInt>(points.size() / 2), points.data()), 0);
  EXPECT_LT(expectSolved(), 20);
  EXPECT_THAT(view(), HasSubstr("splines"));
}

TEST_F(Petsc, FollowsNewValues) {
  make("-ksp_type preonly");
  expectSolved();
  MatShift(A, 0.5);
  expectSolved();
  EXPECT_THAT(view(), HasSubstr("last solve: converged"));
}

TEST_F(Petsc, PreonlySolvesUnlessOneCycleIsAskedFor) {
  make(iterate + "-ksp_type preonly", 0.3);
  expectSolved();
  expectSolved(true);
  expectSolved();
  make(iterate + "-ksp_type preonly -pc_twogrid_one_cycle");
  EXPECT_EQ(solveForOnes(), 0);
  EXPECT_THAT(view(), Not(HasSubstr("last solve")));
}

TEST_F(Petsc, PreonlyMeetsTheToleranceInTheOptions) {
  make(iterate + "-ksp_type preonly -ksp_rtol 1e-13");
  expectSolved();
  const std::string text = view();
  const std::string before = "iterations, residual ";
  ASSERT_THAT(text, HasSubstr(before));
  EXPECT_LE(std::stod(text.substr(text.find(before) + before.size())), 1e-13);
}

TEST_F(Petsc, SolvesATransposedSystemUnderGmres) {
  make(iterate, 0.3);
  expectSolved(true);
  expectSolved();
}

TEST_F(Petsc, ReadsOtherTypesOfMatrix) {
  for (const char* type : {"baij", "sbaij"}) {
    make(std::string("-ksp_type preonly -dm_mat_type ") + type, 0, 2);
    expectSolved();
  }
}

TEST_F(Petsc, ServesWithinAnotherPreconditioner) {
  make(
      "-pc_type fieldsplit -fieldsplit_0_pc_type twogrid -fieldsplit_1_pc_type twogrid "
      "-fieldsplit_0_pc_twogrid_one_cycle -fieldsplit_0_pc_twogrid_may_factor false",
      0.1, 2);
  expectSolved();
  make("-pc_type bjacobi -sub_pc_type twogrid");
  expectSolved();
}

TEST_F(Petsc, ASolveThatFailsIsNotCalledConverged) {
  make(iterate + "-ksp_type preonly -pc_twogrid_maximum_iterations 1");
  EXPECT_EQ(solveForOnes(), 0);
  EXPECT_EQ(reason(), KSP_DIVERGED_PC_FAILED);
}

TEST_F(Petsc, BadInputGivesTwoGridsMessage) {
  make("-pc_twogrid_may_facter false");
  EXPECT_NE(optionsError, 0);
  EXPECT_THAT(lastError, HasSubstr("the nearest is \"May Factor\""));
  make("");
  Mat shell = nullptr;
  MatCreateTranspose(A, &shell);
  KSPSetOperators(ksp, A, shell);
  MatDestroy(&shell);
  EXPECT_NE(KSPSetUp(ksp), 0);
  EXPECT_THAT(lastError, HasSubstr("needs the entries"));
}

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PetscPushErrorHandler(keepMessage, nullptr));
  const int failed = RUN_ALL_TESTS();
  PetscCall(PetscFinalize());
  return failed;
}
