#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/kernels/grid/FourierAnalysis.hpp"
#include "TwoGrid/system/analysis/Analysis.hpp"
#include "TwoGrid/system/analysis/BodyFrame.hpp"
#include "TwoGrid/system/analysis/GraphGrowth.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"
#include "TwoGrid/system/analysis/Probing.hpp"
#include "TwoGrid/system/analysis/Sample.hpp"
#include "TwoGrid/system/edges/EdgeAnalysis.hpp"
#include "TwoGrid/tpetra/grid/RowsOnGrid.hpp"

// Finds a matrix's properties from its entries, without solving anything:
//
//   from every row:  bandwidth, diagonal dominance, row sums, Dirichlet rows and row scaling
//   on a grid:       the stencil's radius, and which directions are periodic
//
// On a grid it also makes a local Fourier analysis of about 4,000 rows. Each is taken as a constant
// stencil a_j, with symbol sum_j a_j exp(i j.theta). That gives the wavenumber kh, the strength of
// coupling in each direction, the cell Peclet number and the smoothing factor.
namespace TwoGrid::detail {

template <class Space, class Rows>
void analyseLayers(const Space& space, const GridRows<Rows>& rows, MatrixProperties& properties) {
  if (!properties.absorbing || !properties.fitsGrid || properties.grid.components > 1 ||
      properties.periodic != PerDirection<bool>{})
    return;
  properties.layers = findLayers(
      rows.grid,
      measuredOnSample<StencilMoments>(space, LayerSample(rows.grid),
                                       [&](const int* sample, StencilMoments* moments) {
                                         return MeasureStencils<Rows>{rows, sample, moments};
                                       }));
  if (properties.layers) properties.wavenumber = properties.layers->shortest;
}

template <class Scalar, class MV>
void analyseStencils(const CrsMatrixOf<MV>& A, const typename Layout<Scalar, MV>::Space& space,
                     const Scalar* weights, MatrixProperties& properties) {
  using Device = typename MV::device_type;
  using Rows = typename RowsOnGrid<Scalar, MV>::Rows;
  const RowsOnGrid<Scalar, MV> placed(A, space, properties.grid);
  const StencilExtent extent = placed.extent();
  properties.fitsGrid = placed.fits(extent);
  properties.radius = extent.radius;
  properties.periodic = extent.periodic;
  using Sample = SampleSymbols<Scalar, Rows>;
  constexpr std::int64_t samples = 4000;
  const auto oneIn = static_cast<std::uint64_t>(space.dimension() / samples + 1);
  const auto symbols = overRanks(
      space.comm(), reduceRows<Device>(space.localRows(), Sample{placed.rows(), weights, oneIn}));
  for (int d = 0; d < directions; ++d) {
    properties.strength[d] = symbols.sum[Sample::Strength + d];
    properties.wavenumber[d] = std::sqrt(symbols.max[Sample::Wavenumber + d]);
  }
  // A Helmholtz term makes row sums negative. Mixed signs come from rounding, scaling or
  // convection.
  if (symbols.sum[Sample::NegativeSums] < 3 * symbols.sum[Sample::PositiveSums])
    properties.wavenumber = {};
  const double sampled = std::max(symbols.sum[Sample::Sampled], 1.0);
  properties.skew = symbols.max[Sample::Skew];
  properties.poorlySmoothed = symbols.sum[Sample::PoorlySmoothed] / sampled;
  properties.smoothingFactor = symbols.sum[Sample::SmoothingFactor] / sampled;
  analyseLayers(space, placed.rows(), properties);
}

template <class Scalar, class MV>
MatrixProperties analyse(const CrsMatrixOf<MV>& A, const RowWeights<Scalar, MV>& rows,
                         typename Layout<Scalar, MV>::Space& space,
                         const std::optional<GridShape>& grid, const MatrixProperties* earlier) {
  using Kernel = typename RowWeights<Scalar, MV>::Kernel;
  MatrixProperties properties;
  properties.unknowns = static_cast<double>(space.dimension());
  properties.entries = rows.found.sum[Kernel::Entries];
  properties.bandwidth = rows.found.max[Kernel::Bandwidth];
  properties.smallestRow = inverseOrZero(rows.found.max[Kernel::InverseNorm]);
  properties.largestRow = rows.found.max[Kernel::Norm];
  properties.complex = isComplex<Scalar>;
  properties.ranks = space.comm().getSize();
  properties.zeroOnDiagonal = rows.found.sum[Kernel::ZeroDiagonal] > 0;
  properties.mixedSigns =
      rows.found.sum[Kernel::Positive] > 0 && rows.found.sum[Kernel::Negative] > 0;
  properties.absorbing = rows.found.sum[Kernel::ComplexDiagonal] > 0;
  properties.dirichletRows = rows.found.sum[Kernel::Dirichlet] > 0;
  properties.penalisedRows = rows.found.sum[Kernel::Penalised] > 0;
  properties.dominant =
      !properties.zeroOnDiagonal && rows.found.max[Kernel::OffDiagonalShare] < 0.45;
  properties.constantsAreRough = rows.constantsAreRough(space);
  const CompareWeights<Scalar> compare{rows.weights.data(), rows.coupled.data(), space.numbers(),
                                       grid.value_or(properties.grid)};
  properties.unevenRows =
      overRanks(space.comm(), reduceRows<typename MV::device_type>(space.localRows(), compare))
          .max[0] > 5;
  if (grid) {
    properties.hasGrid = true;
    properties.grid = *grid;
    analyseStencils<Scalar, MV>(A, space, rows.weights.data(), properties);
  }
  if (!grid || !properties.fitsGrid) {
    const GraphGrowth growth = earlier != nullptr && !earlier->onGrid()
                                   ? GraphGrowth{earlier->solid, earlier->expands}
                                   : growthOf<Scalar, MV>(A, properties.entries);
    properties.solid = growth.solid;
    properties.expands = growth.expands;
  }
  return properties;
}

template <class Scalar, class MV>
MeshProperties analyseMesh(const CrsMatrixOf<MV>& A,
                           const typename Layout<Scalar, MV>::Space& space,
                           const CoordinatesOf<MV>& coordinates, int unknownsPerNode,
                           const BodyFrame* frame) {
  const TimedPhase timing(phases::analysis);
  const MeshPoints<Scalar, MV> mesh(A, space, coordinates, unknownsPerNode);
  constexpr std::int64_t samples = 2000;
  const auto moments = measuredOnSample<RowMoments>(
      space, Scattered(samples, space.dimension()), [&](const int* sample, RowMoments* found) {
        return MeasureRows<Scalar, decltype(mesh.rows)>{
            mesh.rows,
            mesh.points.data(),
            {mesh.extent[0], mesh.extent[1], mesh.extent[2]},
            sample,
            found};
      });
  return meshPropertiesOf(
      moments, mesh.extent, frame != nullptr ? *frame : FrameFinder<MV>(coordinates).frame(),
      unknownsPerNode, static_cast<double>(space.dimension()) / unknownsPerNode);
}

template <class Scalar, class MV>
void findStencilByProbing(Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
                          const GridShape& grid, double maxBytes) {
  const TimedPhase timing(phases::analysis);
  for (int radius = 1; radius <= 2 && A.stored().is_null(); ++radius) {
    double bytes = static_cast<double>(grid.unknowns()) * grid.components * sizeof(Scalar);
    for (const int size : grid.size) bytes *= size > 1 ? 2 * radius + 1 : 1;
    if (bytes > maxBytes) break;
    A.acceptProbed(probedMatrix(layout, A, grid, radius));
  }
}

}  // namespace TwoGrid::detail
