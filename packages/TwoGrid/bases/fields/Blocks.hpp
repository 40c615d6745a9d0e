#pragma once

#include <algorithm>
#include <any>
#include <array>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/fields/BlockAlgebra.hpp"
#include "TwoGrid/bases/fields/FieldSplit.hpp"
#include "TwoGrid/system/System.hpp"

namespace TwoGrid::detail {

// A level of coupled fields as A = [F G; B C], with an approximate Schur complement:
//
//   S = C - B D^-1 G,   where D holds half the 1-norms of F's rows
//
// F and S are levels in their own right, which a basis may put in its order. All is collective.
template <class Scalar, class MV>
class Blocks {
 public:
  using Stored = typename System<Scalar, MV>::Stored;
  using Shared = std::shared_ptr<Blocks>;

  // It leaves them in the system, unless they are there. Null if either would be empty.
  static Shared of(System<Scalar, MV>& system) {
    if (std::any_cast<Shared>(&system.inherited) == nullptr) system.inherited = takenApart(system);
    return std::any_cast<Shared>(system.inherited);
  }

  // `second` has C for its matrix.
  Blocks(FieldSplit given, System<Scalar, MV> first, Stored ofG, Stored ofB,
         System<Scalar, MV> second)
      : split(std::move(given)),
        F(std::move(first)),
        G(std::move(ofG)),
        B(std::move(ofB)),
        C(std::move(second)) {}

  FieldSplit split;
  System<Scalar, MV> F;
  Stored G, B;
  System<Scalar, MV> C;
  double entriesOfMesh = 0;  // of the finest level, if this is a coarse one

  System<Scalar, MV>& S() {
    if (S_) return *S_;
    const TimedPhase timing(phases::smoothers);
    requireSparseProduct();
    using Algebra = BlockAlgebra<Scalar, MV>;
    const auto product = Algebra::product(*B, *Algebra::weighted(F.rows().weights, *G));
    S_.emplace(C.layout(), Algebra::sum(1, *C.matrix(), -2, *product));
    S_->given = C.given;
    S_->forGpu = C.forGpu;
    S_->inherited = C.inherited;
    return *S_;
  }

  // Whether F is like a mass matrix, which sweeps solve, and not like a Laplacian.
  bool firstIsMassLike() const { return F.rows().constantsAreRough(F.space()); }

  // This rank's rows of a block, in the order that it has now.
  auto rowsOf(BlockIndex block) {
    const auto& order = (block == FirstBlock ? F : S()).order();
    auto rows = toDevice<Device>("blockRows", split.rows[block]);
    if (!order.given) return rows;
    auto ordered = uninitialised<decltype(rows)>("blockRows", rows.size());
    parallelFor<Device>(rowCount(rows), GatherRows<int>{order.order.data(), rows.data(),
                                                        ordered.data(), rowCount(rows), 0});
    Kokkos::fence();
    return ordered;
  }

 private:
  using Device = typename MV::device_type;
  using Rows = typename NumberedRows<Scalar, MV>::Rows;
  using Places = std::vector<std::array<double, 3>>;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // An unknown that many constraints share couples them all.
  void requireSparseProduct() const {
    constexpr double mostWorkForAnEntry = 30;
    const double work =
        overRanks(F.space().comm(),
                  reduceRows<Device>(F.space().localRows(),
                                     SquareRowLengths<Rows>{NumberedRows<Scalar, MV>(*G).rows}))
            .sum[0];
    if (work > mostWorkForAnEntry * (F.entries() + entryCount<Scalar, MV>(*G)))
      refuse("its Schur complement would have too many entries");
  }

  static UnknownsToSplit unknownsOf(const System<Scalar, MV>& system) {
    const Index count = system.space().localRows();
    const NumberedRows<Scalar, MV> numbered(*system.matrix());
    const auto kinds = uninitialised<Kokkos::View<DiagonalKind*, Device>>("diagonalKinds", count);
    parallelFor<Device>(count,
                        ClassifyDiagonal<Scalar, Rows>{numbered.rows, system.space().numbers(),
                                                       system.rows().weights.data(),
                                                       system.rows().coupled.data(), kinds.data()});
    const auto host = onHost(kinds);
    UnknownsToSplit unknowns;
    unknowns.diagonal.assign(host.data(), host.data() + count);
    const int perNode = system.unknownsPerNode;
    if (perNode > 1) {
      unknowns.fieldCount = perNode;
      for (Index i = 0; i < count; ++i) unknowns.fields.push_back(static_cast<int>(i % perNode));
    } else if (const auto& fields = system.given.fields) {
      unknowns.fieldCount = fields->count();
      unknowns.fields = fields->ofUnknown;
    }
    unknowns.placed = !system.given.coordinates.is_null();
    if (!unknowns.placed) return unknowns;
    const CoordinatesOf<MV> coordinates(*system.given.coordinates, Teuchos::Copy);
    const auto x = onHost(coordinates.getLocalViewDevice(Tpetra::Access::ReadOnly));
    unknowns.places.resize(count);
    for (Index i = 0; i < count; ++i) {
      for (int d = 0; d < columnCount(x); ++d) unknowns.places[i][d] = x(i / perNode, d);
    }
    return unknowns;
  }

  static Shared takenApart(const System<Scalar, MV>& system) {
    const TimedPhase timing(phases::matrixCopy);
    const UnknownsToSplit unknowns = unknownsOf(system);
    FieldSplit split = splitFields(unknowns, system.space().comm());
    const auto comm = system.layout()->map()->getComm();
    std::array<std::shared_ptr<Layout<Scalar, MV>>, 2> layouts;
    std::vector<double> numbers(system.space().localRows());
    for (const BlockIndex block : {FirstBlock, SecondBlock}) {
      const std::vector<int>& rows = split.rows[block];
      const auto map = mapInOrderOfRank<MapOf<MV>>(rows.size() * parts, comm);
      if (map->getGlobalNumElements() == 0) return nullptr;
      layouts[block] = std::make_shared<Layout<Scalar, MV>>(map);
      std::int64_t number = map->getMinGlobalIndex() / parts;
      for (const int row : rows) {
        ++number;
        if (row != absentRow) numbers[row] = signOf(block) * static_cast<double>(number);
      }
    }

    const NumberedRows<Scalar, MV> numbered(*system.matrix());
    const ColumnValues<Scalar, MV> columns(*system.matrix(), *system.layout(),
                                           system.space().fromHost("numbers", numbers));
    const auto blockAt = [&](BlockIndex row, BlockIndex column) {
      return assembleUnknowns<Scalar, MV>(
          layouts[row]->map(), layouts[column]->map(),
          RowsOfBlock<NativeScalar<MV>, Rows>{numbered.rows,
                                              toDevice<Device>("rows", split.rows[row]).data(),
                                              columns.onDevice(), signOf(column)});
    };
    const auto levelOf = [&](BlockIndex block, int perNode) {
      System<Scalar, MV> level(layouts[block], blockAt(block, block));
      level.unknownsPerNode = perNode;
      level.forGpu = system.forGpu;
      if (unknowns.placed) {
        level.given.coordinates =
            coordinatesOf(unknowns.places, split.rows[block], perNode, *system.given.coordinates);
      }
      return level;
    };
    // Each is collective, so their order must be fixed.
    const auto F = levelOf(FirstBlock, split.unknownsPerNode);
    const auto G = blockAt(FirstBlock, SecondBlock);
    const auto B = blockAt(SecondBlock, FirstBlock);
    const auto C = levelOf(SecondBlock, 1);
    return std::make_shared<Blocks>(std::move(split), F, G, B, C);
  }

  static double signOf(BlockIndex block) { return block == FirstBlock ? 1 : -1; }

  static Teuchos::RCP<const CoordinatesOf<MV>> coordinatesOf(const Places& places,
                                                             const std::vector<int>& rows,
                                                             int perNode,
                                                             const CoordinatesOf<MV>& whole) {
    const auto points = Teuchos::rcp(new CoordinatesOf<MV>(
        mapInOrderOfRank<MapOf<MV>>(rows.size() / perNode, whole.getMap()->getComm()),
        whole.getNumVectors(), false));
    const auto to = points->getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (Index node = 0; node < rowCount(to); ++node) {
      const auto first = rows.begin() + node * perNode;
      const int present = *std::max_element(first, first + perNode);
      for (int d = 0; d < columnCount(to); ++d) to(node, d) = places[present][d];
    }
    return points;
  }

  std::optional<System<Scalar, MV>> S_;
};

}  // namespace TwoGrid::detail
