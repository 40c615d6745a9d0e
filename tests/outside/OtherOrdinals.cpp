// Uses the whole public interface with ordinals that the library was not compiled for.
// scripts/check-packaging compiles it, and checks that it needs no template from the library.

#include <TwoGrid_Definitions.hpp>

using MV = Tpetra::MultiVector<double, int, long>;

void useEverything(const Teuchos::RCP<const MV>& vectors) {
  TwoGrid::AutomaticSolMgr<double, MV> solver;
  solver.setNearNullSpace(vectors);
  solver.setDeflationSpace(Teuchos::rcp(new TwoGrid::DeflationSpace<MV>(*vectors)));
  solver.solve();
  TwoGrid::saveDeflationSpace(*solver.getDeflationSpace(), "Z.space");
  TwoGrid::loadDeflationSpace<MV>("Z.space", vectors->getMap())->vectors();
  TwoGrid::DeflationPreconditioner<MV>().compute();
}
