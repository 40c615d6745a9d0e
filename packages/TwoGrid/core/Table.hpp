#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

// What the extension points for nodes, bases and direct solvers share.
//
// Each has two interfaces. The "model" knows no scalar or Tpetra type: it has the name and the cost
// estimate, which is all that the parameters and the planner need. The "factory" derives from it,
// and builds. One table lists the factories, and the models are those of its real instantiation.
namespace TwoGrid::detail {

template <class Interface>
using Table = std::vector<std::shared_ptr<const Interface>>;

template <class Interface, class... Rows>
Table<Interface> tableOf() {
  return {std::make_shared<Rows>()...};
}

template <class Model, class Factory>
Table<Model> modelsOf(const Table<Factory>& factories) {
  return {factories.begin(), factories.end()};
}

template <class Interface>
const Interface& rowOf(const Table<Interface>& table, std::string_view id) {
  for (const auto& row : table) {
    if (row->id() == id) return *row;
  }
  throw std::logic_error("TwoGrid has no table with the row " + std::string(id));
}

}  // namespace TwoGrid::detail
