#pragma once

#include <algorithm>
#include <memory>
#include <utility>

#include "TwoGrid/bases/lattice/MeshLattice.hpp"
#include "TwoGrid/kernels/mesh/LatticeTransfers.hpp"
#include "TwoGrid/kernels/mesh/LatticeTransfersByRows.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/tpetra/grid/BoxExchange.hpp"

namespace TwoGrid::detail {

// The prolongation from a lattice to its mesh, in order of cell. Each rank works on the box around
// its nodes, so only coarse values are communicated.
template <class Scalar, class MV>
class LatticeInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Device = typename MV::device_type;

  LatticeInterpolator(MeshLattice<Device> lattice, std::shared_ptr<Layout<Scalar, MV>> coarse,
                      bool forGpu)
      : forGpu_(forGpu),
        lattice_(std::move(lattice)),
        coarse_(std::move(coarse)),
        exchange_(*coarse_, lattice_.view().splines),
        shares_(uninitialised<decltype(shares_)>(
            "cellShares", lattice_.view().cells.unknowns() * lattice_.view().splines.components *
                              lattice_.view().inCell())) {}

  Space& coarseSpace() override { return coarse_->space(); }
  double localBytes() const override { return lattice_.bytes() + bytesOf(shares_); }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    exchange_.read(coarse, [&](const Bundle<Scalar>& boxed) {
      for (int j = 0; j < fine.count; ++j) {
        forGpu_ ? parallelFor<Device>(rowCount(lattice_.byCell().order),
                                      ProlongToRows<Scalar>{lattice_.view(), boxed[j], fine[j]})
                : onCells<ProlongFromLattice>(boxed[j], fine[j]);
      }
    });
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    exchange_.addUp(coarse, [&](const Bundle<Scalar>& boxed) {
      for (int j = 0; j < fine.count; ++j) {
        forGpu_ ? parallelFor<Device>(
                      rowCount(shares_),
                      RestrictToSplinesOfCell<Scalar>{lattice_.view(), fine[j], shares_.data()})
                : onCells<RestrictToCell>(fine[j], shares_.data());
        parallelFor<Device>(lattice_.view().splines.own().unknowns(),
                            AddCellShares<Scalar>{lattice_.view(), shares_.data(), boxed[j]});
      }
    });
  }

  // Calls use() with each spline's sum over all ranks' nodes, on this rank's box.
  template <class Use>
  void withCoverage(const Space& fine, const Use& use) {
    const auto ones = fine.workVectors("ones");
    Kokkos::deep_copy(ones, Scalar(1));
    const auto sums = coarseSpace().zeros("coverage");
    restrictToCoarse(ones, sums);
    exchange_.read(Bundle<Scalar>(sums), [&](const Bundle<Scalar>& boxed) { use(boxed[0]); });
    Kokkos::fence();
  }

 private:
  // By the smallest kernel that holds a cell's splines.
  template <template <class, int, int> class Kernel>
  void onCells(const Scalar* from, Scalar* to) const {
    const LatticeCells& lattice = lattice_.view();
    const Index cells = lattice.cells.unknowns();
    const int* const width = lattice.basis.width;
    const bool linear = *std::max_element(width, width + directions) < 3;
    if (width[2] == 1) {
      linear ? parallelFor<Device>(cells, Kernel<Scalar, 2, 1>{lattice, from, to})
             : parallelFor<Device>(cells, Kernel<Scalar, 3, 1>{lattice, from, to});
    } else {
      linear ? parallelFor<Device>(cells, Kernel<Scalar, 2, 2>{lattice, from, to})
             : parallelFor<Device>(cells, Kernel<Scalar, 3, 3>{lattice, from, to});
    }
  }

  bool forGpu_;
  MeshLattice<Device> lattice_;
  std::shared_ptr<Layout<Scalar, MV>> coarse_;
  BoxExchange<Scalar, MV> exchange_;
  Kokkos::View<Scalar*, Device> shares_;
};

}  // namespace TwoGrid::detail
