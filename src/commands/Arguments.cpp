#include "commands/Arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <cmath>
#include <limits>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::driver {

using detail::refuse;

namespace {

void declare(CLI::App& command, const std::vector<Flag>& flags) {
  command.set_help_flag();
  command.allow_extras();
  for (const Flag& flag : flags) {
    if (flag.value.empty()) {
      command.add_flag(flag.name, flag.help)->disable_flag_override();
      continue;
    }
    command.add_option(flag.name, CLI::callback_t(), flag.help)->type_name(flag.value)->take_all();
  }
}

}  // namespace

Arguments::Arguments(const std::vector<std::string>& words, const std::vector<Flag>& flags)
    : flags_(flags) {
  CLI::App command;
  declare(command, flags);
  try {
    command.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    refuse(error.what());
  }
  std::vector<std::string> names;
  for (const Flag& flag : flags) {
    names.push_back(flag.name);
    std::vector<std::string>& values = values_[flag.name] = command[flag.name]->results();
    for (const std::string& value : values) {
      if (value.empty() || value.substr(0, 2) == "--")
        refuse(flag.name, " needs a value: ", flag.name, ' ', flag.value);
    }
    // The last of a repeated setting wins, so that a script can override its own defaults.
    if (!flag.repeats && !values.empty()) values.erase(values.begin(), values.end() - 1);
  }
  if (command.remaining().empty()) return;
  const std::string word = command.remaining().front();
  if (word.substr(0, 1) != "-") refuse('"', word, "\" follows no flag; see twogrid --help");
  const std::string name = word.substr(0, word.find('='));
  refuse("there is no flag ", name, " here; the nearest is ", detail::nearest(name, names));
}

std::optional<std::string> Arguments::get(const std::string& flag) const {
  return has(flag) ? std::optional(all(flag).front()) : std::nullopt;
}

std::vector<std::string> Arguments::all(const std::string& flag) const {
  const auto found = values_.find(flag);
  return found == values_.end() ? std::vector<std::string>() : found->second;
}

std::vector<Arguments::File> Arguments::files(FileUse use) const {
  std::vector<File> named;
  for (const Flag& flag : flags_) {
    if (flag.file != use) continue;
    for (const std::string& path : all(flag.name)) named.push_back({flag.name, path});
  }
  return named;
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
  CLI::App command;
  declare(command, flags);
  const CLI::Formatter formatter;
  std::string lines;
  for (const CLI::Option* option : command.get_options())
    lines += formatter.make_option(option, false);
  return lines;
}

}  // namespace TwoGrid::driver
