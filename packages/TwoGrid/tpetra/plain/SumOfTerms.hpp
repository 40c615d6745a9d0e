#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/core/Trilinos.hpp"

namespace TwoGrid::detail {

// A multiple of a matrix, of its transpose or of a diagonal, as a block of a larger operator.
template <class MV>
struct Term {
  Teuchos::RCP<const OperatorOf<MV>> matrix{};
  Teuchos::RCP<const MV> diagonal{};  // in place of the matrix
  typename MV::scalar_type factor = 1;
  bool transposed = false;
  // Where the block begins among this rank's entries of the whole range and domain.
  std::size_t firstRow = 0, firstColumn = 0;

  void transpose() {
    transposed = !transposed;
    std::swap(firstRow, firstColumn);
  }
};

// How an adapter shows the matrices within an operator that is not itself a Tpetra::RowMatrix. They
// are believed only if they reproduce its product.
template <class MV>
class SumOfTerms : public OperatorOf<MV> {
 public:
  using Terms = std::vector<Term<MV>>;

  // Nothing if the operator is not such a sum.
  virtual std::optional<Terms> terms() const = 0;

  // This rank's entries in each block of the domain, if that has blocks.
  virtual std::vector<std::size_t> blockSizes() const { return {}; }
};

}  // namespace TwoGrid::detail
