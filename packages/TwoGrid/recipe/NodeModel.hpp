#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "TwoGrid/recipe/Context.hpp"
#include "TwoGrid/recipe/Cost.hpp"
#include "TwoGrid/recipe/Names.hpp"

namespace TwoGrid::detail {

enum class NodeRole {
  Relaxation,    // "Smoother" may name it, and it can be set up on a permuted System
  Composite,     // it can be set up on one too, if its first part can
  Solver,        // any other of our own
  OtherPackage,  // at the root, it is built for the user's own matrix and not for a tidy copy
};

// What is known of a kind of node without a matrix or a scalar type.
struct NodeModel {
  std::string_view name;
  NodeRole role = NodeRole::Solver;
  std::vector<const char*> partNames{};  // if it has none, its parts are numbered
  // In the field's words, to follow "GMRES with". If null, its name and its parts are given.
  std::string (*words)(const Recipe&) = nullptr;
  // If null, it costs what its parts do, or without parts what ILU does.
  Cost (*estimate)(const Recipe&, const MatrixProperties&, const Context&) = nullptr;

  bool needsDiscretisation = false;  // coupled fields, or a discrete gradient

  std::string_view id() const { return name; }
};

}  // namespace TwoGrid::detail
