#pragma once

#include <Thyra_LinearOpSourceBase.hpp>
#include <Thyra_LinearOpWithSolveBase.hpp>
#include <Thyra_PreconditionerBase.hpp>

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/frontends/stratimikos/StratimikosLists.hpp"
#include "TwoGrid/frontends/stratimikos/ThyraBridge.hpp"
#include "TwoGrid/frontends/stratimikos/TwoWaySolver.hpp"

namespace TwoGrid::detail {

// An operator that TwoGrid can solve with, as ThyraFactory sets it up.
class ThyraSolver final : public Thyra::LinearOpWithSolveBase<double> {
 public:
  struct Parts {
    Teuchos::RCP<const Thyra::LinearOpSourceBase<double>> source, approximation;
    Teuchos::RCP<const Thyra::PreconditionerBase<double>> preconditioner;
    bool external = false;  // the preconditioner is not the factory's
    Thyra::ESupportSolveUse use = Thyra::SUPPORT_SOLVE_UNSPECIFIED;
  };

  void initialize(const Parts& parts, const SolverList& list);
  // Releases the operator. The deflation space stays, and so does a preconditioner of the
  // factory's.
  Parts uninitialize();

  // The one that `op` is, or that Stratimikos has delayed within it; otherwise null.
  static const ThyraSolver* within(const Thyra::LinearOpWithSolveBase<double>& op);

  const Parts& parts() const { return parts_; }
  TwoWaySolver& solver() const { return solver_; }

  Teuchos::RCP<const Thyra::VectorSpaceBase<double>> range() const override;
  Teuchos::RCP<const Thyra::VectorSpaceBase<double>> domain() const override;
  std::string description() const override { return "TwoGrid"; }

 private:
  bool opSupportedImpl(Thyra::EOpTransp transpose) const override;
  void applyImpl(Thyra::EOpTransp transpose, const Thyra::MultiVectorBase<double>& X,
                 const Teuchos::Ptr<Thyra::MultiVectorBase<double>>& Y, double alpha,
                 double beta) const override;

  bool solveSupportsImpl(Thyra::EOpTransp transpose) const override;
  bool solveSupportsNewImpl(
      Thyra::EOpTransp transpose,
      Teuchos::Ptr<const Thyra::SolveCriteria<double>> criteria) const override;
  bool solveSupportsSolveMeasureTypeImpl(Thyra::EOpTransp transpose,
                                         const Thyra::SolveMeasureType& measure) const override;
  Thyra::SolveStatus<double> solveImpl(
      Thyra::EOpTransp transpose, const Thyra::MultiVectorBase<double>& B,
      const Teuchos::Ptr<Thyra::MultiVectorBase<double>>& X,
      Teuchos::Ptr<const Thyra::SolveCriteria<double>> criteria) const override;

  ThyraOp forward() const;
  DefaultOperator systemOperator(bool transposed) const;
  DefaultOperator preconditioner(const ThyraOp& M, bool transposed) const;
  void setPreconditioners(TwoWaySolver::Problem& problem, bool transposed,
                          std::vector<std::string>& notes) const;
  Teuchos::ParameterList changesFor(const Thyra::SolveCriteria<double>* criteria) const;
  Thyra::SolveStatus<double> status() const;

  Parts parts_;
  std::optional<FlatSpace> range_, domain_;
  // The operator and its transpose. What the solver has built lasts as long as these do.
  mutable std::array<Teuchos::RCP<ThyraAsTpetra>, 2> bridged_;
  std::vector<std::string> notes_;
  mutable TwoWaySolver solver_;
};

}  // namespace TwoGrid::detail
