#include "TwoGrid/core/Text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <iomanip>
#include <numeric>

namespace TwoGrid::detail {
namespace {

std::size_t editDistance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, diagonal + 1, row[j] + 1});
    }
  }
  return row.back();
}

template <class Number>
std::errc parseWhole(std::string_view written, Number& value) {
  const char* const end = written.data() + written.size();
  const auto [after, error] = std::from_chars(written.data(), end, value);
  return after == end ? error : std::errc::invalid_argument;
}

// Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
std::string withCExponent(std::string_view written) {
  std::string respelt(written);
  const std::size_t mark = respelt.find_first_of("dDqQ+-", 1);
  if (mark == std::string::npos) return respelt;
  if (respelt[mark] != '+' && respelt[mark] != '-') {
    respelt[mark] = 'e';
  } else if (respelt.size() == mark + 4 && respelt.find('.') < mark) {
    respelt.insert(mark, "e");
  }
  return respelt;
}

}  // namespace

std::string lowerCase(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return text;
}

std::string trimmed(const std::string& text) {
  const char* const blanks = " \t\r\n";
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string::npos) return "";
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string nearest(const std::string& word, const std::vector<std::string>& candidates) {
  const auto distance = [&](const std::string& to) {
    return editDistance(lowerCase(word), lowerCase(to));
  };
  return *std::min_element(candidates.begin(), candidates.end(),
                           [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
}

bool seemsMisspelt(const std::string& word, const std::vector<std::string>& candidates) {
  const auto slips = editDistance(lowerCase(word), lowerCase(nearest(word, candidates)));
  return static_cast<std::size_t>(slips) <= std::max<std::size_t>(2, word.size() / 5);
}

std::string alternatives(const std::vector<std::string>& words) {
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i) {
    list += (i == 0 ? "" : i + 1 == words.size() ? " or " : ", ") + words[i];
  }
  return list;
}

std::optional<double> toNumber(std::string_view written) {
  if (written.size() > 1 && written[0] == '+' && written[1] != '-') written.remove_prefix(1);
  double value = 0;
  std::errc error = parseWhole(written, value);
  if (error == std::errc::invalid_argument) error = parseWhole(withCExponent(written), value);
  if (error == std::errc::result_out_of_range) {
    // Too small for a double is zero; too large is an error.
    long double wide = 1;
    if (parseWhole(written, wide) == std::errc() && std::abs(wide) < 1) return 0;
  }
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string megabytesText(double bytes) {
  const double megabytes = bytes / 1e6;
  return megabytes < 10 ? text(std::setprecision(2), megabytes, " MB")
                        : text(std::fixed, std::setprecision(0), megabytes, " MB");
}

std::string exactText(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

}  // namespace TwoGrid::detail
