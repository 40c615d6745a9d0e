#pragma once

#include <string>
#include <string_view>

namespace TwoGrid::detail {

// What a column of a table holds, by its title.
enum class Role {
  Unknown,
  Values,  // b, rhs2, load
  Axis,    // x, y or z
  Real,    // re, Real part
  Imaginary,
  Unnamed,  // the row labels that pandas and R add
  Label,    // id, Node Number
  Row,      // i, row_idx
  Column,
};

struct Title {
  explicit Title(std::string_view written);

  bool numbersRows() const { return role >= Role::Unnamed; }

  std::string text;
  Role role;
};

}  // namespace TwoGrid::detail
