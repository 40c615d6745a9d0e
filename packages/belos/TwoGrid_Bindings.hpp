#pragma once

#include <optional>
#include <string>
#include <vector>

#include "TwoGrid_Parameters.hpp"
#include "TwoGrid_Text.hpp"

// The kinds of value that a parameter can take.
namespace TwoGrid::detail {

// A number, flag or string as text that reads back exactly; nothing for any other type.
std::optional<std::string> toText(const Teuchos::ParameterEntry& value);

Binding wholeNumber(int Settings::*member, int least);
// A size of at least `least`, or -1 for the solver to choose.
Binding automaticSize(int Settings::*member, int least);
Binding number(double Settings::*member);
Binding nonNegative(double Settings::*member);
Binding positive(double Settings::*member);
// Strictly between 0 and 1.
Binding fraction(double Settings::*member);
Binding yesOrNo(bool Settings::*member);
Binding anyText(std::string Settings::*member);
// An object that the solver takes from the list itself.
Binding object(std::string accepts);
Binding gridSize(Grid Settings::*member);
Binding lengths(std::vector<int> Settings::*member);
Binding sublist(Teuchos::ParameterList Settings::*member);
Binding stream(Teuchos::RCP<std::ostream> Settings::*member);

std::string asKeyword(const std::string& name);

// `names` are in the order of the enumeration, and match in any letter case, and with a hyphen
// for a space.
template <class Enum>
Binding choice(Enum Settings::*member, const std::vector<std::string>& names) {
  const auto read = [=](const Teuchos::ParameterEntry& value, Settings& settings) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (asKeyword(names[i]) != asKeyword(toText(value).value_or(""))) continue;
      settings.*member = static_cast<Enum>(i);
      return true;
    }
    return false;
  };
  const auto write = [=](const Settings& settings) {
    return Teuchos::ParameterEntry(names[static_cast<std::size_t>(settings.*member)]);
  };
  return {alternatives(names), read, write};
}

}  // namespace TwoGrid::detail
