#pragma once

#include <memory>

#include "TwoGrid_DeflationSpace.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid {

// The calls that the solvers and DeflationPreconditioner share.
template <class MV>
class Configurable {
 public:
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  // Where eigenvectors are to be found. Without a matrix, P^H A P is formed; without a prolongator,
  // it is made from "Grid" and "Coarse Grid". The next solve builds a new space.
  void setCoarseProblem(const Operator& matrix, const Operator& prolongator = Teuchos::null);

  // Takes coarse levels from what MueLu::CreateTpetraPreconditioner returned for this matrix.
  void setHierarchy(const Operator& hierarchy);

  // For the hierarchies that TwoGrid has MueLu build; rigid-body modes, say.
  void setNearNullSpace(const Teuchos::RCP<const MV>& vectors);

  // For a mesh that is not a grid: one to three columns, and a row for each node of this rank.
  void setCoordinates(const Teuchos::RCP<const CoordinatesOf<MV>>& coordinates);

  // The K of A = L - K, wavenumber included, that the shifted Laplacian adds a multiple of.
  void setMassMatrix(const Operator& K);

  // The shifted Laplacian itself, which overrides the mass matrix and the shift parameters.
  void setShiftedMatrix(const Operator& shifted);

  // Never null; empty until it has been filled.
  Teuchos::RCP<DeflationSpace<MV>> getDeflationSpace() const;

  // Projects over this space from now on, filling it first if it is empty. Null means a new one.
  void setDeflationSpace(const Teuchos::RCP<DeflationSpace<MV>>& space);

  // What the last solve or set-up did, and why it stopped.
  const Result& getResult() const { return result_; }

 protected:
  Configurable();
  Configurable(Configurable&& other) noexcept(false);
  Configurable& operator=(Configurable&& other) noexcept(false);
  ~Configurable();

  class State;
  std::unique_ptr<State> state_;
  Result result_;
};

}  // namespace TwoGrid
