#pragma once

#include <TpetraExt_MatrixMatrix.hpp>

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/coupled/BlockKernels.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

namespace TwoGrid::detail {

// Sums and products of the blocks of a matrix, whose maps run in order of rank. All is collective.
template <class Scalar, class MV>
struct BlockAlgebra {
  using Matrix = CrsMatrixOf<MV>;
  using Stored = Teuchos::RCP<const Matrix>;

  static Stored product(const Matrix& A, const Matrix& B) {
    const auto made = Teuchos::rcp(new Matrix(A.getRowMap(), 0));
    Tpetra::MatrixMatrix::Multiply(A, false, B, false, *made);
    return made;
  }

  // A^T B, with whichever transpose Tpetra takes. Two of them cancel.
  static Stored transposeTimes(const Matrix& A, const Matrix& B) {
    const auto made = Teuchos::rcp(new Matrix(A.getDomainMap(), 0));
    Tpetra::MatrixMatrix::Multiply(A, true, B, false, *made);
    return made;
  }

  static Stored sum(double a, const Matrix& A, double b, const Matrix& B) {
    const NumberedRows<Scalar, MV> first(A);
    const NumberedRows<Scalar, MV> second(B);
    return assembleUnknowns<Scalar, MV>(A.getRangeMap(), A.getDomainMap(),
                                        AddedRows<Rows>{a, first.rows, b, second.rows});
  }

  static Stored weighted(const typename Layout<Scalar, MV>::Vectors& weights, const Matrix& A) {
    const NumberedRows<Scalar, MV> numbered(A);
    return assembleUnknowns<Scalar, MV>(
        A.getRangeMap(), A.getDomainMap(),
        RowsTimesWeights<Scalar, Rows>{numbered.rows, weights.data()});
  }

  // [F G; B C] on a map that gives each rank its rows of F, and then those of C.
  static Stored joined(const Teuchos::RCP<const MapOf<MV>>& map, const Matrix& F, const Matrix& G,
                       const Matrix& B, const Matrix& C) {
    const Starts first = startsOf(*F.getRowMap());
    const Starts second = startsOf(*C.getRowMap());
    const std::array labels{labelsOf(F, first, second, 0), labelsOf(G, second, first, 1),
                            labelsOf(B, first, second, 0), labelsOf(C, second, first, 1)};
    return assembleUnknowns<Scalar, MV>(
        map, map,
        JoinedRows<Rows>{
            crsRows<Scalar, MV>(F, labels[0].data()), crsRows<Scalar, MV>(G, labels[1].data()),
            crsRows<Scalar, MV>(B, labels[2].data()), crsRows<Scalar, MV>(C, labels[3].data()),
            static_cast<Index>(localSize(*F.getRowMap())) / Rows::parts});
  }

 private:
  using Rows = typename NumberedRows<Scalar, MV>::Rows;
  using Starts = std::vector<std::int64_t>;

  // Each rank's first index, and then the end.
  static Starts startsOf(const MapOf<MV>& map) {
    Starts starts =
        gatheredOnAll(*map.getComm(), Starts{static_cast<std::int64_t>(localSize(map))});
    starts.insert(starts.begin(), 0);
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    return starts;
  }

  // Its columns' indices in the whole. Those of the other block come before them on all earlier
  // ranks, and on `more` ranks than that.
  static auto labelsOf(const Matrix& A, const Starts& own, const Starts& other, int more) {
    Starts labels(localSize(*A.getColMap()));
    for (int j = 0; j < static_cast<int>(labels.size()); ++j) {
      const std::int64_t index = A.getColMap()->getGlobalElement(j);
      const auto rank = std::upper_bound(own.begin(), own.end(), index) - own.begin() - 1;
      labels[j] = index + other[rank + more];
    }
    return toDevice<typename MV::device_type>("labels", labels);
  }
};

}  // namespace TwoGrid::detail
