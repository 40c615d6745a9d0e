#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "support/Meshes.hpp"

// The automatic solver on bodies that are not a full box of one material. Most are held to a twin
// that lacks the difficulty.
namespace TwoGrid::test {
namespace {

Answer onLattice(const Mesh& mesh, const Sparse& A) {
  Answer answer = solvedOnMesh(mesh, A);
  EXPECT_THAT(answer.choice, testing::EndsWith("because the nodes have coordinates"));
  return answer;
}

Answer onLattice(const Mesh& mesh, const Equation& equation) {
  return onLattice(mesh, assembled(mesh, equation));
}

double coarseShare(const Answer& answer) {
  return static_cast<double>(answer.levels.at(1).unknowns) /
         static_cast<double>(answer.levels.at(0).unknowns);
}

Place turned(Place x) {
  const auto turn = [&](int d, int e, double angle) {
    const Number z = Number(x[d], x[e]) * std::polar(1.0, angle);
    x[d] = z.real();
    x[e] = z.imag();
  };
  turn(0, 1, 0.7);
  turn(1, 2, 0.5);
  return x;
}

TEST(Bodies, ATiltedPlateCostsWhatAStraightOneDoes) {
  const Mesh plate = Mesh::ofBox(3, 30, [](Place x) { return x[1] > 0.12 || x[0] > 0.7; });
  for (const bool elastic : {false, true}) {
    const Sparse A = assembled(plate, {elastic});
    const Answer straight = solvedOnMesh(plate, A, ParameterList().set("Follow Body", true));
    // Turning the coordinates alone leaves the same linear fields to be found.
    const Answer tilted = onLattice(plate.mapped(turned), A);
    EXPECT_NEAR(coarseShare(tilted), coarseShare(straight), 0.15 * coarseShare(straight));
    EXPECT_NEAR(tilted.iterations, straight.iterations, 3);
  }
}

TEST(Bodies, AThinRingHasNoCellsInItsHole) {
  const Mesh ring = Mesh::ofBox(
      2, 260, [](Place x) { return std::abs(std::hypot(x[0] - 0.5, x[1] - 0.5) - 0.47) > 0.02; });
  Equation equation;
  equation.fixed = [](Place x) { return x[0] < 0.03; };
  const Answer answer = onLattice(ring, equation);
  EXPECT_LT(coarseShare(answer), 0.25);
  EXPECT_LE(answer.iterations, onTheseRanks(15));
}

TEST(Bodies, CellsFollowAGradedMesh) {
  // Rings that shrink 150 times towards a hole, with cells of one shape.
  const Mesh graded = Mesh::ofBox(2, 70).mapped([](Place x) {
    const double radius = std::exp(-5 * x[0]);
    return Place{radius * std::cos(5 * x[1]), radius * std::sin(5 * x[1]), 0};
  });
  for (const bool elastic : {false, true}) {
    Equation heldOutside{elastic};
    heldOutside.fixed = [](Place x) { return std::hypot(x[0], x[1]) > 0.999; };
    const Answer answer = onLattice(graded, heldOutside);
    EXPECT_LT(coarseShare(answer), 0.3);
    EXPECT_LE(answer.iterations, onTheseRanks(elastic ? 25 : 16));
  }
}

TEST(Bodies, SplinesDoNotBridgeCracks) {
  // A comb whose teeth are one element apart.
  const Mesh comb =
      Mesh::ofBox(2, 81, [](Place x) { return x[0] > 0.1 && std::lround(80 * x[1]) % 16 == 7; });
  const auto following = [](bool body) { return ParameterList().set("Follow Body", body); };
  const Sparse A = assembled(comb, {});
  const Answer cut = solvedOnMesh(comb, A, following(true));
  EXPECT_LE(cut.iterations, onTheseRanks(14));
  EXPECT_GT(solvedOnMesh(comb, A, following(false)).iterations, 2 * cut.iterations);

  // The comb fills its box, so only the rate shows the cracks.
  const Answer automatic = solvedOnMesh(comb, assembled(comb, {true}));
  EXPECT_THAT(automatic.choice, testing::HasSubstr("must be cut at gaps"));
  EXPECT_EQ(solvedOnMesh(comb, assembled(comb, {true}), automatic.parameters).levels.at(1).unknowns,
            automatic.levels.at(1).unknowns);
  EXPECT_LE(automatic.iterations, onTheseRanks(50));
}

TEST(Bodies, NodesMayBeSharedOutAtRandom) {
  const Mesh mesh = Mesh::ofBox(2, 70, {}, 1);
  const Answer answer =
      solvedOnMesh(mesh, assembled(mesh, {}), ParameterList().set("Follow Body", true));
  EXPECT_LT(coarseShare(answer), 0.3 * world()->getSize());
  EXPECT_LE(answer.iterations, onTheseRanks(20));
}

TEST(Bodies, AJumpOfAnySizeKeepsTheLattice) {
  const Mesh mesh = Mesh::ofBox(2, 70);
  for (const bool elastic : {false, true}) {
    for (const double contrast : {1e-6, 1e3, 1e6}) {
      Equation equation{elastic};
      equation.k = [=](Place x) {
        return std::sin(9 * x[0]) * std::sin(8 * x[1]) > 0.4 ? contrast : 1;
      };
      EXPECT_LE(onLattice(mesh, equation).iterations, onTheseRanks(elastic ? 36 : 24)) << contrast;
    }
  }
}

TEST(Bodies, ThinCellsGoStraightToAggregates) {
  const Mesh mesh = Mesh::ofBox(2, 70).mapped([](Place x) { return Place{x[0], x[1] / 20, 0}; });
  const Answer answer = solvedOnMesh(mesh, assembled(mesh, {}));
  EXPECT_THAT(answer.choice, testing::EndsWith("its cells are too thin for a lattice"));
}

// Each element has its own nodes, which springs tie to the others at the same vertex.
TEST(Bodies, NodesAtOnePointAreMergedHoweverStifflyTheyAreTied) {
  const Mesh whole = Mesh::ofBox(2, 30);
  std::vector<std::vector<int>> elements = whole.elements;
  std::stable_sort(elements.begin(), elements.end(), [&](const auto& a, const auto& b) {
    return whole.nodes[a[0]][1] < whole.nodes[b[0]][1];
  });
  Mesh broken{2, {}, {}};
  std::map<int, std::vector<int>> copies;
  for (const auto& element : elements) {
    auto& own = broken.elements.emplace_back();
    for (const int vertex : element) {
      own.push_back(static_cast<int>(broken.nodes.size()));
      broken.nodes.push_back(whole.nodes[vertex]);
      if (whole.nodes[vertex][0] > 0) copies[vertex].push_back(own.back());
    }
  }
  for (const double penalty : {10.0, 1000.0}) {
    Sparse A = assembled(broken, {});
    for (const auto& [vertex, nodes] : copies) {
      for (std::size_t k = 1; k < nodes.size(); ++k) {
        const int i = nodes[k - 1];
        const int j = nodes[k];
        A.entries.insert(A.entries.end(),
                         {{i, i, penalty}, {j, j, penalty}, {i, j, -penalty}, {j, i, -penalty}});
      }
    }
    const Answer answer = onLattice(broken, A);
    EXPECT_LT(coarseShare(answer), 0.2);
    EXPECT_LE(answer.iterations, onTheseRanks(20)) << penalty;
  }
}

TEST(Bodies, TheOrderOfANodesEquationsDoesNotMatter) {
  // Two species that are carried and spread, and do not react: swapped, the diagonal is all zeros.
  const Mesh mesh = Mesh::ofBox(2, 40);
  const Sparse one = assembled(mesh, {false, 0, 20});
  const auto iterationsOf = [&](int swapped) {
    Sparse A{2 * one.n, false, {}, 2};
    for (const auto& [i, j, value] : one.entries) {
      for (int c = 0; c < 2; ++c) A.entries.push_back({2 * i + (c ^ swapped), 2 * j + c, value});
    }
    EXPECT_LE(solvedOnMesh(mesh, A).iterations, onTheseRanks(45));
    return solvedOnMesh(
               mesh, A,
               ParameterList().set("Preconditioner", "Ordered ILU").set("Error Test", false))
        .iterations;
  };
  EXPECT_LE(iterationsOf(1), iterationsOf(0) + 3);
}

TEST(Bodies, StrongConvectionNeedsNoCoarseLevels) {
  const Mesh mesh = Mesh::ofBox(3, 16);
  Equation equation{false, 0, 30};
  equation.fixed = [](Place x) {
    return std::any_of(x.begin(), x.end(), [](double at) { return at == 0 || at == 1; });
  };
  const Answer windy = solvedOnMesh(mesh, assembled(mesh, equation));
  EXPECT_THAT(windy.choice, testing::EndsWith("because convection dominates"));
  EXPECT_EQ(windy.levels.size(), 1);
  EXPECT_LE(windy.iterations, onTheseRanks(20));

  equation.wind = 3;
  EXPECT_GT(onLattice(mesh, equation).levels.size(), 1);
}

}  // namespace
}  // namespace TwoGrid::test
