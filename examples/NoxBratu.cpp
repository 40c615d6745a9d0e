// NOX solves the Bratu problem, -Laplacian u = 6 exp(u), through Stratimikos. The solver notices
// that each Jacobian has the pattern of the last, and keeps what it can of its set-up.

#include <NOX.H>
#include <NOX_Thyra.H>
#include <Thyra_StateFuncModelEvaluatorBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <TwoGrid_Stratimikos.hpp>

#include <cmath>
#include <iostream>

#include "FivePoint.hpp"

using Teuchos::RCP;
using Extract = Thyra::TpetraOperatorVectorExtraction<double>;

class Bratu final : public Thyra::StateFuncModelEvaluatorBase<double> {
 public:
  static constexpr int n = 199;
  RCP<const Thyra::LinearOpWithSolveFactoryBase<double>> factory;

  RCP<const Thyra::LinearOpWithSolveFactoryBase<double>> get_W_factory() const override {
    return factory;
  }
  RCP<const Thyra::VectorSpaceBase<double>> get_x_space() const override { return space_; }
  RCP<const Thyra::VectorSpaceBase<double>> get_f_space() const override { return space_; }
  RCP<Thyra::LinearOpBase<double>> create_W_op() const override {
    return Thyra::createLinearOp(RCP<OP>(fivePoint(n)));
  }

  InArgs<double> createInArgs() const override {
    InArgsSetup<double> arguments;
    arguments.setModelEvalDescription(description());
    arguments.setSupports(IN_ARG_x);
    return arguments;
  }

 private:
  OutArgs<double> createOutArgsImpl() const override {
    OutArgsSetup<double> results;
    results.setModelEvalDescription(description());
    results.setSupports(OUT_ARG_f);
    results.setSupports(OUT_ARG_W_op);
    return results;
  }

  void evalModelImpl(const InArgs<double>& in, const OutArgs<double>& out) const override {
    const auto u = Extract::getConstTpetraVector(in.get_x());
    Vector source(*u, Teuchos::Copy);
    for (double& value : source.getDataNonConst())
      value = 6 * std::exp(value) / ((n + 1) * (n + 1));
    if (!out.get_f().is_null()) {
      const auto f = Extract::getTpetraVector(out.get_f());
      f->assign(source);
      laplacian_->apply(*u, *f, Teuchos::NO_TRANS, 1, -1);
    }
    if (out.get_W_op().is_null()) return;
    auto& J = dynamic_cast<Tpetra::CrsMatrix<double>&>(*Extract::getTpetraOperator(out.get_W_op()));
    J.resumeFill();
    auto i = J.getRowMap()->getMinGlobalIndex();
    for (const double value : source.getData()) {
      const double diagonal = 4 - value;
      J.replaceGlobalValues(i, 1, &diagonal, &i);
      ++i;
    }
    J.fillComplete();
  }

  RCP<const OP> laplacian_ = fivePoint(n);
  RCP<const Thyra::VectorSpaceBase<double>> space_ =
      Thyra::createVectorSpace<double>(laplacian_->getDomainMap());
};

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto linear = Teuchos::parameterList();
  linear->set("Linear Solver Type", "TwoGrid");
  linear->sublist("Linear Solver Types").sublist("TwoGrid").set("Grid", "199x199");
  Stratimikos::DefaultLinearSolverBuilder builder;
  TwoGrid::enableStratimikos(builder);
  builder.setParameterList(linear);

  const auto model = Teuchos::rcp(new Bratu);
  const auto u = Thyra::createMember(model->get_x_space());
  Thyra::assign(u.ptr(), 0.0);
  model->factory = builder.createLinearSolveStrategy("");
  const auto group = Teuchos::rcp(new NOX::Thyra::Group(NOX::Thyra::Vector(u), model));
  const auto tests = Teuchos::rcp(new NOX::StatusTest::Combo(
      NOX::StatusTest::Combo::OR, Teuchos::rcp(new NOX::StatusTest::NormF(1e-12)),
      Teuchos::rcp(new NOX::StatusTest::MaxIters(10))));
  const auto nonlinear = Teuchos::parameterList();
  nonlinear->sublist("Printing").set("Output Information", 0);
  const auto newton = NOX::Solver::buildSolver(group, tests, nonlinear);

  int wholeSetUps = 0;
  while (newton->step() == NOX::StatusTest::Unconverged) {
    const TwoGrid::Result& result = TwoGrid::solverOf(*group->getJacobian()).getResult();
    wholeSetUps += result.kept == TwoGrid::Kept::Nothing ? 1 : 0;
    if (Tpetra::getDefaultComm()->getRank() > 0) continue;
    std::cout << "Newton step " << newton->getNumIterations() << ": " << result.iterations
              << " iterations; kept " << toString(result.kept) << '\n';
  }
  return newton->getStatus() == NOX::StatusTest::Converged && newton->getNumIterations() > 2 &&
                 wholeSetUps == 1
             ? 0
             : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
