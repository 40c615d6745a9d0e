// A Stratimikos application: one call, and the rest is in the XML file named on the command line.

#include <Teuchos_XMLParameterListHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <TwoGrid_Stratimikos.hpp>

#include <iostream>

#include "FivePoint.hpp"

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const Teuchos::RCP<const OP> A = fivePoint(100, 0.05);
  const auto x = Teuchos::rcp(new Vector(A->getDomainMap()));
  const auto b = Teuchos::rcp(new Vector(A->getRangeMap()));
  b->putScalar(1);

  Stratimikos::DefaultLinearSolverBuilder builder;
  TwoGrid::enableStratimikos(builder);
  builder.setParameterList(
      Teuchos::getParametersFromXmlFile(argc > 1 ? argv[1] : "stratimikos.xml"));
  const auto factory = builder.createLinearSolveStrategy("");
  const auto inverse = Thyra::linearOpWithSolve(*factory, Thyra::createConstLinearOp(A));
  const auto status = Thyra::solve<double>(*inverse, Thyra::NOTRANS, *Thyra::createVector(b),
                                           Thyra::createVector(x).ptr());

  if (A->getDomainMap()->getComm()->getRank() == 0) std::cout << status.message << '\n';
  return status.solveStatus == Thyra::SOLVE_STATUS_CONVERGED &&
                 relativeResidual(*A, *x, *b) <= 1.01e-10
             ? 0
             : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
