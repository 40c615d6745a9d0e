// It constructs nothing, so it needs no TwoGrid_Definitions.hpp.

#include <TwoGrid_Ifpack2.hpp>

using MV = Tpetra::MultiVector<double, int, long>;

void use(TwoGrid::AutomaticSolMgr<double, MV>& solver, TwoGrid::DeflationPreconditioner<MV>& M) {
  solver.setCoordinates(Teuchos::null);
  solver.setStopRequest([] { return false; });
  solver.solve();
  solver.getTimers();
  M.setDeflationSpace(solver.getDeflationSpace());
  M.getDomainMap();
  M.getDeflationSpace()->ritzPairs(M);
}
