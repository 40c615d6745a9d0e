#pragma once

#include <Thyra_PreconditionerFactoryBase.hpp>

#include <string>
#include <utility>

namespace TwoGrid::detail {

// Stratimikos's "Preconditioner Type" = "TwoGrid": the automatic solver's choice, for any solver.
class ThyraPreconditionerFactory final : public Thyra::PreconditionerFactoryBase<double> {
 public:
  using Source = Teuchos::RCP<const Thyra::LinearOpSourceBase<double>>;
  using Made = Thyra::PreconditionerBase<double>;

  bool isCompatible(const Thyra::LinearOpSourceBase<double>& source) const override;
  Teuchos::RCP<Made> createPrec() const override;
  void initializePrec(const Source& source, Made* made, Thyra::ESupportSolveUse use) const override;
  void uninitializePrec(Made* made, Source* source, Thyra::ESupportSolveUse* use) const override;

  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) override;
  Teuchos::RCP<Teuchos::ParameterList> getNonconstParameterList() override { return list_; }
  Teuchos::RCP<const Teuchos::ParameterList> getParameterList() const override { return list_; }
  Teuchos::RCP<Teuchos::ParameterList> unsetParameterList() override {
    return std::exchange(list_, Teuchos::null);
  }
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override;
  std::string description() const override { return "TwoGrid"; }

 private:
  Teuchos::ParameterList parameters() const;

  Teuchos::RCP<Teuchos::ParameterList> list_;
};

}  // namespace TwoGrid::detail
