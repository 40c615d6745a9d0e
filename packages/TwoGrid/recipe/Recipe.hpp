#pragma once

#include <Teuchos_ParameterList.hpp>

#include <map>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"

// A preconditioner as a plain value, such as
//
//   cycle(Gauss-Seidel, lattice, cycle(ILU, grid, LU))
//
// A kind names a row of the table of nodes or of bases. Kinds and options are open sets, so that a
// new row changes nothing here.
namespace TwoGrid::detail {

// Parameters for another package.
struct Sublist {
  Teuchos::ParameterList list;

  bool operator==(const Sublist& other) const { return Teuchos::haveSameValues(list, other.list); }
};

// The name and the type of something that a kind of node or basis reads. A Grid or a Sublist is
// usually empty.
template <class Value>
struct Option {
  using Type = Value;
  std::string_view name;
  double usual = 0;
};

// The value of a size that is left for us to choose.
inline constexpr int automatic = -1;
// The same for a kind.
inline constexpr std::string_view anyKind = "Automatic";
inline constexpr std::string_view noKind = "None";

struct Recipe {
  std::string_view kind = anyKind;
  std::vector<Recipe> parts{};
  std::map<std::string_view, std::variant<bool, int, double, Grid, Sublist>> options{};

  template <class Value>
  bool has(const Option<Value>& option) const {
    return options.count(option.name) > 0;
  }

  template <class Value>
  Value operator[](const Option<Value>& option) const {
    if (has(option)) return std::get<Value>(options.at(option.name));
    if constexpr (std::is_arithmetic_v<Value>) {
      return static_cast<Value>(option.usual);
    } else {
      return {};
    }
  }

  template <class Value>
  Recipe with(const Option<Value>& option, typename Option<Value>::Type value) const {
    Recipe changed = *this;
    changed.options.insert_or_assign(option.name, std::move(value));
    return changed;
  }

  // These two leave what has been chosen already.
  template <class Value>
  Recipe orElse(const Option<Value>& option, const typename Option<Value>::Type& value) const {
    return has(option) ? *this : with(option, value);
  }
  Recipe orElse(std::string_view usualKind) const {
    return {kind == anyKind ? usualKind : kind, parts, options};
  }

  // Whether it, or any recipe within it, is of this kind.
  bool contains(std::string_view wanted) const {
    bool found = kind == wanted;
    for (const Recipe& part : parts) found = found || part.contains(wanted);
    return found;
  }

  bool operator==(const Recipe& other) const {
    return kind == other.kind && parts == other.parts && options == other.options;
  }
};

}  // namespace TwoGrid::detail
