#include "formats/readers/Titles.hpp"

#include <algorithm>

#include "TwoGrid/core/Text.hpp"
#include "formats/Fields.hpp"

namespace TwoGrid::detail {
namespace {

using Words = std::initializer_list<const char*>;

Role roleOf(const std::string& title) {
  std::string words = ' ' + title + ' ';
  for (char& c : words) {
    if (static_cast<unsigned char>(c) < 0x80 && (c < 'a' || c > 'z')) c = ' ';
  }
  const auto has = [&](const char* part) { return words.find(part) != std::string::npos; };
  if (has(" im ") || has("imag ") || has("imagin") || has("imagpart")) return Role::Imaginary;
  if (has(" re ") || has("real")) return Role::Real;
  if (title.empty() || has(" unnamed ")) return Role::Unnamed;

  // A unit in brackets and the marks between words change nothing.
  std::string name;
  for (const char c : title.substr(0, title.find_first_of("(["))) {
    if (std::string_view(" _-.#:\"").find(c) == std::string_view::npos) name += c;
  }
  const auto is = [&](Words stems, Words endings) {
    return std::any_of(stems.begin(), stems.end(), [&](const std::string& stem) {
      return name == stem || std::any_of(endings.begin(), endings.end(),
                                         [&](const char* ending) { return name == stem + ending; });
    });
  };
  const Words ofIndex{"s",  "id", "idx", "ind",    "index", "indices",
                      "no", "nr", "num", "number", "label"};
  if (is({"i", "row"}, ofIndex)) return Role::Row;
  if (is({"j", "col", "column"}, ofIndex)) return Role::Column;
  if (is({"node", "point", "vertex", "dof", "id", "idx", "index", "no", "number", "label"},
         ofIndex))
    return Role::Label;
  if (is({"x", "y", "z"}, {"coord", "coordinate"})) return Role::Axis;
  while (!name.empty() && isDigit(name.back())) name.pop_back();
  return is({"b", "x", "rhs", "load", "value"}, {}) ? Role::Values : Role::Unknown;
}

}  // namespace

Title::Title(std::string_view written) : text(written), role(roleOf(lowerCase(text))) {}

}  // namespace TwoGrid::detail
