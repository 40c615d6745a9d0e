// Instantiates every kernel, real and complex, for Kokkos's default device. scripts/check-cuda
// compiles this with nvcc, and fails if a kernel is missing from it.

#include "TwoGrid/kernels/coupled/BlockKernels.hpp"
#include "TwoGrid/kernels/coupled/EdgeKernels.hpp"
#include "TwoGrid/kernels/grid/AggregateKernels.hpp"
#include "TwoGrid/kernels/grid/AlongAxis.hpp"
#include "TwoGrid/kernels/grid/FourierAnalysis.hpp"
#include "TwoGrid/kernels/grid/LayerKernels.hpp"
#include "TwoGrid/kernels/grid/MassBlending.hpp"
#include "TwoGrid/kernels/grid/SplineKernels.hpp"
#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/kernels/grid/StencilSlicing.hpp"
#include "TwoGrid/kernels/mesh/CellSorting.hpp"
#include "TwoGrid/kernels/mesh/FrameKernels.hpp"
#include "TwoGrid/kernels/mesh/LatticeGalerkin.hpp"
#include "TwoGrid/kernels/mesh/LatticeGalerkinByWindows.hpp"
#include "TwoGrid/kernels/mesh/LatticeTransfers.hpp"
#include "TwoGrid/kernels/mesh/LatticeTransfersByRows.hpp"
#include "TwoGrid/kernels/mesh/PieceTransfers.hpp"
#include "TwoGrid/kernels/mesh/PiecesByRows.hpp"
#include "TwoGrid/kernels/sparse/AdjointProduct.hpp"
#include "TwoGrid/kernels/sparse/CrsRows.hpp"
#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/kernels/sparse/ErrorKernels.hpp"
#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/kernels/sparse/MapKernels.hpp"
#include "TwoGrid/kernels/sparse/PatternKernels.hpp"
#include "TwoGrid/kernels/sparse/PermutedRows.hpp"
#include "TwoGrid/kernels/sparse/PieceKernels.hpp"
#include "TwoGrid/kernels/sparse/RoundedSlices.hpp"
#include "TwoGrid/kernels/sparse/RowSources.hpp"
#include "TwoGrid/kernels/sparse/SlicedProducts.hpp"
#include "TwoGrid/kernels/sparse/Slicing.hpp"
#include "TwoGrid/kernels/sparse/StencilIluSolves.hpp"
#include "TwoGrid/kernels/sparse/UniformDiagonals.hpp"
#include "TwoGrid/kernels/split/NodeScaling.hpp"
#include "TwoGrid/kernels/split/SplitIluKernels.hpp"
#include "TwoGrid/kernels/split/Splitting.hpp"
#include "TwoGrid/kernels/split/SweepKernels.hpp"
#include "TwoGrid/kernels/vector/PartKernels.hpp"
#include "TwoGrid/kernels/vector/RecurrenceKernels.hpp"
#include "TwoGrid/kernels/vector/TallSkinny.hpp"

namespace TwoGrid::detail {

using Device = Kokkos::DefaultExecutionSpace::device_type;

// Stands in for Tpetra's.
struct LocalMap {
  long long first;

  KOKKOS_FUNCTION long long getGlobalElement(int i) const { return first + i; }
  KOKKOS_FUNCTION int getLocalElement(long long index) const {
    return static_cast<int>(index - first);
  }
};

// Nothing here is run, so no kernel need be constructed.
template <class Value>
Value& some();

template <class... Kernels>
void launched() {
  (parallelFor<Device>(0, some<Kernels>()), ...);
}

template <class... Kernels>
void reduced() {
  (reduceRows<Device>(0, some<Kernels>()), ...);
}

template <class Scalar, class... Kernels>
void onVectorLoop() {
  (runVectorKernel(0, some<Kernels>(), some<Scratch<Scalar, Device>>()), ...);
}

template <class Entry, class... Sources>
void assembled() {
  (launched<CountEntries<Sources, LocalMap, std::size_t>,
            PlaceGhosts<LocalMap, Entry, std::size_t, rowsAtOnce<Sources>>,
            FillRows<Sources, LocalMap, Entry, std::size_t>>(),
   ...);
}

template <class S>
void onVectors() {
  onVectorLoop<S, Scale<S>, AddScaled<S, true>, AddScaled<S, false>, AddWeighted<S>, Dot<S>,
               WeightedNorm<S>, ComputeDots<S>, BicgstabUpdate<S>, StepAlong<S>,
               SlicedProduct<S, Device, NoSums>, SlicedProduct<S, Device, FusedDots<S>>>();
  auto& V = some<Block<S, Device>>();
  innerProductsByPanels(V, V, some<Scratch<S, Device>>());
  innerProductsByTeams(V, V, some<Scratch<S, Device>>());
  transformInPlace(V, V.data(), 1, some<Scratch<S, Device>>());
  withUniformDiagonals(some<SlicedMatrix<S, Device>>());
  multiplyEach(some<SlicedMatrix<S, Device>>(), Bundle<S>(V), {}, Bundle<S>(V), {});
  multiplyEach(withUniformDiagonals(rounded(some<SlicedMatrix<S, Device>>())), Bundle<S>(V), {},
               Bundle<S>(V), {});
  launched<Clear<S>, Conjugate<S>, FillRandom<S>, CopyExports<S>, ScatterToBox<S>, AddFromBox<S>,
           CopyStencil<S>, BlendMass<S>, ProbeStencil<S>, SolveIlu<S, Single<S>, 1>,
           SolveIlu<S, Single<S>, 4>, WithImaginaryCopy<S>, CompactRows<S, std::size_t>>();
  launched<SliceStencil<S, true>, SliceStencil<SingleOf<S>, true>, WeighSlices<SingleOf<S>, true>,
           WeighSlices<S, true>, PackBlocks<S>, UnpackBlocks<S>, ProlongBlocks<S, Device>,
           RestrictBlocks<S, Device>, InvertCholeskyFactors<S>>();
  launched<FactorStencilIlu<S, BoxRows<S>>, SolveStencilIlu<S>, SolveStencilIluTogether<S>>();
  Ilu<S, Device, IluSchedule::Wavefronts>(some<BoxRows<S>>(), 0, 0, nullptr).solve({}, {}, {});
  launched<LookUp<S>, BlendWeights<S>, DotParts<S>, AddParts<S>, BinBySize<S>, BoundBelow<S>,
           AccurateResidual<S, std::size_t>>();
  reduced<CompareImages<S>, CompareWeights<S>, MeasureLoads<S>, BoundWeights<S>, MarkNonzeroRows<S>,
          MeasureFields<S>, MeasureFields<S, 1>, SumRealParts<S>>();

  using Rows = CrsRows<S, S, std::size_t, std::int64_t>;
  assembled<S, ListedRows<S>, AdjustedRows<Rows>, ConjugatedRows<Rows>, ShiftedRows<S, Rows>,
            AxisRows, LatticeRows>();
  reduced<FindZeroDiagonal<Rows>, HashPattern<Rows>>();
}

template <class S, int B>
void onMeshes() {
  launched<Sweep<S, B, true>, Sweep<S, B, false>, MultiplyTriangle<S, B, true, true>,
           MultiplyTriangle<S, B, false, false>, AddOutside<S>, GatherRows<S>>();
  launched<LeaveOutPoints<S>, ConvertPoints<S>, ProlongFromLattice<S, 3, B>,
           RestrictToCell<S, 3, B>, AddCellShares<S>, GalerkinByCells<S, B>,
           GalerkinByWindows<S, B>, ShiftSparseSplines<S>>();
  launched<ScaleByNodes<S>, CopyIluRows<S, NodeScaledRows<S>>, FactorSplitIlu<S, B>,
           ProlongFromPieces<S, CellSplines<3, B>>, RestrictToPiece<S, CellSplines<3, B>>,
           AddPieceShares<S>>();
  launched<ProlongToRows<S>, RestrictToSplinesOfCell<S>, ProlongToPieceRows<S>,
           RestrictToSplinesOfPiece<S>, GalerkinByPieceWindows<S, B>>();
  sumRowsByLanes<Device>(0, 1, 0, some<SharedSplitProduct<S, B>>());
  reduced<FindLongestRow<S>, MeasureReach<S, B>>();
  assembled<S, SplineValueRows, BlockRows<S>, RowsOfPieces<S>>();
  launched<ProlongFromPieces<S, EdgeSplines<3>>, RestrictToPiece<S, EdgeSplines<2>>,
           GalerkinByPieceWindows<S, 1, EdgeSplines<3>::count>, ProlongToEdges<S>,
           RestrictToNodes<S, B>, GatherBlockRows<S>, ScatterRows<S>, SubtractBlockProduct<S>>();
  sumRowsByLanes<Device>(0, 1, 0, some<SubtractBlockProduct<S>>());
}

// For a matrix of Entry that is read as S.
template <class S, class Entry>
void onMatrices() {
  using Positioned = CrsRows<S, Entry, std::size_t, int>;
  using Rows = CrsRows<S, Entry, std::size_t, std::int64_t>;
  slice<S, Device>(some<Positioned>(), 0, 0, 0);
  launched<LinkEnds<Positioned>, TestRows<S, Positioned>, MarkPieces,
           ExchangeMarks<S, Entry, Positioned>>();
  reduced<CloseRows<Positioned>>();
  using Permuted = PermutedRows<Positioned>;
  launched<CountSplitRows<S, 3, Permuted, false>, FillSplitRows<S, 3, Permuted, false>,
           CountSplitRows<S, 3, Permuted, true>, FillSplitRows<S, 3, Permuted, true>,
           CopyColumnsOfRows<std::size_t, Entry>, MeasureRows<S, Positioned>,
           MeasureSpacing<Positioned>>();
  launched<ReserveIluRows<RowsByOffset<Permuted>>, FactorIlu<S, RowsByOffset<Permuted>>,
           CopyIluRows<S, RowsByOffset<Permuted>>, IndexColumns<Rows>,
           ScatterToStencil<S, Entry, Rows>>();
  launched<MarkDiagonals<Positioned>, FactorStencilIlu<S, RowsByOffset<Positioned>>>();
  launched<MultiplyBothWays<S, Entry, Rows>, AddCopies<Entry>, FillByNodes<S>,
           ClassifyRows<S, Rows>, MeasureStencils<Rows>, ShiftByRowSums<S, Rows>,
           LoadProbe<S, Rows>, WeighByTerms<S, Entry, Rows>>();
  reduced<CoupleGroups<S, Entry, Rows>, WeighRows<S, Rows>, MeasureRadius<Rows>, CountWraps<Rows>,
          SampleSymbols<S, Rows>>();
  launched<ClassifyDiagonal<S, Rows>, CopyBlockRows<S, Permuted>, MeasureEdges<S, Positioned>>();
  reduced<SquareRowLengths<Rows>>();
  using Block = RowsOfBlock<Entry, Rows>;
  using Weighted = RowsTimesWeights<S, Rows>;
  using Renumbered = RenumberedRows<Entry, Rows>;
  using Scaled = ScaledRows<S, Entry, Rows>;
  using Decoupled = DecoupledRows<S, Entry, Rows>;
  if constexpr (Rows::parts == 1) {
    assembled<Entry, Block, Weighted, AddedRows<Rows>, JoinedRows<Rows>>();
    assembled<Entry, Renumbered, Scaled, Decoupled, MultipliedRows<Rows>>();
    assembled<Entry, AggregateRows<S>, StencilRows<S>, WeightedRows<S, Entry, Rows>>();
  } else {
    assembled<Entry, InterleavedRows<Block>, InterleavedRows<Weighted>,
              InterleavedRows<AddedRows<Rows>>, InterleavedRows<JoinedRows<Rows>>>();
    assembled<Entry, InterleavedRows<Renumbered>, InterleavedRows<Scaled>,
              InterleavedRows<Decoupled>, InterleavedRows<MultipliedRows<Rows>>>();
    assembled<Entry, InterleavedRows<AggregateRows<S>>, InterleavedRows<StencilRows<S>>,
              InterleavedRows<WeightedRows<S, Entry, Rows>>>();
  }
}

void inSinglePrecision() {
  using S = ComplexFloat;
  onVectorLoop<S, AddScaled<S, false>, AddWeighted<S>, ComputeDots<S>>();
  multiplyEach<S>(some<SlicedMatrix<S, Device>>(), {}, {}, {}, {});
  launched<CopyReals<float, double>, CopyReals<double, float>, CopyExports<Complex, S>,
           SolveStencilIlu<S>, SolveStencilIluTogether<S>>();
  some<Ilu<S, Device, IluSchedule::Wavefronts>>().solve({}, {}, {});
  alongAxis<S>(some<LineMatrix<Device>>(), 0, 0, nullptr, nullptr);
}

void instantiateAllKernels() {
  onVectors<double>();
  onVectors<Complex>();
  onMeshes<double, 1>();
  onMeshes<Complex, 3>();
  launched<PlacePoints, PermutePositions, OrderUnknowns, ListChosenRows<LayerSample>>();
  sortIntoCells<Device>(some<LatticeCells>(), 0, {});
  onMatrices<double, double>();
  onMatrices<Complex, double>();
  onMatrices<Complex, Complex>();
  launched<CopyReals<double, double>, NumberEntries<LocalMap>, LocateColumns<LocalMap>,
           NumberBox<long long>>();
  reduced<CountOutOfOrder<int>, CountComplexEntries<std::size_t>, NumberRows<LocalMap>, FindBounds,
          LocateInBox, BoundPoints, FollowPoints, BoundCells, SumMoments, BoundInFrame>();
  alongAxis<double>(some<LineMatrix<Device>>(), 0, 0, nullptr, nullptr);
  inSinglePrecision();
  accumulate(some<Kokkos::View<Index*, Device>>());
}

}  // namespace TwoGrid::detail
