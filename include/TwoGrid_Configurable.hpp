#pragma once

#include <Teuchos_ArrayView.hpp>

#include <memory>

#include "TwoGrid_DeflationSpace.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid {

// The calls that the solvers and the preconditioners share. What is set holds for all later solves,
// and null removes it.
template <class MV>
class Configurable {
 public:
  // Any square Tpetra::Operator, unless a call says that it needs a matrix.
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  // Where eigenvectors are to be found. Without a matrix, P^H A P is formed; without a prolongator,
  // it is made from "Grid" and "Coarse Grid". The next solve builds a new space.
  virtual void setCoarseProblem(const Operator& matrix,
                                const Operator& prolongator = Teuchos::null);

  // Takes coarse levels from what MueLu::CreateTpetraPreconditioner returned for this matrix.
  virtual void setHierarchy(const Operator& hierarchy);

  // For the aggregates that TwoGrid makes, or has MueLu make; rigid-body modes, say. They are also
  // candidates for the null space of a singular matrix.
  virtual void setNearNullSpace(const Teuchos::RCP<const MV>& vectors);

  // One to three columns, and a row for each node of this rank. A grid along the axes, with no
  // holes, is recognised in any numbering, if "Renumber" is on. The coordinates may be changed in
  // place: the set-up stays if no node has moved by more than a tenth of the mesh's size since the
  // last solve.
  virtual void setCoordinates(const Teuchos::RCP<const CoordinatesOf<MV>>& coordinates);

  // For coupled fields: a whole number for each of this rank's unknowns, which names its field. The
  // coordinates may then have a row for each unknown. If no rank gives any, there are none.
  virtual void setFields(const Teuchos::ArrayView<const int>& fields);

  // For edge elements: the Tpetra::CrsMatrix from nodes to edges, with -1 and 1 in the row of each
  // unknown. The coordinates are then those of its columns.
  virtual void setDiscreteGradient(const Operator& G);

  // The K of A = L - K, wavenumber included, that the shifted Laplacian adds a multiple of. Without
  // it, K is a diagonal matrix from A's row sums. Set it again if you change it in place.
  virtual void setMassMatrix(const Operator& K);

  // The shifted Laplacian itself, which overrides the mass matrix and the shift parameters.
  virtual void setShiftedMatrix(const Operator& shifted);

  // Never null; empty until it has been filled. New values of the operator keep the vectors, for a
  // product with each. A new map, coarse problem or parameter of the space makes a new space, and
  // leaves the old one whole for those who share it. If the operator's map is replicated, or is an
  // interleaved complex one with gaps, the vectors lie on a map of consecutive indices.
  virtual Teuchos::RCP<DeflationSpace<MV>> getDeflationSpace() const;

  // Projects over this space from now on, filling it first if it is empty. Null means a new one.
  virtual void setDeflationSpace(const Teuchos::RCP<DeflationSpace<MV>>& space);

  // What the last solve or set-up did, and why it stopped.
  const Result& getResult() const { return result_; }

 protected:
  Configurable();
  Configurable(Configurable&&) = default;  // NOLINT(performance-noexcept-move-constructor)
  // NOLINTNEXTLINE(performance-noexcept-move-constructor)
  Configurable& operator=(Configurable&&) = default;
  virtual ~Configurable() = default;

  class State;
  std::shared_ptr<State> state_;
  Result result_;
};

}  // namespace TwoGrid
