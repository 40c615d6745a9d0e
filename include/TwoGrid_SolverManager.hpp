#pragma once

#include <BelosLinearProblem.hpp>
#include <BelosSolverManager.hpp>
#include <BelosStatusTestCombo.hpp>
#include <BelosStatusTestFactory.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Teuchos_TimeMonitor.hpp>

#include <functional>
#include <memory>
#include <string>
#include <type_traits>

#include "TwoGrid_Configurable.hpp"
#include "TwoGrid_SolverKind.hpp"

namespace TwoGrid {

// What all of TwoGrid's solvers offer beyond Belos's interface and Configurable's. A solver from
// Belos::SolverFactory can be cast to this.
//
// The operator is any square Tpetra::Operator, and residuals are always recomputed with its
// apply(). A fill-complete CrsMatrix on one map is read in place, and copied once into a faster
// layout. The forms below are first assembled into such a matrix, which takes its memory again:
//
//   - global indices with gaps, which "Grid" and "Unknowns Per Node" then count in ascending order
//   - a row map that permutes or overlaps the range, or a range laid out unlike the domain
//   - a column map that does not begin with the rank's own columns
//   - a SerialComm or a replicated map; each rank then solves the whole system
//   - a BlockCrsMatrix, or any other RowMatrix
//
// Any other operator has no entries, unless probing finds them on a "Grid": it must be linear to
// rounding, and reach at most two points. Vectors and preconditioners may be on other maps with as
// many rows on each rank. Left and right preconditioners are both applied on the right. A subclass
// of the problem may override applyOp() and the two preconditioners, but not apply() alone.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>, class OP = OperatorOf<MV>>
class SolverManager : public Belos::SolverManager<Scalar, MV, OP>, public Configurable<MV> {
  static_assert(std::is_same_v<Scalar, typename MV::scalar_type> &&
                    std::is_same_v<OP, OperatorOf<MV>>,
                "MV and OP must be the Tpetra::MultiVector and Tpetra::Operator of one Scalar");

  using Test = Teuchos::RCP<Belos::StatusTest<Scalar, MV, OP>>;
  using Combination = Belos::StatusTestCombo<Scalar, MV, OP>;

 public:
  // A, x, b and any preconditioners of yours.
  using Problem = Belos::LinearProblem<Scalar, MV, OP>;

  // Called on every rank as a solve proceeds.
  virtual void setProgressCallback(ProgressCallback callback);

  // Called on every rank before each long part of set-up.
  virtual void setStageCallback(StageCallback callback);

  // Asked every few iterations; if it says true on any rank, the solve ends with the best x so far.
  virtual void setStopRequest(std::function<bool()> request);

  // With SEQ or AND, a solve goes on past its tolerance until the test passes too. With OR, passing
  // ends the solve, which is still called converged only if it meets the tolerance. A test sees one
  // right-hand side at a time, the running estimate as its residual, and the x of the last cycle.
  // It cannot be used beside "Transpose".
  void setUserConvStatusTest(const Test& test, const typename Combination::ComboType& combination =
                                                   Combination::SEQ) override;

  // Asked at every iteration; passing ends the solve.
  void setDebugStatusTest(const Test& test) override;

  // Changes the parameters that the list names and keeps the rest. A refused list changes nothing,
  // and a null one restores the defaults. A name that is not TwoGrid's draws a note, unless it
  // seems misspelt, which is refused. The list gains the tolerance, the limit on iterations and the
  // settings for output that are in force. If it has an explicit and an implicit residual scaling,
  // the explicit one holds with a left preconditioner, and otherwise the implicit one.
  void setParameters(const Teuchos::RCP<Teuchos::ParameterList>& parameters) override;

  // X always ends as the best iterate found. If your operator, preconditioner, callback or test
  // throws on one rank, after its part in any communication, this throws the same on all ranks.
  //
  // It leaves rand()'s sequence, signal handlers, and floating-point traps and flags as it found
  // them. Meanwhile traps are off, and rand() has a sequence of its own. METIS takes SIGTERM while
  // it orders a matrix, and it is then passed on to your handler if other threads block it.
  Belos::ReturnType solve() override;

  // The most that any right-hand side took, as in Belos's pseudo-block solvers.
  int getNumIters() const override;

  // Belos::RecycleSubspace forgets the deflation space, the earlier solutions and the plan.
  void reset(Belos::ResetType type) override;

  // The rest are as Belos::SolverManager describes them. A problem on another map or communicator
  // is set up anew. MUMPS's factors need the solver to be destroyed on all ranks together.
  void setProblem(const Teuchos::RCP<Problem>& problem) override;
  const Problem& getProblem() const override;
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override;
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentParameters() const override;
  virtual Teuchos::Array<Teuchos::RCP<Teuchos::Time>> getTimers() const;  // one, of whole solves
  double achievedTol() const override;
  bool isLOADetected() const override;
  std::string description() const override;

 protected:
  explicit SolverManager(SolverKind kind);

 private:
  struct Adapter;
  std::shared_ptr<Adapter> adapter_;
};

// The class behind each of the five names below.
template <SolverKind Kind, class Scalar, class MV, class OP>
class SolverOfKind final : public SolverManager<Scalar, MV, OP> {
 public:
  // With default parameters, and no problem yet.
  SolverOfKind() : SolverManager<Scalar, MV, OP>(Kind) {}

  // The same as setProblem() and then setParameters().
  SolverOfKind(const Teuchos::RCP<Belos::LinearProblem<Scalar, MV, OP>>& problem,
               const Teuchos::RCP<Teuchos::ParameterList>& parameters)
      : SolverOfKind() {
    this->setProblem(problem);
    this->setParameters(parameters);
  }

  // A new solver of this kind with nothing set, as Belos's factory expects.
  Teuchos::RCP<Belos::SolverManager<Scalar, MV, OP>> clone() const override {
    return Teuchos::rcp(new SolverOfKind);
  }
};

// Chooses its method and preconditioner from the operator, and changes them if they prove slow.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>, class OP = OperatorOf<MV>>
using AutomaticSolMgr = SolverOfKind<SolverKind::Automatic, Scalar, MV, OP>;

// GMRES-DR(m,k) on the fine grid. Later right-hand sides project over the vectors that it found.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>, class OP = OperatorOf<MV>>
using GmresDrSolMgr = SolverOfKind<SolverKind::GmresDr, Scalar, MV, OP>;

// GMRES(m3)-Proj(k): restarted GMRES, with a projection over k eigenvectors before each cycle.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>, class OP = OperatorOf<MV>>
using GmresProjSolMgr = SolverOfKind<SolverKind::GmresProj, Scalar, MV, OP>;

// BiCGStab(ncyc)-Proj(k): likewise, with BiCGStab divided into ncyc cycles.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>, class OP = OperatorOf<MV>>
using BicgstabProjSolMgr = SolverOfKind<SolverKind::BicgstabProj, Scalar, MV, OP>;

// IDR(s)(ncyc)-Proj(k): likewise, with IDR(s).
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>, class OP = OperatorOf<MV>>
using IdrProjSolMgr = SolverOfKind<SolverKind::IdrProj, Scalar, MV, OP>;

}  // namespace TwoGrid
