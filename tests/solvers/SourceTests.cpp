#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "gallery/GaugeField.hpp"
#include "support/Support.hpp"

// Where deflation vectors come from: eigensolvers, hierarchies, aggregation, and Arnoldi-E.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

struct Found {
  Answer answer;
  std::vector<RitzPair> pairs;
};

Found find(const Task& task, const ParameterList& parameters) {
  const auto solver = makeSolver("BiCGStab-Proj", parameters);
  Answer answer = solve(*solver, task);
  EXPECT_TRUE(answer.converged);
  return {answer, solver->getDeflationSpace()->ritzPairs(*task.A.distributed())};
}

Task taskOf(const Sparse& A) { return {A, {randomValues(A.n, 1, A.complex)}}; }
ParameterList vectors(int k) { return ParameterList().set("Num Recycled Blocks", k); }

// Of convectionDiffusion() with no wind, on a square or cube of this side.
std::vector<double> laplacianEigenvalues(int side, int directions) {
  std::vector<double> sums{0};
  for (int d = 0; d < directions; ++d) {
    std::vector<double> next;
    for (const double sum : sums) {
      for (int j = 1; j <= side; ++j) {
        next.push_back(sum + 2 - 2 * std::cos(j * std::acos(-1.0) / (side + 1)));
      }
    }
    sums = next;
  }
  std::sort(sums.begin(), sums.end());
  return sums;
}

TEST(Anasazi, FindsEveryCopyOfARepeatedEigenvalue) {
  for (const Number shift : {Number(0), Number(0, 2)}) {
    for (const auto& [grid, name] :
         {std::pair{std::vector{20, 20}, "20x20"}, {{8, 8, 8}, "8x8x8"}}) {
      // With equal grids the coarse eigenvalues are the fine ones. 17 ends a cluster in both.
      const auto [answer, pairs] = find(
          taskOf(convectionDiffusion(grid, 0, shift)),
          vectors(17).set("Grid", name).set("Coarse Grid", name).set("Eigensolver", "Anasazi"));
      const std::vector<double> exact =
          laplacianEigenvalues(grid[0], static_cast<int>(grid.size()));
      EXPECT_THAT(answer.notes, testing::IsEmpty());
      ASSERT_GE(pairs.size(), 17);
      for (int j = 0; j < 17; ++j) {
        EXPECT_LT(std::abs(pairs[j].value - exact[j] - shift / std::pow(grid[0] + 1, 2)), 1e-7)
            << name << shift << j;
      }
    }
  }
}

TEST(Anasazi, KeepsTheSmallestEigenvalueAmongRepeatedOnes) {
  for (int k = 20; k < 44; k += 2) {
    const ParameterList list = vectors(k).set("Grid", "15x15").set("Coarse Grid", "15x15");
    const double exact =
        4 - 4 * std::sqrt(1 - std::pow(3.0 / 32, 2)) * std::cos(std::acos(-1.0) / 16);
    EXPECT_NEAR(find(taskOf(convectionDiffusion({15, 15}, 3)), list).pairs[0].value.real(), exact,
                1e-8)
        << k;
  }
}

TEST(Anasazi, AgreesWithGmresDrWhetherOrNotItCanFactor) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  Task task = taskOf(convectionDiffusion({41, 34}, 6));
  ParameterList list = vectors(12).set("Grid", "41x34").set("Num Converged Vectors", 12);
  const Found byGmresDr = find(task, list.set("Eigensolver", "GMRES-DR"));
  const Found inverted = find(task, list.set("Eigensolver", "Automatic"));
  std::int64_t count = 0;
  task.op = counting(task.A.distributed(), count);
  const Found direct = find(task, list.set("Eigensolver", "Anasazi"));
  for (int j = 0; j < 8; ++j) {
    EXPECT_NEAR(std::abs(inverted.pairs.at(j).value / byGmresDr.pairs.at(j).value), 1, 1e-4);
    EXPECT_NEAR(std::abs(direct.pairs.at(j).value / byGmresDr.pairs.at(j).value), 1, 1e-4);
  }
  EXPECT_THAT(direct.answer.notes, testing::IsEmpty());
  EXPECT_LT(inverted.answer.coarseProducts, direct.answer.coarseProducts * 2 / 3);
}

TEST(Anasazi, GivesWayOnATinyCoarseProblem) {
  const Found found =
      find(taskOf(laplacian(30)), vectors(10).set("Grid", 30).set("Eigensolver", "Anasazi"));
  EXPECT_THAT(found.answer.notes, testing::ElementsAre(HasSubstr("GMRES-DR")));
}

TEST(MueLu, DeflatesAMatrixWithNoGrid) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  for (const Number shift : {Number(0), Number(0, 5)}) {
    const Task task = taskOf(convectionDiffusion({90, 90}, 2, shift));
    ParameterList list = vectors(30).set("Coarsening", "MueLu").set("Num Blocks", 15);
    const Answer deflated = solve("GMRES-Proj", task, list);
    EXPECT_TRUE(deflated.converged);
    EXPECT_LT(deflated.products,
              solve("GMRES-Proj", task, list.set("Num Recycled Blocks", 0)).products / 2)
        << shift;
  }
}

TEST(MueLu, TheLevelIsPickedByNumberOrBySize) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  const Task task = taskOf(convectionDiffusion({90, 90}, 2));
  const auto coarseSize = [&](const char* name, int value) {
    return solve(
               "GMRES-Proj", task,
               vectors(5).set("Coarsening", "MueLu").set("Maximum Iterations", 1).set(name, value))
        .coarseSize;
  };
  const auto first = coarseSize("Coarse Level", 1);
  const auto second = coarseSize("Coarse Level", 2);
  EXPECT_GT(first, 4 * second);
  EXPECT_EQ(coarseSize("Coarse Size", 2000), first);
  EXPECT_EQ(coarseSize("Coarse Size", 150), second);
  EXPECT_THAT(refusal([&] { coarseSize("Coarse Level", 9); }), HasSubstr("usable levels end at"));
}

TEST(MueLu, TakesTheUsersHierarchyOrNearNullSpace) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  // Two Laplacians a node, in a basis whose signs vary, so that constants are far from null.
  const Sparse L = convectionDiffusion({40, 40}, 0);
  const auto sign = [](std::int64_t node) { return node * node % 7 < 2 ? -1.0 : 1.0; };
  Sparse A{2 * L.n, false, {}, 2};
  std::vector<Values> nearNull(2, Values(A.n));
  for (const auto& [i, j, value] : L.entries) {
    for (const int part : {0, 1}) {
      A.entries.push_back({2 * i + part, 2 * j + part, sign(i) * sign(j) * (1.0 + part) * value});
      nearNull[part][2 * i + part] = sign(i);
    }
  }
  Task task = taskOf(A);
  task.op = A.distributed();
  ParameterList list =
      vectors(20).set("Unknowns Per Node", 2).set("Num Blocks", 15).set("Coarse Level", 1);

  const auto given = makeSolver("GMRES-Proj", list);
  given->setHierarchy(detail::MueLuAdapter<MV>::hierarchy(
      task.op, {2, false}, distributed(nearNull, false, 2), true, {}));
  const auto built = makeSolver("GMRES-Proj", list.set("Coarsening", "MueLu"));
  const auto withConstants = solve(*built, task).products;
  built->setNearNullSpace(distributed(nearNull, false, 2));
  EXPECT_LT(solve(*built, task).products, withConstants / 2);
  EXPECT_LT(solve(*given, task).products, withConstants / 2);

  given->setHierarchy(task.op);
  EXPECT_THAT(refusal([&] { solve(*given, task); }), HasSubstr("CreateTpetraPreconditioner"));
}

TEST(MueLu, RefusesNodesThatStraddleRanks) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  if (world()->getSize() != 3) GTEST_SKIP() << "ten rows split a node only on three ranks";
  const auto list = vectors(2).set("Coarsening", "MueLu").set("Unknowns Per Node", 2);
  EXPECT_THAT(refusal([&] { solve("GMRES-Proj", taskOf(laplacian(10)), list); }),
              HasSubstr("on one rank"));
}

TEST(AdaptiveAggregation, FindsNearNullVectorsThatAreNotSmooth) {
  for (const bool complex : {false, true}) {
    // A Laplacian in a random gauge: its low modes are as rough as can be.
    Sparse A = convectionDiffusion({48, 48}, 0);
    Values runner = randomValues(A.n, 7, complex);
    for (Number& phase : runner) phase /= std::abs(phase);
    for (auto& entry : A.entries) entry.value *= runner[entry.row] / runner[entry.column];
    A.complex = complex;
    ParameterList list = vectors(10)
                             .set("Grid", "48x48")
                             .set("Coarse Grid", "7x7")
                             .set("Num Test Vectors", 4)
                             .set("Relaxation Steps", 64);
    const double smallest = laplacianEigenvalues(48, 2)[0];
    const Found adaptive = find(taskOf(A), list.set("Coarsening", "Adaptive"));
    EXPECT_EQ(adaptive.answer.coarseSize, 7 * 7 * 4);
    EXPECT_LT(std::abs(adaptive.pairs[0].value), 1.5 * smallest);
    EXPECT_GT(std::abs(find(taskOf(A), list.set("Coarsening", "Grid")).pairs[0].value),
              20 * smallest);
  }
}

TEST(ArnoldiE, ImprovesTheTargetsForSomeCyclesOrToATolerance) {
  for (const Number shift : {Number(0), Number(0, 4)}) {
    const Task task = taskOf(convectionDiffusion({40, 31}, 4, shift));
    ParameterList list = vectors(12)
                             .set("Grid", "40x31")
                             .set("Coarse Grid", "9x7")
                             .set("Transfer", "Linear")
                             .set("Improvement Targets", 3);
    const Found rough = find(task, list);
    const Found some = find(task, list.set("Improvement Cycles", 6));
    const Found fine =
        find(task, list.set("Improvement Cycles", 0).set("Improvement Tolerance", 1e-9));
    EXPECT_EQ(some.answer.improvementCycles, 6);
    EXPECT_LE(some.answer.setupProducts - rough.answer.setupProducts, 13 + 6 * (21 + 7));
    EXPECT_LT(fine.answer.improvementCycles, 200);
    for (int j = 0; j < 3; ++j) {
      EXPECT_LT(some.pairs[j].residual, rough.pairs[j].residual / 10);
      EXPECT_LT(fine.pairs[j].residual, 1.05e-9 * std::abs(fine.pairs[2].value));
    }
    EXPECT_GT(fine.pairs[10].residual, 100 * fine.pairs[0].residual);
  }
}

TEST(CycleLengths, FollowAListOrAreRandom) {
  const auto lengthsWith = [](ParameterList list) {
    const auto solver = makeSolver("GMRES-Proj", list.set("Num Recycled Blocks", 0)
                                                     .set("Maximum Iterations", 400)
                                                     .set("Convergence Tolerance", 0));
    std::vector<std::int64_t> lengths;
    std::int64_t last = 0;
    solver->setProgressCallback([&](const Progress& progress) {
      if (progress.event == Progress::Event::Cycle) {
        lengths.push_back(progress.iterations - std::exchange(last, progress.iterations));
      }
    });
    solve(*solver, taskOf(laplacian(500)));
    lengths.pop_back();
    return lengths;
  };
  auto listed = lengthsWith(ParameterList().set("Restart Lengths", "7, 30,2"));
  listed.resize(5);
  EXPECT_THAT(listed, testing::ElementsAre(7, 30, 2, 7, 30));
  const auto random =
      lengthsWith(ParameterList().set("Num Blocks", 6).set("Random Restarts", true));
  EXPECT_EQ(*std::min_element(random.begin(), random.end()), 1);
  EXPECT_EQ(*std::max_element(random.begin(), random.end()), 6);
}

TEST(GaugeField, HasTheExactMeanPlaquette) {
  for (const double beta : {1.0, 6.0}) {
    EXPECT_NEAR(detail::GaugeField(64, 48, beta, 1).plaquette(),
                std::cyl_bessel_i(1, beta) / std::cyl_bessel_i(0, beta), 0.03 / beta);
  }
}

}  // namespace
}  // namespace TwoGrid::test
