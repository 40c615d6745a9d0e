// With ordinals that the library was not compiled for. scripts/check-packaging checks that this
// file defines all that it and OtherOrdinalsUser.cpp need.

#include <TwoGrid_Definitions.hpp>

using MV = Tpetra::MultiVector<double, int, long>;

void use(TwoGrid::AutomaticSolMgr<double, MV>& solver, TwoGrid::DeflationPreconditioner<MV>& M);

void construct(const MV& vectors) {
  TwoGrid::AutomaticSolMgr<double, MV> solver;
  TwoGrid::DeflationPreconditioner<MV> M;
  TwoGrid::saveDeflationSpace(TwoGrid::DeflationSpace<MV>(vectors), "Z.space");
  TwoGrid::loadDeflationSpace<MV>("Z.space", vectors.getMap());
  use(solver, M);
}
