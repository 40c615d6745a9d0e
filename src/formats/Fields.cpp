#include "formats/Fields.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::detail {
namespace {

bool isAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }

constexpr std::array<std::pair<std::string_view, std::string_view>, 8> plainForms{{
    {"\xC2\xA0", " "},      // no-break space
    {"\xE2\x80\x87", " "},  // figure space
    {"\xE2\x80\x89", " "},  // thin space
    {"\xE2\x80\xAF", " "},  // narrow no-break space
    {"\xE3\x80\x80", " "},  // ideographic space
    {"\xE2\x80\x8B", ""},   // zero-width space
    {"\xEF\xBB\xBF", ""},   // byte-order mark, where files were joined
    {"\xE2\x88\x92", "-"},  // minus sign
}};

}  // namespace

bool beginsWithGroup(std::string_view rest) {
  return std::find_if_not(rest.begin(), rest.end(), isDigit) - rest.begin() == 3;
}

std::string_view withPlainCharacters(std::string_view line, std::string& storage, bool keepGroups) {
  if (std::all_of(line.begin(), line.end(), isAscii)) return line;
  storage.clear();
  while (!line.empty()) {
    const auto* const form = std::find_if(
        plainForms.begin(), plainForms.end(),
        [&](const auto& row) { return line.substr(0, row.first.size()) == row.first; });
    const bool stays =
        form == plainForms.end() ||
        (keepGroups && form->second == " " && !storage.empty() && isDigit(storage.back()) &&
         beginsWithGroup(line.substr(form->first.size())));
    storage += stays ? line.substr(0, 1) : form->second;
    line.remove_prefix(stays ? 1 : form->first.size());
  }
  return storage;
}

std::string_view withoutBlanksAround(std::string_view field) {
  while (!field.empty() && isBlank(field.front())) field.remove_prefix(1);
  while (!field.empty() && isBlank(field.back())) field.remove_suffix(1);
  return field;
}

void splitAtBlanks(std::string_view line, std::vector<std::string_view>& fields) {
  fields.clear();
  const auto blank = [](char c) { return isBlank(c); };
  const char* const end = line.data() + line.size();
  for (const char* next = line.data(); (next = std::find_if_not(next, end, blank)) != end;) {
    const char* after = std::find_if(next, end, blank);
    fields.emplace_back(next, after - next);
    next = after;
  }
}

std::string quotedField(std::string_view field) {
  constexpr std::size_t longest = 40;
  std::string start(field.substr(0, longest));
  std::replace_if(
      start.begin(), start.end(), [](char c) { return isAscii(c) && c < ' ' && c != '\t'; }, '?');
  return text('"', start, field.size() > longest ? "...\"" : "\"");
}

std::optional<std::int64_t> toWholeNumber(std::string_view field) {
  std::int64_t whole = 0;
  const char* const end = field.data() + field.size();
  const auto [after, error] = std::from_chars(field.data(), end, whole);
  if (error == std::errc() && after == end) return whole;
  constexpr double largestExact = 0x1p53;
  const std::optional<double> value = toNumber(field);
  if (!value || *value != std::floor(*value) || std::abs(*value) > largestExact) return {};
  return static_cast<std::int64_t>(*value);
}

std::optional<std::complex<double>> toComplexNumber(std::string_view field) {
  if (field.size() > 2 && field.front() == '(' && field.back() == ')')
    field = withoutBlanksAround(field.substr(1, field.size() - 2));
  if (field.empty() || (field.back() != 'i' && field.back() != 'j')) return {};
  field.remove_suffix(1);
  // The parts meet at the first sign that is neither the real part's nor an exponent's.
  std::size_t sign = field.find_first_of("+-", 1);
  if (sign != std::string_view::npos && (field[sign - 1] == 'e' || field[sign - 1] == 'E'))
    sign = field.find_first_of("+-", sign + 1);
  const bool both = sign != std::string_view::npos;
  const std::optional<double> real =
      both ? toNumber(withoutBlanksAround(field.substr(0, sign))) : std::optional(0.0);
  const std::optional<double> imaginary =
      toNumber(both ? withoutBlanksAround(field.substr(sign + 1)) : field);
  if (!real || !imaginary) return {};
  return std::complex(*real, both && field[sign] == '-' ? -*imaginary : *imaginary);
}

}  // namespace TwoGrid::detail
