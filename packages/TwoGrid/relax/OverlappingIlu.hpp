#pragma once

#include "TwoGrid/system/CoarseEntries.hpp"
#include "TwoGrid/tpetra/grid/BoxExchange.hpp"

// Restricted additive Schwarz (Cai and Sarkis, SIAM J. Sci. Comput. 21, 1999). Each rank solves
// with the ILU of a box that reaches past its own rows, and keeps only its own part. A cut that
// short waves cross leaves a kink, which no coarser level can mend. The overlap leaves that kink
// outside.
namespace TwoGrid::detail {

// It has the interface of its Factors, and all of it is collective.
template <class Scalar, class MV, class Factors>
class OverlappingIlu {
 public:
  using InSingle = OverlappingIlu<SingleOf<Scalar>, MV, typename Factors::InSingle>;

  // factor(shift) makes the Factors of the stencil's rows.
  template <class Factor>
  OverlappingIlu(const LevelStencil<Scalar, MV>& stencil, const Scalar* shift, const Factor& factor)
      : space_(stencil.layout.space()),
        exchange_(stencil.layout, stencil.rows.box),
        rows_(stencil.rows.box.own().unknowns()),
        positions_(uninitialised<decltype(positions_)>("boxPositions", space_.localRows())),
        ilu_(factor(onBox(space_.view(const_cast<Scalar*>(shift)))[0])) {
    reduceRows<Device>(space_.localRows(),
                       LocateInBox{stencil.rows.box, space_.numbers(), positions_.data()});
  }

  template <class Other, class OtherFactors>
  explicit OverlappingIlu(const OverlappingIlu<Other, MV, OtherFactors>& other)
      : space_(other.space_.inSingle()),
        exchange_(other.exchange_),
        rows_(other.rows_),
        positions_(other.positions_),
        ilu_(other.ilu_) {}

  double bytes() const { return ilu_.bytes() + bytesOf(positions_, work_); }

  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) {
    const Bundle<Scalar> boxed = onBox(x);
    const Bundle<Scalar> solved = columns(work_, x.count, x.count);
    ilu_.solve(boxed, solved, {});
    for (int j = 0; j < x.count; ++j) {
      if (sum.count == 0) space_.setZero(space_.view(y[j]));
      parallelFor<Device>(space_.localRows(), AddFromBox<Scalar>{sum.count > 0 ? sum[j] : y[j],
                                                                 solved[j], positions_.data()});
    }
  }

 private:
  template <class, class, class>
  friend class OverlappingIlu;
  using Device = typename MV::device_type;
  using Space = VectorSpace<Scalar, Device>;

  // Padded, as the solves need.
  Bundle<Scalar> onBox(const Bundle<Scalar>& x) {
    if (columnCount(work_) < 2 * x.count)
      work_ = zeroed<typename Space::Vectors>("box", paddedRows(rows_), 2 * x.count);
    const Bundle<Scalar> padded = columns(work_, 0, x.count);
    exchange_.read(x, [&](const Bundle<Scalar>& boxed) {
      const Index reals = rows_ * realsPerScalar<Scalar>;
      for (int j = 0; j < x.count; ++j) copyReals<Device>(padded[j], boxed[j], reals, reals);
    });
    return padded;
  }

  Space& space_;
  BoxExchange<DoubleOf<Scalar>, MV> exchange_;
  Index rows_;                              // of the box
  Kokkos::View<Index*, Device> positions_;  // of this rank's own in it
  typename Space::Vectors work_;
  Factors ilu_;
};

}  // namespace TwoGrid::detail
