#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/parameters/Parameters.hpp"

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

// Reads as yesOrNo() does, or as "Automatic".
Binding automaticFlag(Choice Settings::*member);

// Each value has the name in the same position. Names match in any letter case, and with a hyphen
// for a space.
template <class Value>
Binding choice(Value Settings::*member, const std::vector<Value>& values,
               const std::vector<std::string>& names) {
  const auto read = [=](const Teuchos::ParameterEntry& value, Settings& settings) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (asKeyword(names[i]) != asKeyword(toText(value).value_or(""))) continue;
      settings.*member = values[i];
      return true;
    }
    return false;
  };
  const auto write = [=](const Settings& settings) {
    const auto found = std::find(values.begin(), values.end(), settings.*member);
    return Teuchos::ParameterEntry(names.at(found - values.begin()));
  };
  return {alternatives(names), read, write};
}

// `names` are in the order of the enumeration.
template <class Enum, class Owner>
Binding choice(Enum Owner::*member, const std::vector<std::string>& names) {
  std::vector<Enum> values;
  while (values.size() < names.size()) values.push_back(static_cast<Enum>(values.size()));
  return choice<Enum>(member, values, names);
}

inline Binding oneOf(std::string_view Settings::*member,
                     const std::vector<std::string_view>& names) {
  return choice(member, names, {names.begin(), names.end()});
}

}  // namespace TwoGrid::detail
