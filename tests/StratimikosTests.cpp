#include <gmock/gmock.h>

#include "Support.hpp"

#if defined(TWOGRID_HAVE_STRATIMIKOS) && defined(TWOGRID_HAVE_MUELU)

#include <Stratimikos_MueLuHelpers.hpp>
#include <Teuchos_AbstractFactoryStd.hpp>
#include <Teuchos_YamlParameterListCoreHelpers.hpp>
#include <Thyra_DefaultLinearOpSource.hpp>
#include <Thyra_Ifpack2PreconditionerFactory.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include "TwoGrid_Stratimikos.hpp"

namespace TwoGrid::test {
namespace {

using testing::HasSubstr;
using Criteria = Thyra::SolveCriteria<double>;

class ThyraFactory : public testing::Test {
 protected:
  using Op = RCP<const Thyra::LinearOpBase<double>>;

  void configure(const ParameterList& ours, const std::string& preconditioner = "None") {
    const auto list = Teuchos::parameterList();
    list->set("Linear Solver Type", "TwoGrid");
    if (!preconditioner.empty()) list->set("Preconditioner Type", preconditioner);
    list->sublist("Linear Solver Types").sublist("TwoGrid").setParameters(ours);
    // Its default coarse solver is wrong on several ranks in Trilinos 13.2.
    list->sublist("Preconditioner Types")
        .sublist("MueLu")
        .set("verbosity", "none")
        .set("coarse: max size", 30)
        .set("coarse: type", "RELAXATION");
    configureWith(list);
  }

  void configureWith(const RCP<ParameterList>& list) {
    Stratimikos::DefaultLinearSolverBuilder builder;
    enableStratimikos(builder);
    enableStratimikos(builder);
    Stratimikos::enableMueLu(builder);
    if (!builder.getValidParameters()->sublist("Preconditioner Types").isSublist("Ifpack2")) {
      builder.setPreconditioningStrategyFactory(
          Teuchos::abstractFactoryStd<Thyra::PreconditionerFactoryBase<double>,
                                      Thyra::Ifpack2PreconditionerFactory<detail::RealMatrix>>(),
          "Ifpack2");
    }
    builder.setParameterList(list);
    factory = builder.createLinearSolveStrategy("");
    inverse = factory->createOp();
  }

  static Op wrapped(const Sparse& matrix) {
    return Thyra::createConstLinearOp(RCP<const OP>(matrix.distributed()));
  }
  void initialize() { Thyra::initializeOp(*factory, wrapped(A), inverse.ptr()); }
  const Result& result() const { return solverOf(*inverse).getResult(); }

  // The worst recomputed residual of two columns.
  double solve(const Criteria* criteria = nullptr) {
    const std::vector<Values> B{randomValues(A.n, 1), randomValues(A.n, 2)};
    const auto X = distributed({Values(A.n), Values(A.n)}, false);
    status = inverse->solve(Thyra::NOTRANS, *Thyra::createMultiVector(distributed(B, false)),
                            Thyra::createMultiVector(X).ptr(), Teuchos::ptr(criteria));
    const auto x = gathered(*X, false);
    return std::max(residualOf(A, x[0], B[0]), residualOf(A, x[1], B[1]));
  }

  Sparse A = convectionDiffusion({30, 30}, 4);
  RCP<Thyra::LinearOpWithSolveFactoryBase<double>> factory;
  RCP<Thyra::LinearOpWithSolveBase<double>> inverse;
  Thyra::SolveStatus<double> status;
};

TEST_F(ThyraFactory, IsConfiguredByYamlAlone) {
  configureWith(Teuchos::getParametersFromYamlString(
      "%YAML 1.1\n---\nANONYMOUS:\n  Linear Solver Type: TwoGrid\n  Linear Solver Types:\n    "
      "TwoGrid:\n      Grid: 30x30\n"
      "      Convergence Tolerance: 1.0e-11\n      Method: IDR-Proj\n      Num Recycled Blocks: "
      "9\n...\n"));
  initialize();
  const double residual = solve();
  EXPECT_LE(residual, 1.01e-11);
  EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
  EXPECT_NEAR(status.achievedTol, residual, 1e-13);
  EXPECT_GT(result().coarseProducts, 0);
}

TEST_F(ThyraFactory, TakesTheSublistOfBelossAdapterAndRefusesMisspellings) {
  ParameterList theirs;
  theirs.set("Solver Type", "Block GMRES")
      .sublist("Solver Types")
      .sublist("Block GMRES")
      .set("Convergence Tolerance", 1e-12)
      .set("Orthogonalization", "DGKS");
  configure(theirs);
  initialize();
  EXPECT_LE(solve(), 1.1e-12);
  EXPECT_THAT(refusal([&] { configure(ParameterList().set("Gird", "3x3")); }),
              HasSubstr("nearest is \"Grid\""));
}

TEST_F(ThyraFactory, ACriterionLastsForOneSolve) {
  configure(ParameterList().set("Convergence Tolerance", 1e-12).set("Preconditioner", "None"));
  for (int again = 0; again < 2; ++again) {
    initialize();
    Criteria loose({Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_RHS}, 1e-2);
    EXPECT_THAT(solve(&loose), testing::AllOf(testing::Le(1e-2), testing::Gt(1e-4)));
    loose.solveMeasureType.denominator = Thyra::SOLVE_MEASURE_ONE;
    EXPECT_LE(solve(&loose), 1e-2 / 25);
    loose.extraParameters = Teuchos::parameterList(ParameterList().set("Maximum Iterations", 2));
    solve(&loose);
    EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_UNCONVERGED);
    EXPECT_EQ(status.extraParameters->get<int>("Iteration Count"), 2);
    EXPECT_LE(solve(), 1.1e-12);
    loose.solveMeasureType.denominator = Thyra::SOLVE_MEASURE_NORM_SOLUTION;
    EXPECT_THAT(refusal([&] { solve(&loose); }), HasSubstr("solve criteria"));
    Thyra::uninitializeOp(*factory, inverse.ptr());
    EXPECT_TRUE(inverse->range().is_null());
  }
}

TEST_F(ThyraFactory, UsesStratimikossPreconditioners) {
  configure(ParameterList().set("Preconditioner", "None"));
  initialize();
  solve();
  const auto unaided = result().products;
  for (const char* preconditioner : {"Ifpack2", "MueLu"}) {
    configure({}, preconditioner);
    for (int again = 0; again < 2; ++again) {
      initialize();
      EXPECT_LE(solve(), 1.001e-8);
      EXPECT_LT(result().products, unaided / 2) << preconditioner;
      EXPECT_EQ(result().parameters.get<std::string>("Preconditioner"), "None");
    }
    Thyra::initializeApproxPreconditionedOp(
        *factory, wrapped(A), wrapped(convectionDiffusion({30, 30}, 0)), inverse.ptr());
    EXPECT_LE(solve(), 1.001e-8);
    EXPECT_LT(result().products, unaided / 2) << preconditioner;
  }
}

TEST_F(ThyraFactory, TakesExternalPreconditionersAndComposedOperators) {
  configure({});
  std::int64_t uses = 0;
  const Op M = Thyra::scale(
      2.0, Thyra::createConstLinearOp(counting(inverseDiagonalOf(A).distributed(), uses)));
  Sparse half = A;
  for (auto& entry : half.entries) entry.value /= 2;
  for (const auto& given : {Thyra::leftPrec(M), Thyra::rightPrec(M), Thyra::unspecifiedPrec(M),
                            Thyra::splitPrec(M, M)}) {
    uses = 0;
    Thyra::initializePreconditionedOp<double>(*factory, Thyra::scale(2.0, wrapped(half)), given,
                                              inverse.ptr());
    EXPECT_LE(solve(), 1.001e-8);
    EXPECT_GE(uses, result().iterations);
  }
}

TEST_F(ThyraFactory, KeepsTheSpaceWhenAskedToReuse) {
  for (const bool keep : {false, true}) {
    configure(ParameterList()
                  .set("Grid", "30x30")
                  .set("Num Recycled Blocks", 10)
                  .set("Keep Space", keep));
    initialize();
    solve();
    A.entries[5].value += 0.01;
    Thyra::uninitializeOp(*factory, inverse.ptr());
    Thyra::initializeAndReuseOp(*factory, wrapped(A), inverse.ptr());
    EXPECT_LE(solve(), 1.001e-8);
    EXPECT_EQ(result().coarseProducts, 0);
    EXPECT_GE(result().deflationVectors, 10);
    initialize();
    solve();
    EXPECT_EQ(result().coarseProducts == 0, keep);
  }
}

}  // namespace
}  // namespace TwoGrid::test

#endif
