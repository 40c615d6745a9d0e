#include <gmock/gmock.h>

#include <cmath>

#include "TwoGrid/system/analysis/Analysis.hpp"
#include "support/Meshes.hpp"

// The automatic solver and the lattice, on finite elements.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

bool inBall(Place x) { return std::hypot(x[0] - 0.45, x[1] - 0.5) < 0.15 && x[2] < 0.6; }

const Mesh& square() {
  static const Mesh mesh = Mesh::ofBox(2, 70, inBall);
  return mesh;
}

const Mesh& cube() {
  static const Mesh mesh = Mesh::ofBox(3, 17, inBall);
  return mesh;
}

Equation waves(double wavenumber, double loss, bool elastic = false) {
  return {elastic, -wavenumber * wavenumber * Number(1, loss)};
}

TEST(Lattice, HasTheCoarseSizeAskedForAndNoEigenvectors) {
  // The second's nodes form a grid.
  const Sparse onGrid = convectionDiffusion({60, 60}, 0);
  std::vector<Values> axes(2);
  for (int i = 0; i < onGrid.n; ++i) {
    axes[0].emplace_back(i % 60);
    axes[1].emplace_back(std::floor(i / 60.0));
  }
  const Mesh mesh = Mesh::ofBox(2, 60);
  for (const int size : {200, 800}) {
    const ParameterList list = ParameterList().set("Coarse Size", size);
    for (const Answer& answer :
         {solvedOnMesh(mesh, assembled(mesh, {}), list),
          solve("TwoGrid", {onGrid, {randomValues(onGrid.n, 1)}},
                ParameterList(list).set("Coordinates", distributed(axes, false)))}) {
      EXPECT_THAT(answer.choice, HasSubstr("splines on a lattice"));
      EXPECT_EQ(answer.deflationVectors, 0);
      EXPECT_NEAR(static_cast<double>(answer.levels.at(1).unknowns), size, 0.2 * size);
    }
  }
}

TEST(Lattice, KeepsAFlagThatIsSetToItsUsualValue) {
  const Sparse A = assembled(cube(), {});
  EXPECT_TRUE(solvedOnMesh(cube(), A).parameters.get<bool>("Conjugate Gradients"));
  const Answer answer = solvedOnMesh(
      cube(), A, ParameterList().set("Conjugate Gradients", false).set("Flexible Gmres", false));
  EXPECT_THAT(answer.choice, testing::StartsWith("chose GMRES(30) with"));
  EXPECT_FALSE(answer.parameters.get<bool>("Flexible Gmres"));
  EXPECT_FALSE(answer.parameters.get<bool>("Conjugate Gradients"));
  for (const LevelSummary& level : answer.levels) EXPECT_EQ(level.precision, "double");
}

void expectLattice(const Mesh& mesh, const Equation& equation, int iterations) {
  const Answer answer = solvedOnMesh(mesh, assembled(mesh, equation));
  EXPECT_THAT(answer.choice, testing::EndsWith("because the nodes have coordinates"));
  EXPECT_LE(answer.iterations, onTheseRanks(iterations));
  EXPECT_EQ(answer.parameters.get<bool>("Conjugate Gradients"), equation.shift == 0.0);
  ASSERT_GE(answer.levels.size(), 2);
  EXPECT_THAT(answer.levels[0].smoother, HasSubstr(inGpuForms() ? "Chebyshev" : "Gauss-Seidel"));
  EXPECT_LT(answer.levels[1].unknowns, answer.levels[0].unknowns / 5);
}

TEST(Meshes, Diffusion) {
  expectLattice(square(), {}, 14);
  expectLattice(cube(), {}, 14);
  // No rank then has a compact part.
  expectLattice(Mesh::ofBox(2, 70, inBall, 1), {}, 20);
}

TEST(Meshes, Elasticity) {
  expectLattice(square(), {true}, 20);
  expectLattice(cube(), {true}, 20);
}

TEST(Meshes, Waves) {
  expectLattice(square(), waves(18, 0), 22);
  expectLattice(square(), waves(22, 0.05), 18);
  expectLattice(cube(), waves(6, 0.05), 18);
}

TEST(Meshes, WavesWithAPerfectlyMatchedLayer) {
  for (const auto& [mesh, wavenumber] : {std::pair(&square(), 22), std::pair(&cube(), 6)}) {
    Equation equation = waves(wavenumber, 0);
    equation.stretch = [](double x) {
      return Number(1, 3 * std::pow(std::max(std::abs(x - 0.5) - 0.3, 0.0) / 0.2, 2));
    };
    const Answer answer = solvedOnMesh(*mesh, assembled(*mesh, equation));
    EXPECT_THAT(answer.choice, testing::EndsWith("because the nodes have coordinates"));
    EXPECT_THAT(answer.levels.at(0).smoother, HasSubstr("ILU"));
    EXPECT_LE(answer.iterations, onTheseRanks(22));
  }
}

TEST(Meshes, ElasticWaves) {
  expectLattice(square(), waves(18, 0.05, true), 25);
  expectLattice(cube(), waves(5, 0.05, true), 25);
}

TEST(Meshes, Convection) {
  const Answer answer = solvedOnMesh(square(), assembled(square(), {false, 0, 40}));
  EXPECT_LE(answer.iterations, onTheseRanks(60));
}

TEST(Meshes, TheLatticeDoesNotDependOnUnitsOrPosition) {
  const Sparse A = assembled(square(), waves(22, 0.05));
  Sparse scaled = A;
  for (auto& entry : scaled.entries) entry.value *= 1e-50;
  const Answer usual = solvedOnMesh(square(), A);
  const Answer other = solvedOnMesh(square().mapped([](Place x) {
    return Place{3e4 + 1e-3 * x[0], 1e-3 * x[1], 0};
  }),
                                    scaled);
  EXPECT_EQ(other.levels.at(1).unknowns, usual.levels.at(1).unknowns);
  EXPECT_NEAR(other.iterations, usual.iterations, 1);
}

TEST(Meshes, EverySmootherAndBlockOfRightHandSidesWorksInTheLatticesOrder) {
  const Sparse A = assembled(square(), {true});
  for (const char* smoother : {"Chebyshev", "ILU", "Gauss-Seidel"}) {
    for (const char* scaleRows : {"true", "false"}) {
      const Answer answer = solvedOnMesh(
          square(), A, ParameterList().set("Smoother", smoother).set("Scale Rows", scaleRows), 3);
      EXPECT_THAT(answer.choice, testing::EndsWith("the nodes have coordinates")) << smoother;
      EXPECT_LE(answer.iterations, 3 * onTheseRanks(35)) << smoother;
    }
  }
}

TEST(Meshes, APenaltyOnOneComponentLeavesTheOthersWhole) {
  const auto iterationsWith = [](double penalty) {
    Sparse A = assembled(square(), {true});
    Values b = randomValues(A.n, 1);
    for (int i = 1; i < A.n; i += 2) {
      if (square().nodes[i / 2][1] > 0) continue;
      A.entries.push_back({i, i, penalty});
      b[i] = 0;
    }
    const Answer answer = solve("TwoGrid", {A, {b}},
                                ParameterList()
                                    .set("Coordinates", square().coordinates())
                                    .set("Unknowns Per Node", 2)
                                    .set("May Factor", false));
    EXPECT_TRUE(answer.converged);
    return answer.iterations;
  };
  EXPECT_LE(iterationsWith(1e60), 2 * iterationsWith(1e6));
}

// On a GPU, Tpetra then refuses to give out host views.
TEST(Meshes, AreSolvedWhileTheApplicationHoldsViewsOnTheDevice) {
  for (const bool floats : {false, true}) {
    Equation equation;
    if (floats) equation.fixed = [](Place /*x*/) { return false; };
    const Sparse A = assembled(square(), equation);
    const auto matrix = A.distributed();
    const auto coordinates = square().coordinates();
    const auto heldMatrix = matrix->getLocalMatrixDevice();
    const auto heldCoordinates = coordinates->getLocalViewDevice(Tpetra::Access::ReadOnly);
    Task task(A, {A * randomValues(A.n, 1)});
    task.op = matrix;
    for (const char* preconditioner : {"Multilevel", "LU"}) {
      const auto list =
          ParameterList().set("Coordinates", coordinates).set("Preconditioner", preconditioner);
      EXPECT_TRUE(solve("TwoGrid", task, list).converged) << floats << preconditioner;
    }
  }
}

TEST(Meshes, EntriesThatReachAcrossTheMeshAreKept) {
  // A few springs tie the two far walls together.
  Sparse A = assembled(square(), {});
  std::array<std::vector<int>, 2> walls;
  for (int i = 0; i < A.n; ++i) {
    const auto [x, y, z] = square().nodes[i];
    if (x > 0.9 && (y == 0 || y == 1)) walls[y == 0 ? 0 : 1].push_back(i);
  }
  for (std::size_t k = 0; k < 4; ++k) {
    const int i = walls[0].at(k);
    const int j = walls[1].at(k);
    A.entries.insert(A.entries.end(), {{i, i, 1}, {j, j, 1}, {i, j, -1}, {j, i, -1}});
  }
  const Answer answer = solvedOnMesh(square(), A);
  EXPECT_THAT(answer.choice, testing::EndsWith("the nodes have coordinates"));
  EXPECT_LE(answer.iterations, onTheseRanks(14));
}

TEST(Meshes, TheAnalysisFindsTheSpacingAndTheWavenumber) {
  for (const Mesh& mesh : {square(), cube()}) {
    const double spacing = mesh.dimension == 2 ? 1.0 / 69 : 1.0 / 16;
    for (const bool elastic : {false, true}) {
      for (const double wavenumber : {0.0, 0.4 / spacing}) {
        const Sparse A = assembled(mesh, waves(wavenumber, 0, elastic));
        const auto matrix = A.distributed();
        detail::Layout<double, MV> layout(matrix->getRowMap());
        const auto found = detail::analyseMesh<double, MV>(
            *matrix, layout.space(), *mesh.coordinates(), A.unknownsPerNode, nullptr);
        EXPECT_TRUE(found.nodal && !found.slender);
        EXPECT_NEAR(found.spacing, spacing, 0.2 * spacing);
        EXPECT_NEAR(found.wavenumber, wavenumber, 0.15 * wavenumber);
      }
    }
  }
}

}  // namespace
}  // namespace TwoGrid::test
