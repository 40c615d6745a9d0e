#pragma once

#include <vector>

#include "support/Models.hpp"

// Systems on which a choice by rule of thumb goes badly. Each has a random exact solution.
namespace TwoGrid::test {

// -Laplacian + shift on tensor-product quadratic elements, in a tilted box with so many cells in
// each direction. One wall is held by springs.
Model quadraticElements(const std::vector<int>& cells, Number shift);

// Stokes flow on n by n cells, with quadratic velocities and linear pressures.
Model taylorHood(int n);

// The seven-point Laplacian, with couplings so many times stronger along z.
Model thinCells(int n, double ratio);

// A grounded network of resistors: a random tree, with further links. A share of the tree's links
// lead to one hub. With no hub, each node has three more links of equal strength.
Model network(int nodes, double hubShare);

}  // namespace TwoGrid::test
