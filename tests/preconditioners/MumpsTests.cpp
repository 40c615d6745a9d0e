#include <gmock/gmock.h>

#include "TwoGrid/direct/mumps/MumpsSolver.hpp"
#include "support/Factoring.hpp"
#include "support/Models.hpp"

// MUMPS as a direct solver, and the automatic solver's use of it.
namespace TwoGrid::test {
namespace {

using namespace std::complex_literals;
using testing::ContainsRegex;

class Mumps : public testing::Test {
 protected:
  void SetUp() override {
    if (!detail::haveMumps()) GTEST_SKIP() << "it needs MUMPS";
  }
};

// Its graph has no small separator, so its factors are heavy at a small size.
Sparse expander(int n, Number diagonal, double coupling = -1) {
  Sparse A = shiftedBy({n, false, {}}, diagonal);
  for (std::int64_t i = 0; i < n; ++i) {
    for (const int factor : {7, 31, 101, 211, 467, 1009}) {
      const std::int64_t j = (factor * i + factor / 2) % n;
      A.entries.insert(A.entries.end(), {{i, j, coupling}, {j, i, coupling}});
    }
  }
  return A;
}

// For three right-hand sides.
Answer solvedByLu(const Sparse& A, const std::string& solver = "TwoGrid") {
  Task task(A, {});
  for (int j = 0; j < 3; ++j) task.B.push_back(A * randomValues(A.n, j, A.complex));
  Answer answer = solve(solver, task, ParameterList().set("Preconditioner", "LU"));
  EXPECT_TRUE(answer.converged);
  return answer;
}

// Its factors, which are exact.
RCP<const detail::Factors<MV>> byMumps(const Sparse& A,
                                       std::shared_ptr<detail::KeptAnalysis>* kept = nullptr) {
  auto factors = factoredBy<detail::MumpsSolver>(A, sparsityOf(A), {}, kept);
  EXPECT_LT(worstResidual(*factors, A), 1e-10);
  return factors;
}

TEST_F(Mumps, FactorsASymmetricMatrixInAboutHalfTheMemory) {
  for (const Number shift : {Number(-0.3), -0.3 + 0.1i}) {
    const auto bytesWithWind = [&](double wind) {
      const double mine =
          byMumps(shuffled(shiftedBy(convectionDiffusion({80, 80}, wind), shift)))->localBytes();
      double all = 0;
      Teuchos::reduceAll<int, double>(*world(), Teuchos::REDUCE_SUM, 1, &mine, &all);
      return all;
    };
    EXPECT_LT(bytesWithWind(0), 0.85 * bytesWithWind(1e-6));
  }
}

TEST_F(Mumps, SharesATreeAsDeepAsTheMatrixAmongRanks) {
  if (world()->getSize() == 1) GTEST_SKIP() << "it needs ranks";
  EXPECT_FALSE(byMumps(shuffled(tridiagonal(100000, -1, 2.01, -1))).is_null());
}

TEST_F(Mumps, DoesNotTakeAHermitianMatrixForASymmetricOne) {
  Sparse A = shiftedBy(convectionDiffusion({60, 60}, 0), 0.1);
  A.complex = true;
  for (auto& entry : A.entries)
    entry.value *= std::polar(1.0, 0.3 * static_cast<double>(entry.row - entry.column));
  EXPECT_FALSE(byMumps(shuffled(A)).is_null());
}

TEST_F(Mumps, SolvesSingularSystemsAndSaddlePointsInANamedSolver) {
  for (const Sparse& A : {insulated(60, 60).A, stokes(40).A}) {
    EXPECT_FALSE(byMumps(shuffled(A)).is_null());
    EXPECT_LE(solvedByLu(shuffled(A), "GMRES-DR").iterations, 6);
  }
}

TEST_F(Mumps, KeepsItsAnalysisWhileOnlyValuesChange) {
  const Sparse A = convectionDiffusion({40, 40}, 1);
  std::shared_ptr<detail::KeptAnalysis> kept;
  byMumps(A, &kept);
  const auto first = kept;
  ASSERT_NE(first, nullptr);
  byMumps(shiftedBy(A, 0.5), &kept);
  EXPECT_EQ(kept, first);
  byMumps(shuffled(A), &kept);
  EXPECT_NE(kept, first);
}

TEST_F(Mumps, KeepsHeavyFactorsInSinglePrecisionUnlessTheyWouldNotRefine) {
  const auto precisionOf = [](const Sparse& A) {
    const auto factors = factoredBy<detail::MumpsSolver>(A, sparsityOf(A), {1, true});
    EXPECT_LT(worstResidual(*factors, A), 1e-4);
    return std::string(factors->isSinglePrecision() ? "single" : "double");
  };
  EXPECT_EQ(precisionOf(expander(4001, 12.5)), "single");
  EXPECT_EQ(precisionOf(expander(4001, 12.5 + 1i)), "single");
  EXPECT_EQ(precisionOf(expander(4001, 12 + 1e-10)), "double");
  Sparse tiny = expander(4001, 12.5);
  for (auto& entry : tiny.entries) entry.value *= 1e-40;
  EXPECT_EQ(precisionOf(tiny), "double");
}

TEST_F(Mumps, FactorsWithLowRankCompression) {
  const Sparse A = convectionDiffusion({24, 24, 24}, 0);
  const auto matrix = A.distributed();
  const auto map = matrix->getRowMap();
  detail::EntryPattern pattern{A.n, true, {}, {}, {}};
  std::vector<double> values;
  for (const auto& [row, column, value] : A.entries) {
    if (!map->isNodeGlobalElement(row) || column > row) continue;
    pattern.rows.push_back(static_cast<int>(row) + 1);
    pattern.columns.push_back(static_cast<int>(column) + 1);
    values.push_back(value.real());
  }
  for (auto row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row)
    pattern.ownRows.push_back(static_cast<int>(row) + 1);
  constexpr auto precision = detail::Precision::LowRank;
  const std::shared_ptr lu =
      detail::MumpsLu<double>::analyse(*world(), pattern, precision, nullptr);
  ASSERT_TRUE(lu->factor(pattern, values, 1e9));
  EXPECT_LT(worstResidual(detail::MumpsFactors<double, MV>(map, lu, precision), A), 1e-2);
}

TEST_F(Mumps, TheAnalysisSaysWhatTheFactorsNeed) {
  const Sparse A = expander(4001, 12.5);
  const auto attempt = [&](double megabytes) {
    return refusal([&] {
      solve("TwoGrid", {A, {Values(A.n, 1)}},
            ParameterList().set("Preconditioner", "LU").set("Memory Limit", megabytes));
    });
  };
  EXPECT_THAT(attempt(8), ContainsRegex("(MUMPS|multifrontal) needs about [0-9.]+ MB"));
  EXPECT_EQ(attempt(500), "");
}

TEST_F(Mumps, LooksForAReasonToStopBeforeItFactors) {
  const auto matrix = expander(4001, 12.5).distributed();
  int checks = 0;
  detail::FactorLimits limits{1e9};
  limits.checkpoint = [&] {
    if (++checks == 2) detail::refuse("halted");
  };
  detail::FactorTask<double, MV> task(*matrix, {4001, 13 * 4001}, limits);
  EXPECT_EQ(refusal([&] { detail::MumpsSolver<double, MV>().factor(task); }), "halted");
}

TEST_F(Mumps, TakesATinySystemThatLeavesRanksWithoutRows) {
  const Sparse A = fromRows({{0, 2}, {3, 1}});
  const auto x = solvedBy(*byMumps(A), {{4, 5}, {2, 1}}, false);
  EXPECT_LT(distance(x[0], {1, 2}) + distance(x[1], {0, 1}), 1e-14);
}

TEST_F(Mumps, IsTheFirstChoiceForASaddlePointInThePlane) {
  const Answer answer = stokes(40).solve(Given::Nothing);
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.levels.at(0).directSolver, "MUMPS");
  EXPECT_LE(answer.iterations, 2);
}

TEST_F(Mumps, IsPassedOverWhereItsAnalysisShowsThatIteratingIsCheaper) {
  if (inGpuForms()) GTEST_SKIP() << "a GPU iterates too fast for the analysis to be made";
  const Sparse A = expander(20011, 13, 1);
  const Answer answer = solve("TwoGrid", {A, {randomValues(A.n, 1)}});
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.parameters.get<std::string>("Preconditioner"), "Damped ILU");
  EXPECT_THAT(answer.setupPhases,
              testing::Contains(testing::Field(&PhaseTime::name, "factorisation")));
}

}  // namespace
}  // namespace TwoGrid::test
