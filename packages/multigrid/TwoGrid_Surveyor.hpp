#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "TwoGrid_GridStencil.hpp"
#include "TwoGrid_Operator.hpp"
#include "TwoGrid_Survey.hpp"

namespace TwoGrid::detail {

// The vectors of WeighRows, with its tally over all ranks.
template <class Scalar, class MV>
struct RowWeights {
  using Space = typename Layout<Scalar, MV>::Space;
  using Kernel = WeighRows<Scalar, typename NumberedRows<Scalar, MV>::Rows>;

  RowWeights(const CrsMatrixOf<MV>& A, const Space& space, double loneFactor = 1)
      : weights(space.zeros("row weights")), coupled(space.zeros("coupled rows")) {
    const NumberedRows<Scalar, MV> numbered(A);
    found = overRanks(space.comm(),
                      tally<typename MV::device_type>(
                          space.localRows(), Kernel{numbered.rows, space.numbers(), weights.data(),
                                                    coupled.data(), loneFactor}));
  }

  typename Space::Vectors weights, coupled;
  typename Kernel::Result found;
};

// Whether A is symmetric or Hermitian, apart from its lone rows.
template <class Space>
bool isSymmetric(Operator<Space>& A, const typename Space::Vectors& coupled) {
  Space& space = A.space();
  const auto X = space.room("probes", 2);
  const auto AX = space.room("images", 2);
  for (int j = 0; j < 2; ++j) {
    // Real probes ignore the difference between the two kinds of symmetry in the real part.
    launch<typename Space::Device>(
        rowCount(X), FillRandom<typename Space::Scalar>{column(X, j).data(), space.numbers(),
                                                        space.localRows(), substream(1, j), true});
    space.addWeighted(column(X, j).data(), nullptr, 1, coupled.data(), column(X, j).data());
  }
  A.applyEach(X, AX);
  const auto G = space.innerProducts(X, AX);
  const double typical = space.norm(column(AX, 0));
  return std::abs(realPart(G(0, 1) - G(1, 0))) <= 1e-9 * typical;
}

template <class Scalar, class MV>
void surveyOnGrid(const CrsMatrixOf<MV>& A, const typename Layout<Scalar, MV>::Space& space,
                  const Scalar* weights, Survey& survey) {
  using Device = typename MV::device_type;
  using Rows = typename PlacedRows<Scalar, MV>::Rows;
  const PlacedRows<Scalar, MV> placed(A, space, survey.grid);
  const auto reach =
      overRanks(space.comm(), tally<Device>(space.localRows(), MeasureReach<Rows>{placed.rows()}));

  using Sample = SampleSymbols<Scalar, Rows>;
  constexpr std::int64_t samples = 4000;
  const auto oneIn = static_cast<std::uint64_t>(space.dimension() / samples + 1);
  const auto symbols = overRanks(
      space.comm(), tally<Device>(space.localRows(), Sample{placed.rows(), weights, oneIn}));
  for (int d = 0; d < directions; ++d) {
    survey.reach[d] = static_cast<int>(reach.most[d]);
    survey.ring[d] = reach.most[directions + d] > 0;
    survey.strength[d] = symbols.sum[Sample::Strength + d];
    survey.wavenumber[d] = std::sqrt(symbols.most[Sample::Wavenumber + d]);
  }
  // Row sums of either sign are rounding, scaling or convection.
  if (symbols.sum[Sample::NegativeSums] < 3 * symbols.sum[Sample::PositiveSums])
    survey.wavenumber = {};
  const double sampled = std::max(symbols.sum[Sample::Sampled], 1.0);
  survey.drift = symbols.most[Sample::Drift];
  survey.unsmoothed = symbols.sum[Sample::Unsmoothed] / sampled;
  survey.amplification = symbols.sum[Sample::Amplification] / sampled;
}

// `op` multiplies by A, and is null if its symmetry is of no interest.
template <class Scalar, class MV>
Survey surveyOf(const CrsMatrixOf<MV>& A, typename Layout<Scalar, MV>::Space& space,
                Operator<typename Layout<Scalar, MV>::Space>* op,
                const std::optional<GridShape>& grid) {
  using Kernel = typename RowWeights<Scalar, MV>::Kernel;
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const RowWeights<Scalar, MV> rows(A, space);
  Survey survey;
  survey.unknowns = static_cast<double>(space.dimension());
  survey.entries = static_cast<double>(A.getGlobalNumEntries()) / (parts * parts);
  survey.complex = isComplex<Scalar>;
  survey.symmetric = op != nullptr && isSymmetric(*op, rows.coupled);
  survey.zeroOnDiagonal = rows.found.sum[Kernel::ZeroDiagonal] > 0;
  survey.damped = rows.found.sum[Kernel::ComplexDiagonal] > 0;
  survey.loneRows = rows.found.sum[Kernel::Lone] > 0;
  survey.dominant = !survey.zeroOnDiagonal && rows.found.most[Kernel::OffDiagonalShare] < 0.45;
  survey.constantsAreRough = rows.found.sum[Kernel::RowSumShare] > 0.2 * survey.unknowns;
  const CompareWeights<Scalar> compare{rows.weights.data(), rows.coupled.data(), space.numbers(),
                                       grid.value_or(survey.grid)};
  survey.unevenRows =
      overRanks(space.comm(), tally<typename MV::device_type>(space.localRows(), compare)).most[0] >
      5;
  if (grid) {
    survey.grid = *grid;
    surveyOnGrid<Scalar, MV>(A, space, rows.weights.data(), survey);
  }
  return survey;
}

}  // namespace TwoGrid::detail
