#include <gmock/gmock.h>

#include "support/Forms.hpp"

#if defined(TWOGRID_HAVE_STRATIMIKOS) && defined(TWOGRID_HAVE_MUELU)

#include <Stratimikos_MueLuHelpers.hpp>
#include <Teuchos_AbstractFactoryStd.hpp>
#include <Teuchos_YamlParameterListCoreHelpers.hpp>
#include <Thyra_DefaultAddedLinearOp.hpp>
#include <Thyra_DefaultBlockedLinearOp.hpp>
#include <Thyra_DefaultDiagonalLinearOp.hpp>
#include <Thyra_DefaultIdentityLinearOp.hpp>
#include <Thyra_DefaultLinearOpSource.hpp>
#include <Thyra_DefaultMultipliedLinearOp.hpp>
#include <Thyra_Ifpack2PreconditionerFactory.hpp>
#include <Thyra_ProductVectorBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include "TwoGrid_Stratimikos.hpp"
#include "support/Meshes.hpp"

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
    // As on a Trilinos without Epetra.
    builder.setDefaultPreconditioningStrategyFactoryName("Ifpack2");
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

  // For any operator that stands for A, of blocks or not. Returns the iterations.
  int iterationsFor(Thyra::EOpTransp mode = Thyra::NOTRANS) {
    const Values b = randomValues(A.n, 1);
    const auto x = Thyra::createMembers(inverse->domain(), 1);
    const auto thyraB = Thyra::createMembers(inverse->range(), 1);
    Thyra::assign(x.ptr(), 0.0);
    forEachBlock(*thyraB->col(0), [&](MV& block, int first) {
      block.assign(*vectorsOn(block.getMap(), {Values(b.begin() + first, b.end())}));
    });
    status = inverse->solve(mode, *thyraB, x.ptr());
    Values solution;
    forEachBlock(*x->col(0), [&](const MV& block, int /*first*/) {
      for (const Number& value : valuesOf(block)) solution.push_back(value);
    });
    EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
    EXPECT_LE(residualOf(mode == Thyra::NOTRANS ? A : transposed(A), solution, b), 1.001e-8);
    return status.extraParameters->get<int>("Iteration Count");
  }

  int iterationsFor(const Op& op) {
    Thyra::initializeOp(*factory, op, inverse.ptr());
    return iterationsFor();
  }

  static void forEachBlock(Thyra::VectorBase<double>& x, const std::function<void(MV&, int)>& use) {
    using Extract = Thyra::TpetraOperatorVectorExtraction<double>;
    auto* product = dynamic_cast<Thyra::ProductVectorBase<double>*>(&x);
    if (product == nullptr) return use(*Extract::getTpetraVector(Teuchos::rcpFromRef(x)), 0);
    for (int k = 0, first = 0; k < product->productSpace()->numBlocks(); ++k) {
      const auto block = Extract::getTpetraVector(product->getNonconstVectorBlock(k));
      use(*block, first);
      first += static_cast<int>(block->getGlobalLength());
    }
  }

  // Block (i, j) of A, which is cut after `cut` rows and columns.
  Op block(int i, int j, int cut) const {
    const auto mapOf = [&](int k) {
      return Teuchos::rcp(new detail::RealMap(k == 0 ? cut : A.n - cut, 0, world()));
    };
    Sparse part;
    for (const auto& [row, column, value] : A.entries) {
      if ((row >= cut) == (i == 1) && (column >= cut) == (j == 1))
        part.entries.push_back(
            {row - std::int64_t{i} * cut, column - std::int64_t{j} * cut, value});
    }
    return Thyra::createConstLinearOp(RCP<const OP>(matrixOn(part, mapOf(i), mapOf(j), mapOf(i))));
  }

  Sparse A = convectionDiffusion({30, 30}, 4);
  RCP<Thyra::LinearOpWithSolveFactoryBase<double>> factory;
  RCP<Thyra::LinearOpWithSolveBase<double>> inverse;
  Thyra::SolveStatus<double> status;
};

TEST_F(ThyraFactory, FindsTheGeometryInMueLusSublistAsASolverAndAsBelossPreconditioner) {
  const Mesh mesh = Mesh::ofBox(2, 36);
  A = assembled(mesh, {});
  for (const bool asSolver : {true, false}) {
    const auto list = Teuchos::parameterList();
    list->set("Linear Solver Type", asSolver ? "TwoGrid" : "Belos");
    list->set("Preconditioner Type", asSolver ? "None" : "TwoGrid");
    list->sublist(asSolver ? "Linear Solver Types" : "Preconditioner Types")
        .sublist("TwoGrid")
        .set("May Factor", false);
    ParameterList& mueLu = list->sublist("Preconditioner Types").sublist("MueLu");
    mueLu.set("max levels", 3).set("Coordinates", mesh.coordinates());
    configureWith(list);
    // Without the coordinates it would be ILU, at three times this.
    constexpr int mostIterations = 22;
    Criteria criteria(
        {Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_RHS}, 1e-8,
        Teuchos::parameterList(ParameterList().set("Maximum Iterations", mostIterations)));
    for (int again = 0; again < 2; ++again) {
      initialize();
      EXPECT_LT(solve(&criteria), 2e-8) << asSolver;
    }
  }
}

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
  configure(ParameterList()
                .set("Convergence Tolerance", 1e-12)
                .set("Preconditioner", "None")
                .set("Earlier Solutions", 0));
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
    const Criteria unmeasured({}, 0.1);
    EXPECT_LE(solve(&unmeasured), 1.1e-12);
    loose.solveMeasureType.denominator = Thyra::SOLVE_MEASURE_NORM_SOLUTION;
    EXPECT_THAT(refusal([&] { solve(&loose); }), HasSubstr("solve criteria"));
    Thyra::uninitializeOp(*factory, inverse.ptr());
    EXPECT_TRUE(inverse->range().is_null());
  }
}

TEST_F(ThyraFactory, PutsItsNotesInTheStatusAndPrintsThemWhenAsked) {
  configure(ParameterList().set("Grid", A.n).set("Preconditioner", "Row Scaling"));
  const auto printed = Teuchos::rcp(new std::ostringstream);
  factory->setOStream(Teuchos::fancyOStream(printed));
  factory->setVerbLevel(Teuchos::VERB_LOW);
  initialize();
  solve();
  EXPECT_THAT(status.message, HasSubstr("was not used"));
  EXPECT_EQ(printed->str().find("was not used") != std::string::npos, world()->getRank() == 0);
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
                  .set("Preconditioner", "None")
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

TEST_F(ThyraFactory, ReadsTheEntriesOfComposedOperatorsThatBelosTakes) {
  const Op plain = wrapped(A);
  const Op identity = Thyra::identity(plain->domain());
  const auto ones = Thyra::createMember(plain->domain());
  Thyra::assign(ones.ptr(), 1.0);
  const std::vector<Op> composed{
      Thyra::scale(-1.0, Thyra::scale(-1.0, plain)), Thyra::adjoint(wrapped(transposed(A))),
      Thyra::block1x1(plain),
      Thyra::block2x2(block(0, 0, 400), block(0, 1, 400), block(1, 0, 400), block(1, 1, 400)),
      Thyra::add<double>(Thyra::subtract(plain, identity), Thyra::diagonal(ones))};
  configure(ParameterList()
                .set("Grid", "30x30")
                .set("Preconditioner", "Multilevel")
                .set("Reuse", "None"));
  const int expected = iterationsFor(plain);
  for (const Op& op : composed) EXPECT_NEAR(iterationsFor(op), expected, 1) << op->description();
  configure(ParameterList().set("Preconditioner", "LU").set("Reuse", "None"));
  for (const Op& op : composed) EXPECT_EQ(iterationsFor(op), 1) << op->description();

  configure({});
  const Op hidden = Thyra::multiply(block(0, 1, 400), Thyra::identity(block(1, 1, 400)->domain()));
  iterationsFor(Thyra::block2x2(block(0, 0, 400), hidden, block(1, 0, 400), block(1, 1, 400)));
  EXPECT_THAT(result().choice, HasSubstr("entries are not known"));
  configureWith(Teuchos::parameterList(
      ParameterList().set("Linear Solver Type", "Belos").set("Preconditioner Type", "None")));
  for (const Op& op : composed) {
    inverse = factory->createOp();  // Belos would keep vectors of the last space
    EXPECT_GT(iterationsFor(op), expected);
  }
}

TEST_F(ThyraFactory, SolvesWithTheTransposeAndKeepsBothSetUps) {
  A.unknownsPerNode = 2;
  for (const Op& op :
       {wrapped(A), Thyra::createConstLinearOp(inForm("Blocks", A)),
        Thyra::block2x2(block(0, 0, 400), block(0, 1, 400), block(1, 0, 400), block(1, 1, 400))}) {
    configure(ParameterList().set("Preconditioner", "LU"));
    int builds = 0;
    solverOf(*inverse).setStageCallback([&](const std::string& /*stage*/) { ++builds; });
    Thyra::initializeOp(*factory, op, inverse.ptr());
    EXPECT_TRUE(inverse->solveSupports(Thyra::TRANS));
    for (const auto mode : {Thyra::TRANS, Thyra::NOTRANS, Thyra::CONJTRANS, Thyra::NOTRANS})
      EXPECT_EQ(iterationsFor(mode), 1);
    EXPECT_EQ(builds, 2);
  }
  configure({});
  const Op M = wrapped(tridiagonal(A.n, 0.3, 1, 0.1));
  std::int64_t uses = 0;
  const Op code = Thyra::createConstLinearOp(counting(A.distributed(), uses));
  for (const Op& given : {M, code}) {
    Thyra::initializePreconditionedOp<double>(*factory, wrapped(A), Thyra::rightPrec(given),
                                              inverse.ptr());
    iterationsFor(Thyra::TRANS);
    EXPECT_EQ(result().levels.empty(), given == M);
    EXPECT_EQ(result().notes.empty(), given == M);
  }
  Thyra::initializeOp(*factory, code, inverse.ptr());
  EXPECT_FALSE(inverse->solveSupports(Thyra::TRANS));
  EXPECT_THAT(refusal([&] { iterationsFor(Thyra::TRANS); }), HasSubstr("apply its transpose"));
}

TEST_F(ThyraFactory, PassesOverAPreconditionerThatNobodyAskedFor) {
  A = convectionDiffusion({60, 60}, 0, -400);
  const auto list = Teuchos::parameterList(ParameterList().set("Linear Solver Type", "TwoGrid"));
  list->sublist("Linear Solver Types").sublist("TwoGrid").set("Grid", "60x60");
  // The second time, the list holds the defaults that the first wrote into it.
  for (int again = 0; again < 2; ++again) {
    configureWith(list);
    EXPECT_TRUE(factory->getPreconditionerFactory().is_null());
    EXPECT_LE(iterationsFor(wrapped(A)), 10);
  }
  const auto isUsedWith = [&](const std::function<void(ParameterList&)>& change) {
    const auto changed = Teuchos::parameterList(*list);
    change(changed->sublist("Preconditioner Types").sublist("Ifpack2"));
    configureWith(changed);
    return !factory->getPreconditionerFactory().is_null();
  };
  EXPECT_TRUE(isUsedWith([](ParameterList& ifpack2) { ifpack2.set("Prec Type", "RILUK"); }));
  EXPECT_TRUE(isUsedWith([](ParameterList& ifpack2) {
    ifpack2.sublist("Ifpack2 Settings").set("fact: drop tolerance", 0.01);
  }));
  list->set("Preconditioner Type", "Ifpack2");
  EXPECT_TRUE(isUsedWith([](ParameterList& /*ifpack2*/) {}));
}

TEST_F(ThyraFactory, TakesEverySublistOfBelosAndNotesWhatItDoesNotUse) {
  const ParameterList belos = Stratimikos::DefaultLinearSolverBuilder()
                                  .getValidParameters()
                                  ->sublist("Linear Solver Types")
                                  .sublist("Belos");
  const ParameterList& types = belos.sublist("Solver Types");
  for (auto type = types.begin(); type != types.end(); ++type) {
    configure(ParameterList(belos)
                  .set("Solver Type", types.name(type))
                  .set("Convergence Tolerance", 1e-8));
    iterationsFor(wrapped(A));
  }
  ParameterList odd = ParameterList().set("Solver Type", "TFQMR");
  odd.sublist("Solver Types").sublist("TFQMR").set("Step Size", 1);
  configure(odd);
  iterationsFor(wrapped(A));
  EXPECT_THAT(result().notes, testing::ElementsAre(HasSubstr("does not use \"Step Size\"")));
  odd.sublist("Solver Types").sublist("TFQMR").set("Convergence Tolerence", 1e-12);
  EXPECT_THAT(refusal([&] { configure(odd); }), HasSubstr("nearest is \"Convergence Tolerance\""));
  EXPECT_THAT(refusal([&] { configure(odd.set("Solver Type", "Block GMRS")); }),
              HasSubstr("\"Block GMRS\"; the nearest is \"Block GMRES\""));
}

TEST_F(ThyraFactory, ReadsBelossSublistWhileItsOwnIsEmpty) {
  const auto list = Teuchos::parameterList();
  list->set("Linear Solver Type", "TwoGrid").set("Preconditioner Type", "None");
  ParameterList& solvers = list->sublist("Linear Solver Types");
  solvers.sublist("Belos")
      .set("Solver Type", "Block CG")
      .sublist("Solver Types")
      .sublist("Block CG")
      .set("Convergence Tolerance", 1e-12);
  const auto tolerance = [&] {
    configureWith(list);
    initialize();
    EXPECT_LE(solve(), 1e-3);
    return result().parameters.get<double>("Convergence Tolerance");
  };
  EXPECT_EQ(tolerance(), 1e-12);
  solvers.sublist("TwoGrid").set("Convergence Tolerance", 1e-3);
  EXPECT_EQ(tolerance(), 1e-3);
}

TEST_F(ThyraFactory, MueLuTakesTwoGridForItsCoarseSolverOrItsSmoother) {
  const auto iterationsWith = [&](const std::string& place, const char* type) {
    const auto list = Teuchos::parameterList();
    list->set("Linear Solver Type", "Belos").set("Preconditioner Type", "MueLu");
    list->sublist("Linear Solver Types").sublist("Belos").set("Solver Type", "Block GMRES");
    list->sublist("Preconditioner Types")
        .sublist("MueLu")
        .set("verbosity", "none")
        .set("max levels", 2)
        .set("coarse: max size", 30)
        .set("coarse: type", "RELAXATION")
        .set(place + ": type", type);
    configureWith(list);
    initialize();
    EXPECT_LE(solve(), 2e-8);
    return status.extraParameters->get<int>("Belos/Iteration Count");
  };
  EXPECT_LT(iterationsWith("coarse", "TwoGrid"), iterationsWith("coarse", "RELAXATION"));
  EXPECT_LE(iterationsWith("smoother", "TwoGrid"), 2);
}

TEST_F(ThyraFactory, ShowsADelayedSolverAndReleasesItsMatrix) {
  configureWith(Teuchos::parameterList(ParameterList()
                                           .set("Linear Solver Type", "TwoGrid")
                                           .set("Enable Delayed Solver Construction", true)));
  initialize();
  int events = 0;
  solverOf(*inverse).setProgressCallback([&](const Progress& /*progress*/) { ++events; });
  EXPECT_EQ(iterationsFor(), result().iterations);
  EXPECT_GT(events, 0);

  configure({});
  const RCP<const OP> matrix = A.distributed();
  iterationsFor(Thyra::createConstLinearOp(matrix));
  iterationsFor(Thyra::TRANS);
  Thyra::uninitializeOp(*factory, inverse.ptr());
  EXPECT_EQ(matrix.strong_count(), 1);
}

}  // namespace
}  // namespace TwoGrid::test

#endif
