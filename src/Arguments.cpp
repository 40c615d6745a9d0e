#include "Arguments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::driver {

using detail::refuse;

namespace {

const Flag& flagNamed(const std::string& name, const std::vector<Flag>& flags) {
  std::vector<std::string> names;
  for (const Flag& flag : flags) {
    if (flag.name == name) return flag;
    names.push_back(flag.name);
  }
  if (name.substr(0, 1) != "-") refuse("\"", name, "\" follows no flag; see twogrid --help");
  refuse("there is no flag ", name, " here; the nearest is ", detail::nearest(name, names));
}

}  // namespace

Arguments::Arguments(const std::vector<std::string>& words, const std::vector<Flag>& flags) {
  for (auto word = words.begin(); word != words.end(); ++word) {
    const std::size_t equals = word->find('=');
    const Flag& flag = flagNamed(word->substr(0, equals), flags);
    std::string value = equals == std::string::npos ? "" : word->substr(equals + 1);
    if (flag.value.empty()) {
      if (equals != std::string::npos) refuse(flag.name, " takes no value");
    } else {
      const bool valueFollows = word + 1 != words.end() && word[1].substr(0, 2) != "--";
      if (equals == std::string::npos && valueFollows) value = *++word;
      if (value.empty()) refuse(flag.name, " needs a value: ", flag.name, ' ', flag.value);
    }
    values_.emplace(flag.name, value);
    if (!flag.repeats && values_.count(flag.name) > 1) {
      // The last of a repeated setting wins, so that a script can override its own defaults.
      values_.erase(values_.lower_bound(flag.name));
    }
  }
}

std::optional<std::string> Arguments::get(const std::string& flag) const {
  const auto found = values_.find(flag);
  return found == values_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string> Arguments::all(const std::string& flag) const {
  std::vector<std::string> values;
  const auto [first, last] = values_.equal_range(flag);
  for (auto item = first; item != last; ++item) values.push_back(item->second);
  return values;
}

std::optional<double> Arguments::number(const std::string& flag) const {
  const auto written = get(flag);
  if (!written) return std::nullopt;
  const auto value = detail::toNumber(*written);
  if (!value) refuse(flag, " must be a number, not \"", *written, '"');
  return value;
}

int Arguments::wholeNumber(const std::string& flag, int least, int fallback) const {
  const double value = number(flag).value_or(fallback);
  if (value != std::floor(value) || value < least || value > std::numeric_limits<int>::max()) {
    refuse(flag, " must be a whole number from ", least, ", not \"", *get(flag), '"');
  }
  return static_cast<int>(value);
}

std::string describe(const std::vector<Flag>& flags) {
  constexpr std::size_t column = 28;
  std::string lines;
  for (const Flag& flag : flags) {
    std::string usage = "  " + flag.name + ' ' + flag.value;
    usage.resize(std::max(column, usage.size() + 1), ' ');
    lines += usage + flag.help + '\n';
  }
  return lines;
}

}  // namespace TwoGrid::driver
