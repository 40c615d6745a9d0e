#pragma once

#include <Teuchos_ParameterList.hpp>

#include <string>

#include "TwoGrid/core/Table.hpp"
#include "TwoGrid/recipe/NodeModel.hpp"

// What the table of nodes can say of a recipe, with no matrix in hand.
namespace TwoGrid::detail {

const Table<NodeModel>& nodeModels();

// A recipe of no kind costs what iterating with ILU does.
Cost estimate(const Recipe& recipe, const MatrixProperties& A, const Context& context);
// That of a cycle or a multilevel recipe, by its coarsening.
Cost estimateLevels(const Recipe& recipe, const MatrixProperties& A, const Context& context);

// Whether it has a node, and all are our own.
bool isOurs(const Recipe& recipe);

// Whether it can be set up on a permuted System.
bool takesAnyOrder(const Recipe& recipe);

// Such as "a 3-level multigrid cycle (...)".
std::string inWords(const Recipe& recipe);
std::string cycleInWords(const Recipe& recipe);

// A list with its "Type", its options, and such a list for each part.
Teuchos::ParameterList asNestedList(const Recipe& recipe);

}  // namespace TwoGrid::detail
