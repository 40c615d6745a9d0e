#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace TwoGrid::detail {

struct FactorMemory;

// What a tree that is refreshed for new values keeps. Each includes the one before.
enum class Keep {
  Structure,  // what depends on the pattern and the coordinates alone
  Transfers,  // and those that were fitted to the old values
  Levels,     // and the coarse levels or the factors; only the finest smoother is new
};

// What a tree must respect, on its way down to each node, and what the nodes have to report.
struct Context {
  static constexpr double noLimit = std::numeric_limits<double>::infinity();

  // The outer method allows a preconditioner that is not linear, as one that rounds or iterates is.
  bool flexible = false;
  int rightHandSides = 1;

  // Bytes are summed over ranks. The first two are for what Cost::bytes counts.
  double maxBytes = noLimit;          // that choices aim for
  double usersMaxBytes = noLimit;     // past which a hierarchy is refused
  double maxCoarsestBytes = noLimit;  // for the factors of a coarsest level
  double maxLuBytes = noLimit;        // for those of the matrix itself
  const char* nameOfLimit = "";       // that usersMaxBytes is

  bool stencils = true;  // false takes sparse products even where dense stencils would serve
  // A level with fewer for each rank goes on fewer ranks. So many take about as long as the
  // messages of a product.
  double leastEntriesOfARank = 1e5;

  // Collective, and called within any step that a parameter can make long. It throws to halt.
  std::function<void()> checkpoint = [] {};
  // From an earlier tree, or null. The first node that factors takes it.
  std::shared_ptr<FactorMemory> factorMemory{};

  // Calls of solve() that the tree is expected to serve.
  double solves = 1;
  Keep keep = Keep::Structure;
  // The first node that has coarse levels or factors may hold on to them, for Keep::Levels.
  bool mayHoldLevels = true;

  bool holdsLevels = false;
  double factoringTime = 0, factorBytes = 0;  // of all its direct solvers; the time is nominal
  std::vector<std::string> notes{};           // for the user
  // Counts the products and solves on coarse levels.
  std::shared_ptr<std::int64_t> coarseProducts = std::make_shared<std::int64_t>();
};

}  // namespace TwoGrid::detail
