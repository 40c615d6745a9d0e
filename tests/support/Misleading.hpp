#pragma once

#include "support/Dice.hpp"
#include "support/Models.hpp"

// Systems on which a small residual says little about x. None has been solved directly yet.
namespace TwoGrid::test {

// Flow through nx by ny cells that are held along one edge. The links across the border of the
// cells that are `sealed` have this conductance, and the others 1.
Model sealedRock(int nx, int ny, double conductance, const std::function<bool(int, int)>& sealed);

// The chance that a walk among three wells reaches the right edge before the left. The barriers are
// in units of kT.
Model metastableChain(int nx, int ny, double barrier);

// A plate of n by n nodes under a faint load, held along an edge by a penalty.
Model penaltyRows(int n, double penalty);
// The same with a second plate, tied to the first by penalties.
Model penaltyTies(int n, double penalty);

// The normal equations for a robot's poses in the plane, from measurements between near ones whose
// weights span so many decades.
Model poseGraph(int poses, double decades, Dice& dice);

// A late step of an interior-point method. The multipliers are `ratio` times the variables.
Model interiorPoint(int variables, int constraints, double ratio, Dice& dice);

// A field of size 1e9 drives one of size 1. Only `fields` says that there are two.
Model unlikeFields(int n);

// The stationary law of three queues in series. The last balance is replaced by a row of ones.
Model tandemQueue(int room);

}  // namespace TwoGrid::test
