#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// A level's rows as a dense stencil, on this rank's box of it.
template <class Scalar, class MV>
struct LevelStencil {
  Layout<Scalar, MV>& layout;
  BoxRows<Scalar> rows;
  Kokkos::View<Scalar*, typename MV::device_type> values;  // keeps the rows alive
  bool overlaps;  // the boxes reach past the ranks' own rows, and the level has a shift
};

// A coarse matrix in the form that its basis left it in, from which a System makes the formats that
// it is asked for. All is collective.
template <class Scalar, class MV>
class CoarseEntries {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  struct Sliced {
    std::shared_ptr<Operator<Space>> A;
    std::function<typename Space::Vectors(double)> rowWeights;  // as System::rowWeights()
    bool singlePrecision;                                       // of its entries
  };

  virtual ~CoarseEntries() = default;

  virtual double count() const = 0;
  virtual Teuchos::RCP<const CrsMatrixOf<MV>> matrix() const = 0;

  // Nothing if it cannot take that form.
  virtual std::optional<Sliced> sliced() const = 0;
  virtual std::optional<LevelStencil<Scalar, MV>> stencil() const = 0;
};

}  // namespace TwoGrid::detail
