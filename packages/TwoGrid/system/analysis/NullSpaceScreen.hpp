#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/PieceKernels.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Most matrices have no null space, and a few entries of each row can prove it. Two links a row
// join nearly all of a mesh into one piece (Sutton, Ben-Nun and Barak, IPDPS 2018), and one row in
// which A z is not zero rules out z for that whole piece:
//
//   link each row to its first and last neighbours
//   link and test a sample of the rows in full
//   while many rows are in pieces that are still open:  take up what other ranks have ruled out
//   link and test those rows in full
namespace TwoGrid::detail {

// All is collective.
template <class Scalar, class MV>
class NullSpaceScreen {
 public:
  using Vectors = typename Layout<Scalar, MV>::Vectors;

  NullSpaceScreen(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout, int candidates)
      : A_(A),
        layout_(layout),
        rows_(layout.space().localRows()),
        positions_(columnPositions<MV>(A, *A.getColMap())),
        parents_(uninitialised<decltype(parents_)>("parents", rows_)),
        marks_(uninitialised<decltype(marks_)>("marks", 2 * rows_)),
        open_(uninitialised<decltype(open_)>("openRows", rows_)),
        pieces_{crsRows<Scalar, MV>(A, positions_.data()),
                rows_,
                {parents_.data()},
                marks_.data(),
                marks_.data() + rows_,
                (1U << candidates) - 1} {}

  // True if every piece rules out every candidate. False proves nothing. `zero` is the most that
  // weights A z may be in a null vector's rows.
  bool rulesOutAll(const Vectors& weights, const std::vector<Vectors>& candidates, double zero) {
    for (const bool first : {true, false})
      parallelFor<Device>(rows_, LinkEnds<Rows>{pieces_, first});
    constexpr Index oneIn = 61;
    TestRows<Scalar, Rows> test{pieces_, weights.data(), {}, 0, zero, oneIn, nullptr};
    for (const Vectors& z : candidates) test.candidates[test.count++] = z.data();
    parallelFor<Device>((rows_ + oneIn - 1) / oneIn, test);
    double open = openRows(true);
    const auto unknowns = static_cast<double>(layout_.space().dimension());
    const double ranks = layout_.space().comm().getSize();
    // With more left open, whole products are quicker.
    while (open > unknowns / ranks / 8) {
      if (ranks == 1 || open == unknowns) return false;
      exchangeMarks();
      if (const double before = std::exchange(open, openRows(false)); open == before) return false;
    }
    if (open == 0) return true;
    test.stride = 1;
    test.open = open_.data();
    parallelFor<Device>(rows_, test);
    if (openRows(false) == 0) return true;
    if (ranks == 1) return false;
    exchangeMarks();
    return openRows(false) == 0;
  }

 private:
  using Device = typename MV::device_type;
  using Rows = CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, int>;

  // On all ranks.
  double openRows(bool first) {
    parallelFor<Device>(rows_, MarkPieces{pieces_.forest, pieces_.marks, pieces_.ofRoots});
    return overRanks(layout_.space().comm(),
                     reduceRows<Device>(rows_, CloseRows<Rows>{pieces_, open_.data(), first}))
        .sum[0];
  }

  void exchangeMarks() {
    const Vectors sent = layout_.space().zeros("marks");
    ExchangeMarks<Scalar, NativeScalar<MV>, Rows> kernel{pieces_, sent.data(), nullptr,
                                                         open_.data()};
    parallelFor<Device>(rows_, kernel);
    const ColumnValues<Scalar, MV> ofColumns(A_, layout_, sent);
    kernel.ofColumns = ofColumns.onDevice();
    parallelFor<Device>(rows_, kernel);
    Kokkos::fence();
  }

  const CrsMatrixOf<MV>& A_;
  Layout<Scalar, MV>& layout_;
  Index rows_;
  Kokkos::View<int*, Device> positions_, parents_;
  Kokkos::View<unsigned*, Device> marks_;
  Kokkos::View<bool*, Device> open_;
  RowPieces<Rows> pieces_;
};

}  // namespace TwoGrid::detail
