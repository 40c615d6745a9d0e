#pragma once

#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

// Parsing and formatting of text, independent of the locale.
namespace TwoGrid::detail {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  (stream << ... << parts);
  return stream.str();
}

std::string lowerCase(std::string text);

std::string trimmed(const std::string& text);

// "a, b or c"
std::string alternatives(const std::vector<std::string>& words);

// The candidate at the least edit distance from `word`, ignoring case.
std::string nearest(const std::string& word, const std::vector<std::string>& candidates);
// Whether it is within a slip or two of that, in any letter case.
bool seemsMisspelt(const std::string& word, const std::vector<std::string>& candidates);

// A finite number as C or Fortran writes it, such as +1.5e-3, 1.5D-3 or 1.5-300.
std::optional<double> toNumber(std::string_view written);

// Such as "0.25 MB" or "4100 MB".
std::string megabytesText(double bytes);

// The shortest text that reads back as exactly this.
std::string exactText(double value);

}  // namespace TwoGrid::detail
