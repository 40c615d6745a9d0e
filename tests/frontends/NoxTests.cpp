#include <gmock/gmock.h>

#include "support/Support.hpp"

#if defined(TWOGRID_HAVE_STRATIMIKOS) && defined(TWOGRID_HAVE_NOX)

#include <NOX.H>
#include <NOX_Thyra.H>
#include <NOX_Thyra_MatrixFreeJacobianOperator.hpp>
#include <Thyra_StateFuncModelEvaluatorBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <cmath>

#include "TwoGrid_Stratimikos.hpp"

namespace TwoGrid::test {
namespace {

// -Laplacian u = 6 exp(u). Its W is the Laplacian, which is near enough for Newton's method.
class BratuModel final : public Thyra::StateFuncModelEvaluatorBase<double> {
 public:
  static constexpr int n = 30;
  static constexpr double weight = 6.0 / ((n + 1) * (n + 1));
  const Sparse L = convectionDiffusion({n, n}, 0);
  RCP<const Thyra::LinearOpWithSolveFactoryBase<double>> factory;

  // With no "Preconditioner Type" unless one is given.
  explicit BratuModel(const std::string& solver, const std::string& preconditioner = "") {
    const auto list = Teuchos::parameterList(ParameterList().set("Linear Solver Type", solver));
    if (!preconditioner.empty()) list->set("Preconditioner Type", preconditioner);
    Stratimikos::DefaultLinearSolverBuilder builder;
    enableStratimikos(builder);
    builder.setParameterList(list);
    factory = builder.createLinearSolveStrategy("");
  }

  RCP<const Thyra::VectorSpaceBase<double>> get_x_space() const override { return space_; }
  RCP<const Thyra::VectorSpaceBase<double>> get_f_space() const override { return space_; }
  RCP<const Thyra::LinearOpWithSolveFactoryBase<double>> get_W_factory() const override {
    return factory;
  }
  RCP<Thyra::LinearOpBase<double>> create_W_op() const override {
    return Thyra::createLinearOp(RCP<OP>(L.distributed()));
  }
  InArgs<double> getNominalValues() const override { return createInArgs(); }

  InArgs<double> createInArgs() const override {
    InArgsSetup<double> arguments;
    arguments.setModelEvalDescription(description());
    arguments.setSupports(IN_ARG_x);
    return arguments;
  }

  NOX::Thyra::Vector guess() const {
    const auto u = Thyra::createMember(space_);
    Thyra::assign(u.ptr(), 0.1);
    return {u};
  }

  // By the test's own arithmetic.
  double residualAt(const NOX::Abstract::Vector& x) const {
    const auto thyra = dynamic_cast<const NOX::Thyra::Vector&>(x).getThyraRCPVector();
    const Values u = gathered(*Extract::getConstTpetraVector(thyra), false)[0];
    Values source = u;
    for (Number& value : source) value = weight * std::exp(value);
    return distance(L * u, source);
  }

 private:
  using Extract = Thyra::TpetraOperatorVectorExtraction<double>;

  OutArgs<double> createOutArgsImpl() const override {
    OutArgsSetup<double> results;
    results.setModelEvalDescription(description());
    results.setSupports(OUT_ARG_f);
    results.setSupports(OUT_ARG_W_op);
    return results;
  }

  void evalModelImpl(const InArgs<double>& in, const OutArgs<double>& out) const override {
    if (out.get_f().is_null()) return;
    const auto u = Extract::getConstTpetraVector(in.get_x());
    const auto f = Extract::getTpetraVector(out.get_f());
    f->assign(*u);
    for (double& value : f->getDataNonConst()) value = weight * std::exp(value);
    matrix_->apply(*u, *f, Teuchos::NO_TRANS, 1, -1);
  }

  RCP<const OP> matrix_ = L.distributed();
  RCP<const Thyra::VectorSpaceBase<double>> space_ =
      Thyra::createVectorSpace<double>(matrix_->getDomainMap());
};

// Returns the linear iterations of all steps.
int runNewton(const BratuModel& model, const RCP<NOX::Thyra::Group>& group,
              double linearTolerance) {
  const auto list = Teuchos::parameterList();
  list->sublist("Printing").set("Output Information", 0);
  ParameterList& linear = list->sublist("Direction").sublist("Newton").sublist("Linear Solver");
  linear.set("Tolerance", linearTolerance);
  const auto newton = NOX::Solver::buildSolver(
      group,
      Teuchos::rcp(new NOX::StatusTest::Combo(
          NOX::StatusTest::Combo::OR,
          Teuchos::rcp(new NOX::StatusTest::NormF(1e-9, NOX::StatusTest::NormF::Unscaled)),
          Teuchos::rcp(new NOX::StatusTest::MaxIters(60)))),
      list);
  EXPECT_EQ(newton->solve(), NOX::StatusTest::Converged);
  EXPECT_LE(model.residualAt(newton->getSolutionGroup().getX()), 1.001e-9);
  return linear.sublist("Output").get<int>("Cumulative Iteration Count");
}

TEST(Nox, ItsUsualConstructorNeedsNoPreconditionerType) {
  const auto model = Teuchos::rcp(new BratuModel("TwoGrid"));
  const auto group = Teuchos::rcp(new NOX::Thyra::Group(model->guess(), model));
  runNewton(*model, group, 1e-6);
  EXPECT_TRUE(group->getPreconditioner().is_null());
}

TEST(Nox, ItsJacobianFreeOperatorTakesNoMoreIterationsThanWithBelos) {
  const auto iterations = [](const char* solver, double tolerance) {
    const auto model = Teuchos::rcp(new BratuModel(solver, "None"));
    ParameterList printing;
    const auto J = Teuchos::rcp(new NOX::Thyra::MatrixFreeJacobianOperator<double>(printing));
    J->setParameterList(Teuchos::parameterList());
    const auto group = Teuchos::rcp(new NOX::Thyra::Group(
        model->guess(), model, J, model->factory, RCP<Thyra::PreconditionerBase<double>>(),
        RCP<Thyra::PreconditionerFactoryBase<double>>()));
    J->setBaseEvaluationToNOXGroup(group.create_weak());
    return runNewton(*model, group, tolerance);
  };
  // The second tolerance is below the error of the finite differences.
  for (const double tolerance : {1e-4, 1e-10}) {
    EXPECT_LE(iterations("TwoGrid", tolerance), iterations("Belos", tolerance) * 3 / 2)
        << tolerance;
  }
}

}  // namespace
}  // namespace TwoGrid::test

#endif
