#include "TwoGrid/parameters/Bindings.hpp"

#include <BelosTypes.hpp>
#include <Teuchos_FancyOStream.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {
namespace {

using Entry = Teuchos::ParameterEntry;

constexpr int largestSize = 1000000;

template <class Number>
std::optional<std::string> numberText(const Entry& value) {
  if (!value.isType<Number>()) return std::nullopt;
  const Number x = Teuchos::getValue<Number>(value);
  return std::is_integral_v<Number> ? text(x) : exactText(static_cast<double>(x));
}

template <class... Numbers>
std::optional<std::string> firstNumberText(const Entry& value) {
  std::optional<std::string> found;
  static_cast<void>((... || (found = numberText<Numbers>(value)).has_value()));
  return found;
}

// Reads a member from the value's text, through `parse`.
template <class Value, class Parse>
Binding throughText(Value Settings::*member, std::string accepts, Parse parse) {
  const auto read = [=](const Entry& value, Settings& settings) {
    const std::optional<std::string> written = toText(value);
    const std::optional<Value> parsed = written ? parse(*written) : std::nullopt;
    if (parsed) settings.*member = *parsed;
    return parsed.has_value();
  };
  const auto write = [=](const Settings& settings) {
    if constexpr (std::is_same_v<Value, Grid>) {
      return Entry(toString(settings.*member));
    } else if constexpr (std::is_same_v<Value, std::vector<int>>) {
      std::string joined;
      for (const int length : settings.*member) joined += text(joined.empty() ? "" : ",", length);
      return Entry(joined);
    } else {
      return Entry(settings.*member);
    }
  };
  return {std::move(accepts), read, write};
}

// As in lattice QCD. Other mistakes get the usual message.
void requireAtMostThreeDirections(const std::string& grid) {
  std::istringstream sizes(lowerCase(grid));
  int count = 0;
  for (std::string size; std::getline(sizes, size, 'x'); ++count) {
    if (!toNumber(size)) return;
  }
  if (count <= 3) return;
  refuse(
      "the grid ", grid, " has ", count,
      " directions, and at most three are supported; leave out \"Grid\" and \"Coarse Grid\", and "
      "the system is solved from its matrix alone");
}

template <class Value, class Acceptable>
Binding numberThat(Value Settings::*member, std::string accepts, Acceptable acceptable) {
  return throughText(member, std::move(accepts), [=](const std::string& written) {
    const std::optional<double> x = toNumber(written);
    return x && acceptable(*x) ? std::optional<Value>(static_cast<Value>(*x)) : std::nullopt;
  });
}

bool isWhole(double x, int least, int most) {
  return x == std::floor(x) && x >= least && x <= most;
}

std::optional<bool> toFlag(const std::string& written) {
  const std::string word = lowerCase(written);
  if (word == "true" || word == "1") return true;
  if (word == "false" || word == "0") return false;
  return std::nullopt;
}

}  // namespace

std::optional<std::string> toText(const Entry& value) {
  if (value.isType<std::string>()) return Teuchos::getValue<std::string>(value);
  if (value.isType<bool>()) return Teuchos::getValue<bool>(value) ? "true" : "false";
  if (value.isType<Belos::MsgType>()) {
    return std::to_string(static_cast<int>(Teuchos::getValue<Belos::MsgType>(value)));
  }
  return firstNumberText<int, double, float, long, long long, unsigned, unsigned long,
                         unsigned long long>(value);
}

Binding wholeNumber(int Settings::*member, int least) {
  return numberThat(member, text("a whole number from ", least),
                    [=](double x) { return isWhole(x, least, std::numeric_limits<int>::max()); });
}

Binding automaticSize(int Settings::*member, int least) {
  return numberThat(member, text("a whole number from ", least, " to 10^6, or -1 for automatic"),
                    [=](double x) { return x == automatic || isWhole(x, least, largestSize); });
}

Binding number(double Settings::*member) {
  return numberThat(member, "a number", [](double /*x*/) { return true; });
}

Binding nonNegative(double Settings::*member) {
  return numberThat(member, "a number from 0", [](double x) { return x >= 0; });
}

Binding positive(double Settings::*member) {
  return numberThat(member, "a positive number", [](double x) { return x > 0; });
}

Binding fraction(double Settings::*member) {
  return numberThat(member, "a number between 0 and 1", [](double x) { return x > 0 && x < 1; });
}

Binding yesOrNo(bool Settings::*member) { return throughText(member, "true or false", toFlag); }

Binding automaticFlag(Choice Settings::*member) {
  const auto read = [=](const Entry& value, Settings& settings) {
    const std::string written = toText(value).value_or("");
    const std::optional<bool> flag = toFlag(written);
    if (!flag && lowerCase(written) != "automatic") return false;
    settings.*member = Choice::Automatic;
    if (flag) settle(settings.*member, *flag);
    return true;
  };
  return {"Automatic, false or true", read, [=](const Settings& settings) {
            return settings.*member == Choice::Automatic ? Entry(std::string(anyKind))
                                                         : Entry(settings.*member == Choice::Yes);
          }};
}

Binding anyText(std::string Settings::*member) {
  return throughText(member, "text",
                     [](const std::string& written) { return std::optional(written); });
}

Binding object(std::string accepts) {
  return {std::move(accepts),
          [](const Entry& value, Settings& /*settings*/) {
            return value.isType<Teuchos::Array<int>>() || toText(value).value_or("").empty();
          },
          [](const Settings& /*settings*/) { return Entry(std::string()); }};
}

Binding gridSize(Grid Settings::*member) {
  return throughText(member, "one to three positive sizes joined by x, as in 511x511",
                     [](const std::string& written) {
                       requireAtMostThreeDirections(written);
                       return parseGrid(written);
                     });
}

Binding lengths(std::vector<int> Settings::*member) {
  return throughText(member, "positive whole numbers joined by commas",
                     [](const std::string& written) -> std::optional<std::vector<int>> {
                       std::vector<int> all;
                       std::istringstream items(written);
                       for (std::string item; std::getline(items, item, ',');) {
                         const double length = toNumber(trimmed(item)).value_or(0);
                         if (!isWhole(length, 1, largestSize)) return std::nullopt;
                         all.push_back(static_cast<int>(length));
                       }
                       return all;
                     });
}

Binding sublist(Teuchos::ParameterList Settings::*member) {
  const auto read = [=](const Entry& value, Settings& settings) {
    if (value.isList()) settings.*member = Teuchos::getValue<Teuchos::ParameterList>(value);
    return value.isList();
  };
  return {"a sublist", read, [=](const Settings& settings) {
            Entry entry;
            entry.setList() = settings.*member;
            return entry;
          }};
}

std::string asKeyword(const std::string& name) {
  std::string keyword = lowerCase(name);
  std::replace(keyword.begin(), keyword.end(), ' ', '-');
  return keyword;
}

Binding stream(Teuchos::RCP<std::ostream> Settings::*member) {
  const auto read = [=](const Entry& value, Settings& settings) {
    if (value.isType<Teuchos::RCP<std::ostream>>()) {
      settings.*member = Teuchos::getValue<Teuchos::RCP<std::ostream>>(value);
    } else if (value.isType<Teuchos::RCP<Teuchos::FancyOStream>>()) {
      settings.*member = Teuchos::getValue<Teuchos::RCP<Teuchos::FancyOStream>>(value);
    } else {
      return false;
    }
    return true;
  };
  return {"a `Teuchos::RCP<std::ostream>`", read,
          [=](const Settings& settings) { return Entry(settings.*member); }};
}

}  // namespace TwoGrid::detail
