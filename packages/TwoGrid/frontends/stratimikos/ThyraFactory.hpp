#pragma once

#include <Thyra_LinearOpWithSolveFactoryBase.hpp>

#include <string>

#include "TwoGrid/frontends/stratimikos/ThyraSolver.hpp"

namespace TwoGrid::detail {

class ThyraFactory final : public Thyra::LinearOpWithSolveFactoryBase<double> {
 public:
  using Source = Teuchos::RCP<const Thyra::LinearOpSourceBase<double>>;
  using Given = Teuchos::RCP<const Thyra::PreconditionerBase<double>>;
  using Maker = Teuchos::RCP<Thyra::PreconditionerFactoryBase<double>>;
  using Op = Thyra::LinearOpWithSolveBase<double>;

  bool acceptsPreconditionerFactory() const override { return true; }
  void setPreconditionerFactory(const Maker& maker, const std::string& name) override;
  // Null for one that is passed over, since NOX would otherwise run it itself.
  Maker getPreconditionerFactory() const override;
  void unsetPreconditionerFactory(Maker* maker, std::string* name) override;

  bool isCompatible(const Thyra::LinearOpSourceBase<double>& source) const override;
  bool supportsPreconditionerInputType(Thyra::EPreconditionerInputType type) const override;
  Teuchos::RCP<Op> createOp() const override { return Teuchos::rcp(new ThyraSolver); }

  void initializeOp(const Source& source, Op* op, Thyra::ESupportSolveUse use) const override;
  // Keeps the deflation space, and the preconditioner as it is.
  void initializeAndReuseOp(const Source& source, Op* op) const override;
  void initializePreconditionedOp(const Source& source, const Given& preconditioner, Op* op,
                                  Thyra::ESupportSolveUse use) const override;
  void initializeApproxPreconditionedOp(const Source& source, const Source& approximation, Op* op,
                                        Thyra::ESupportSolveUse use) const override;
  void uninitializeOp(Op* op, Source* source, Given* preconditioner, Source* approximation,
                      Thyra::ESupportSolveUse* use) const override;

  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) override;
  Teuchos::RCP<Teuchos::ParameterList> getNonconstParameterList() override { return list_; }
  Teuchos::RCP<const Teuchos::ParameterList> getParameterList() const override { return list_; }
  Teuchos::RCP<Teuchos::ParameterList> unsetParameterList() override {
    return std::exchange(list_, Teuchos::null);
  }
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override;
  std::string description() const override { return "TwoGrid"; }

 private:
  bool makerIsForTpetra() const;
  static Given makePreconditioner(const Maker& maker, const Source& source,
                                  const ThyraSolver& solver);
  void initialize(const ThyraSolver::Parts& parts, ThyraSolver& solver, bool reuse) const;

  Teuchos::RCP<Teuchos::ParameterList> list_;
  Maker maker_;
  std::string makerName_;
  bool makerIsDefault_ = false;  // nobody asked for it
};

}  // namespace TwoGrid::detail
