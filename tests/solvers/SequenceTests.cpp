#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "support/Meshes.hpp"
#include "support/Misleading.hpp"

// One solver on a run of systems.
namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

constexpr std::array everyReuse{"None", "Structure", "Preconditioner", "Automatic"};

// For a b whose solution is known.
Answer solvedRight(SolverManager<>& solver, const Sparse& A, const Values& exact,
                   const RCP<const OP>& op = Teuchos::null) {
  Task task(A, {A * exact});
  task.op = op;
  Answer answer = solve(solver, task);
  EXPECT_TRUE(answer.converged) << toString(answer.reason);
  EXPECT_LT(distance(answer.X[0], exact), 1e-4 * norm(exact));
  return answer;
}

Answer solvedRight(SolverManager<>& solver, const Sparse& A, int seed,
                   const RCP<const OP>& op = Teuchos::null) {
  return solvedRight(solver, A, randomValues(A.n, seed, A.complex), op);
}

// A lineage of matrices with one pattern, and the parameters that lead to one kind of set-up.
struct Lineage {
  std::string name;
  std::function<Sparse(double change)> matrix;
  ParameterList list;

  RCP<SolverManager<>> solver(const char* reuse) const {
    return makeSolver("TwoGrid", ParameterList(list).set("Reuse", reuse));
  }
};

// Part of the body softens by the factor 1 + change.
Sparse softened(const Mesh& mesh, double change, bool elastic = false, Number shift = 0) {
  Equation equation{elastic, shift};
  equation.k = [change](Place x) { return 1 / (1 + change * x[0] * (1 - x[1])); };
  return assembled(mesh, equation);
}

ParameterList onMesh(const Mesh& mesh) {
  return ParameterList().set("Coordinates", mesh.coordinates()).set("May Factor", false);
}

std::vector<Lineage> lineages() {
  const Mesh square = Mesh::ofBox(2, 48);
  const Mesh cube = Mesh::ofBox(3, 10);
  const auto onSquare = [square](double change) { return softened(square, change); };
  const auto shifted = [](Number shift) {
    return [shift](double change) {
      return convectionDiffusion({45, 41}, 3, shift * (1 + change));
    };
  };
  const auto onGrid = ParameterList().set("Grid", "45x41").set("May Factor", false);
  return {{"box", onSquare, onMesh(square).set("Follow Body", false)},
          {"body", onSquare, onMesh(square).set("Follow Body", true)},
          {"solid", [cube](double change) { return softened(cube, change, true); },
           onMesh(cube).set("Follow Body", true)},
          {"aggregates", onSquare, onMesh(square).set("Coarsening", "Aggregation")},
          {"grid", shifted(200), onGrid},
          {"waves", shifted({-300, -30}), onGrid},
          {"factors", onSquare, ParameterList().set("Preconditioner", "LU")}};
}

TEST(Sequences, AKeptStructureTakesTheIterationsOfANewSolver) {
  for (const Lineage& lineage : lineages()) {
    const auto kept = lineage.solver("Structure");
    const auto forgetful = lineage.solver("None");
    for (const double change : {0.0, 0.1, 1.0}) {
      SCOPED_TRACE(testing::Message() << lineage.name << ' ' << change);
      const Sparse A = lineage.matrix(change);
      const Answer anew = solvedRight(*lineage.solver("None"), A, 1);
      const Answer again = solvedRight(*kept, A, 1);
      EXPECT_EQ(again.kept, change == 0 ? Kept::Nothing : Kept::Structure);
      EXPECT_NEAR(again.iterations, anew.iterations, 1);
      const Answer rebuilt = solvedRight(*forgetful, A, 1);
      EXPECT_EQ(rebuilt.kept, Kept::Nothing);
      EXPECT_EQ(rebuilt.iterations, anew.iterations);
    }
  }
}

TEST(Sequences, CoarseLevelsAndFactorsOutlastASmallChange) {
  for (const Lineage& lineage : lineages()) {
    for (const char* reuse : {"Automatic", "Preconditioner"}) {
      SCOPED_TRACE(lineage.name + ' ' + reuse);
      const auto solver = lineage.solver(reuse);
      const Answer first = solvedRight(*solver, lineage.matrix(0), 1);
      // A cycle in single precision holds its levels only once there has been a second matrix.
      solvedRight(*solver, lineage.matrix(1e-4), 2);
      const Answer later = solvedRight(*solver, lineage.matrix(2e-4), 3);
      EXPECT_EQ(later.kept, Kept::CoarseLevels);
      EXPECT_LE(later.iterations, first.iterations + 2);
      for (const PhaseTime& phase : later.setupPhases)
        EXPECT_THAT(phase.name, testing::Not(testing::AnyOf("coarse matrices", "factorisation")));
    }
  }
}

TEST(Sequences, CoarseLevelsAreRenewedOnceTheyHaveCostAsMuchAsNewOnes) {
  const Lineage lineage = lineages().at(1);
  const auto solver = lineage.solver("Automatic");
  std::vector<Kept> kept;
  for (int step = 0; step < 12; ++step) {
    const Sparse A = lineage.matrix(std::pow(1.4, step) - 1);
    const Answer answer = solvedRight(*solver, A, step);
    kept.push_back(answer.kept);
    EXPECT_LE(answer.iterations, 2 * solvedRight(*lineage.solver("None"), A, step).iterations + 2);
  }
  EXPECT_GE(std::count(kept.begin(), kept.end(), Kept::CoarseLevels), 4);
  EXPECT_GE(std::count(kept.begin(), kept.end(), Kept::Structure), 1);
}

TEST(Sequences, AMatrixThatChangesAbruptlyIsSolvedAllTheSame) {
  const Mesh mesh = Mesh::ofBox(2, 48);
  Equation inclusions;
  inclusions.k = [](Place x) {
    return std::sin(14 * x[0]) * std::sin(11 * x[1]) > 0.5 ? 1e5 : 1.0;
  };
  Equation windy;
  windy.wind = 60;
  Sparse huge = softened(mesh, 0);
  for (auto& entry : huge.entries) entry.value *= -1e200;
  for (const char* reuse : everyReuse) {
    const auto solver = makeSolver("TwoGrid", onMesh(mesh).set("Reuse", reuse));
    int step = 0;
    for (const Sparse& A :
         {softened(mesh, 0), softened(mesh, 0.01), assembled(mesh, inclusions),
          softened(mesh, 0, false, -900), assembled(mesh, windy), huge, softened(mesh, 0)}) {
      SCOPED_TRACE(testing::Message() << reuse << ' ' << ++step);
      const Answer anew = solvedRight(*makeSolver("TwoGrid", onMesh(mesh)), A, step);
      const std::int64_t patience = std::string(reuse) == "Preconditioner" ? 250 : 20;
      EXPECT_LE(solvedRight(*solver, A, step).iterations, 2 * anew.iterations + patience);
    }
  }
}

TEST(Sequences, AnUnrelatedMatrixIsNoticedByItsPattern) {
  const Sparse first = convectionDiffusion({40, 30}, 0);
  for (const char* reuse : everyReuse) {
    for (const char* preconditioner : {"Multilevel", "LU"}) {
      const auto solver = makeSolver(
          "TwoGrid", ParameterList().set("Reuse", reuse).set("Preconditioner", preconditioner));
      solvedRight(*solver, first, 1);
      // As many entries, in other places.
      EXPECT_EQ(solvedRight(*solver, convectionDiffusion({30, 40}, 0), 2).kept, Kept::Nothing);
      EXPECT_EQ(solvedRight(*solver, laplacian(77), 3).kept, Kept::Nothing);
    }
  }
}

TEST(Sequences, StoredZerosMayTakeValues) {
  // A grid's stencil widens.
  const auto wide = [](double far) {
    Sparse A = convectionDiffusion({45, 41}, 0);
    for (int i = 0; i + 3 < A.n; ++i) {
      if (i % 45 + 3 >= 45) continue;
      A.entries.insert(A.entries.end(),
                       {{i, i + 3, -far}, {i + 3, i, -far}, {i, i, far}, {i + 3, i + 3, far}});
    }
    return A;
  };
  const auto onGrid = ParameterList().set("Grid", "45x41").set("May Factor", false);
  const auto solver = makeSolver("TwoGrid", ParameterList(onGrid).set("Reuse", "Structure"));
  solvedRight(*solver, wide(0), 1);
  EXPECT_NEAR(solvedRight(*solver, wide(0.02), 1).iterations,
              solvedRight(*makeSolver("TwoGrid", onGrid), wide(0.02), 1).iterations, 1);

  // Nodes that were held are let go.
  const Mesh mesh = Mesh::ofBox(2, 48);
  const Sparse loose = softened(mesh, 0);
  Sparse held = loose;
  for (auto& [i, j, value] : held.entries) {
    if (i != j && std::max(mesh.nodes[i][0], mesh.nodes[j][0]) > 0.97) value = 0;
  }
  for (const bool followsBody : {false, true}) {
    const ParameterList list =
        onMesh(mesh).set("Follow Body", followsBody).set("Reuse", "Structure");
    const auto kept = makeSolver("TwoGrid", list);
    solvedRight(*kept, held, 1);
    EXPECT_NEAR(solvedRight(*kept, loose, 1).iterations,
                solvedRight(*makeSolver("TwoGrid", list), loose, 1).iterations, 1);
  }
}

TEST(Sequences, AModeThatHidesOnlyInTheLaterMatrixIsReached) {
  const auto inPocket = [](int x, int y) { return std::abs(x - 30) < 2 && std::abs(y - 25) < 2; };
  const Model open = solvedDirectly(sealedRock(50, 40, 1, inPocket));
  const Model sealed = solvedDirectly(sealedRock(50, 40, 1e-11, inPocket));
  for (const char* reuse : everyReuse) {
    for (const bool mayFactor : {true, false}) {
      SCOPED_TRACE(testing::Message() << reuse << ' ' << mayFactor);
      const auto solver = makeSolver(
          "TwoGrid",
          ParameterList().set("Grid", open.grid).set("Reuse", reuse).set("May Factor", mayFactor));
      for (const Model* model : {&open, &open, &sealed, &sealed, &open}) {
        const Answer answer = solve(*solver, {model->A, {model->b}});
        EXPECT_TRUE(answer.converged);
        EXPECT_LE(model->error(answer.X[0]), std::max(1e-4, 100 * model->errorOfLu));
      }
    }
  }
}

TEST(Sequences, AMatrixMayTurnSingularAndBack) {
  const Model floating = solvedDirectly(insulated(50, 40));
  Sparse anchored = floating.A;
  for (int i = 0; i < anchored.n; ++i) anchored.entries.push_back({i, i, 1e-3});
  for (const bool mayFactor : {true, false}) {
    const auto solver = makeSolver(
        "TwoGrid", ParameterList().set("Grid", floating.grid).set("May Factor", mayFactor));
    for (int round = 0; round < 2; ++round) {
      solvedRight(*solver, anchored, round);
      const Answer answer = solve(*solver, {floating.A, {floating.b}});
      EXPECT_TRUE(answer.converged);
      EXPECT_LT(floating.error(answer.X[0]), 1e-5);
      EXPECT_LT(floating.nullComponent(answer.X[0]), 1e-8);
    }
  }
}

TEST(Sequences, ATightIterationLimitIsNotRiskedOnOldLevels) {
  const Lineage lineage = lineages().at(0);
  const auto limit =
      static_cast<int>(solvedRight(*lineage.solver("None"), lineage.matrix(0), 1).iterations);
  const auto solver =
      makeSolver("TwoGrid", ParameterList(lineage.list).set("Maximum Iterations", limit + 5));
  for (const double change : {0.0, 0.5, 1.0})
    EXPECT_NE(solvedRight(*solver, lineage.matrix(change), 1).kept, Kept::CoarseLevels);
}

TEST(Sequences, AMeshThatHasMovedALittleKeepsItsSetUp) {
  const Mesh mesh = Mesh::ofBox(2, 48);
  const auto bent = [&](double by) {
    return mesh.mapped([by](Place x) { return Place{x[0], x[1] + by * x[0] * x[0], 0}; });
  };
  const auto solver = makeSolver("TwoGrid", onMesh(mesh));
  const Answer first = solvedRight(*solver, softened(mesh, 0, true), 1);
  solver->setCoordinates(bent(0.002).coordinates());
  const Answer moved = solvedRight(*solver, softened(bent(0.002), 0, true), 2);
  EXPECT_EQ(moved.kept, Kept::CoarseLevels);
  EXPECT_LE(moved.iterations, first.iterations + 2);

  // In place, and far.
  const RCP<MV> coordinates = bent(0.002).coordinates();
  solver->setCoordinates(coordinates);
  solvedRight(*solver, softened(bent(0.002), 0, true), 3);
  coordinates->assign(*bent(0.8).coordinates());
  const Sparse A = softened(bent(0.8), 0, true);
  const Answer far = solvedRight(*solver, A, 4);
  EXPECT_EQ(far.kept, Kept::Nothing);
  EXPECT_EQ(far.iterations,
            solvedRight(*makeSolver("TwoGrid", onMesh(bent(0.8))), A, 4).iterations);
}

// A bump that moves across the mesh.
Values bumpAt(const Mesh& mesh, double time) {
  Values x;
  for (const Place& node : mesh.nodes)
    x.emplace_back(std::exp(-20 * std::pow(std::hypot(node[0] - 0.3 - time, node[1] - 0.5), 2)));
  return x;
}

// Of each of 30 steps. The step is halved after 20.
std::vector<Answer> marched(const Mesh& mesh, Equation equation, const ParameterList& list) {
  const auto solver = makeSolver("TwoGrid", list);
  std::vector<Answer> steps;
  for (const int count : {20, 10}) {
    const Sparse A = assembled(mesh, equation);
    const RCP<const OP> op = A.distributed();
    for (int k = 0; k < count; ++k)
      steps.push_back(
          solvedRight(*solver, A, bumpAt(mesh, 0.005 * static_cast<double>(steps.size())), op));
    equation.shift *= 2;
  }
  return steps;
}

std::int64_t iterationsIn(const std::vector<Answer>& steps) {
  return std::accumulate(
      steps.begin(), steps.end(), std::int64_t{0},
      [](std::int64_t sum, const Answer& step) { return sum + step.iterations; });
}

TEST(Sequences, EarlierSolutionsShortenTimeSteps) {
  const Mesh mesh = Mesh::ofBox(2, 40);
  for (const Equation& equation :
       {Equation{false, 10}, Equation{false, 10, 5}, Equation{false, {0, 30}}}) {
    const auto projected = marched(mesh, equation, onMesh(mesh));
    const auto plain = marched(mesh, equation, onMesh(mesh).set("Earlier Solutions", 0));
    EXPECT_LT(iterationsIn(projected), iterationsIn(plain) / 2);
    EXPECT_LT(projected[21].iterations, plain[21].iterations / 2);
    EXPECT_EQ(plain.back().earlierSolutions, 0);
    for (const Answer& step : projected) EXPECT_LE(step.earlierSolutions, 20);
  }
}

TEST(Sequences, EarlierSolutionsAreDroppedIfTheyGiveNothing) {
  if (inGpuForms()) GTEST_SKIP() << "beside a GPU's launches, so small a projection is free";
  const Lineage lineage = lineages().at(4);
  const auto solver = lineage.solver("Automatic");
  const Sparse A = lineage.matrix(0);
  const RCP<const OP> op = A.distributed();
  std::vector<int> counts(40);
  for (int step = 0; step < 40; ++step)
    counts[step] = solvedRight(*solver, A, step, op).earlierSolutions;
  EXPECT_EQ(counts[1], 1);
  EXPECT_GE(std::count(counts.begin(), counts.end(), 0), 12);
}

TEST(Sequences, StoredVectorsKeepWithinTheMemoryLimit) {
  const Mesh mesh = Mesh::ofBox(2, 40);
  const auto most = [&](double megabytes) {
    double bytes = 0;
    for (const Answer& step :
         marched(mesh, {false, 10}, onMesh(mesh).set("Memory Limit", megabytes))) {
      bytes = std::max(bytes, step.memory.deflationSpace);
      EXPECT_LE(step.memory.matrix + step.memory.preconditioner + step.memory.deflationSpace,
                1e6 * megabytes);
    }
    return bytes;
  };
  const double ample = most(100);
  EXPECT_GT(ample, 20.0 * 8 * static_cast<double>(mesh.nodes.size()));
  EXPECT_LT(most(2), 0.8 * ample);
}

// Stiff discs that a uniform lattice cannot follow.
struct Inclusions {
  Mesh mesh = Mesh::ofBox(2, 70);
  Sparse A = [&] {
    Equation equation;
    equation.k = [](Place x) {
      return std::sin(13 * x[0]) * std::sin(13 * x[1]) > 0.2 ? 1e4 : 1.0;
    };
    return assembled(mesh, equation);
  }();
  RCP<const OP> op = A.distributed();
  ParameterList list = onMesh(mesh)
                           .set("Follow Body", false)
                           .set("Coarsening", "Coordinates")
                           .set("Earlier Solutions", 0);
};

TEST(Sequences, TheModesThatACycleLeavesAreLearntAndDeflated) {
  if (inGpuForms()) GTEST_SKIP() << "the cycle for a GPU leaves no slow modes on this body";
  const Inclusions body;
  const auto solver = makeSolver("TwoGrid", body.list);
  const Answer first = solvedRight(*solver, body.A, 0, body.op);
  EXPECT_EQ(first.deflationVectors, 0);
  for (int step = 1; step < 6; ++step) solvedRight(*solver, body.A, step, body.op);
  const Answer later = solvedRight(*solver, body.A, 6, body.op);
  EXPECT_GT(later.deflationVectors, 0);
  EXPECT_EQ(later.levels.size(), first.levels.size());
  EXPECT_LE(later.iterations, 2 * first.iterations / 3) << first.iterations;

  solver->reset(Belos::RecycleSubspace);
  EXPECT_EQ(solvedRight(*solver, body.A, 0, body.op).deflationVectors, 0);
}

TEST(Sequences, NoModesAreKeptWhereTheCycleLeavesNone) {
  const Lineage lineage = lineages().at(0);
  const auto solver = lineage.solver("Automatic");
  const Sparse A = lineage.matrix(0);
  const RCP<const OP> op = A.distributed();
  for (int step = 0; step < 4; ++step)
    EXPECT_EQ(solvedRight(*solver, A, step, op).deflationVectors, 0);
}

TEST(Sequences, ANumberOfRecycledBlocksSizesASpaceOnTopOfTheCycle) {
  if (inGpuForms()) GTEST_SKIP() << "the cycle for a GPU leaves no slow modes on this body";
  const Inclusions body;
  const auto solver =
      makeSolver("TwoGrid", ParameterList(body.list).set("Num Recycled Blocks", 15));
  const Answer first = solvedRight(*solver, body.A, 0, body.op);
  EXPECT_THAT(first.choice, HasSubstr("multigrid cycle"));
  EXPECT_NEAR(solver->getDeflationSpace()->size(), 15, 1);
  EXPECT_LT(solvedRight(*solver, body.A, 1, body.op).iterations,
            3 * solvedRight(*makeSolver("TwoGrid", body.list), body.A, 1).iterations / 4);

  const auto alone = ParameterList()
                         .set("Grid", "31x31")
                         .set("Num Recycled Blocks", 15)
                         .set("Preconditioner", "None");
  const Answer paper =
      solvedRight(*makeSolver("TwoGrid", alone), convectionDiffusion({31, 31}, 3), 0);
  EXPECT_TRUE(paper.levels.empty());
  EXPECT_GT(paper.coarseProducts, 0);
}

TEST(Sequences, ManySolvesRepayAnLu) {
  if (inGpuForms()) GTEST_SKIP() << "a GPU's iterations are cheaper than the host's factors";
  const Mesh mesh = Mesh::ofBox(3, 14);
  const Sparse A = assembled(mesh, {true});
  const RCP<const OP> op = A.distributed();
  const auto list = ParameterList().set("Coordinates", mesh.coordinates());
  // The first that has an LU, of at most so many.
  const auto firstFactored = [&](const ParameterList& more, int most) {
    const auto solver = makeSolver("TwoGrid", ParameterList(list).setParameters(more));
    int solves = 1;
    while (solves <= most && solvedRight(*solver, A, solves, op).levels.size() > 1) ++solves;
    return solves;
  };
  const int unforeseen = firstFactored({}, 60);
  EXPECT_THAT(unforeseen, testing::AllOf(testing::Gt(3), testing::Le(60)));
  EXPECT_LE(firstFactored(ParameterList().set("Expected Solves", 1000), 3), 3);
  EXPECT_EQ(firstFactored(ParameterList().set("Expected Solves", 1000).set("May Factor", false), 4),
            5);
}

}  // namespace
}  // namespace TwoGrid::test
