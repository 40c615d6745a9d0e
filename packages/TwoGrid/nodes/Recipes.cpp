#include "TwoGrid/nodes/Recipes.hpp"

#include <algorithm>
#include <iterator>
#include <type_traits>
#include <variant>
#include <vector>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::detail {
namespace {

// Null for a basis, and for a recipe of no kind.
const NodeModel* modelOf(const Recipe& recipe) {
  for (const auto& model : nodeModels()) {
    if (model->name == recipe.kind) return model.get();
  }
  return nullptr;
}

bool usesOtherPackage(const Recipe& recipe) {
  const NodeModel* model = modelOf(recipe);
  return (model != nullptr && model->role == NodeRole::OtherPackage) ||
         std::any_of(recipe.parts.begin(), recipe.parts.end(), usesOtherPackage);
}

// "a and b", of those that differ.
std::string joined(const std::vector<std::string>& names) {
  std::string line;
  for (auto name = names.begin(); name != names.end(); ++name) {
    if (std::find(names.begin(), name, *name) == name)
      line += (line.empty() ? "" : " and ") + *name;
  }
  return line;
}

}  // namespace

Cost estimate(const Recipe& recipe, const MatrixProperties& A, const Context& context) {
  const NodeModel* model = modelOf(recipe);
  if (model != nullptr && model->estimate != nullptr) return model->estimate(recipe, A, context);
  Cost sum = recipe.parts.empty() ? costWithoutLevels(A) : Cost{};
  for (const Recipe& part : recipe.parts) sum += estimate(part, A, context);
  return sum;
}

Cost estimateLevels(const Recipe& recipe, const MatrixProperties& A, const Context& context) {
  return rowOf(coarseningModels(), recipe.parts[BasisPart].kind).estimate(recipe, A, context);
}

bool isOurs(const Recipe& recipe) {
  return modelOf(recipe) != nullptr && !usesOtherPackage(recipe);
}

bool takesAnyOrder(const Recipe& recipe) {
  const NodeRole role = rowOf(nodeModels(), recipe.kind).role;
  return role == NodeRole::Relaxation ||
         (role == NodeRole::Composite && takesAnyOrder(recipe.parts[0]));
}

std::string inWords(const Recipe& recipe) {
  const NodeModel* model = modelOf(recipe);
  if (model != nullptr && model->words != nullptr) return model->words(recipe);
  std::vector<std::string> parts;
  std::transform(recipe.parts.begin(), recipe.parts.end(), std::back_inserter(parts), inWords);
  return text(recipe.kind, parts.empty() ? "" : " (" + joined(parts) + ')');
}

std::string cycleInWords(const Recipe& recipe) {
  std::vector<std::string> smoothers;
  const Recipe* level = &recipe;
  for (; level->kind == nodes::cycle; level = &level->parts[CoarsePart])
    smoothers.push_back(inWords(level->parts[SmootherPart]));
  return text("a ", smoothers.size() + 1, "-level multigrid cycle (",
              rowOf(coarseningModels(), recipe.parts[BasisPart].kind).words(), ", ",
              joined(smoothers), " smoothing, ", inWords(*level), " on the coarsest level)");
}

Teuchos::ParameterList asNestedList(const Recipe& recipe) {
  Teuchos::ParameterList list;
  list.set("Type", std::string(recipe.kind));
  for (const auto& option : recipe.options) {
    const std::string name(option.first);
    std::visit(
        [&](const auto& value) {
          using Value = std::decay_t<decltype(value)>;
          if constexpr (std::is_same_v<Value, Sublist>) {
            list.set(name, value.list);
          } else if constexpr (std::is_same_v<Value, Grid>) {
            list.set(name, toString(value));
          } else {
            list.set(name, value);
          }
        },
        option.second);
  }
  for (std::size_t i = 0; i < recipe.parts.size(); ++i) {
    const auto& names = rowOf(nodeModels(), recipe.kind).partNames;
    list.set(i < names.size() ? names[i] : text("Part ", i + 1), asNestedList(recipe.parts[i]));
  }
  return list;
}

}  // namespace TwoGrid::detail
