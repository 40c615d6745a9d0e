#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The fields of a line of text, and the numbers in them.
namespace TwoGrid::detail {

// With the mark that ends a DOS file.
inline constexpr std::string_view blankCharacters = " \t\f\v\x1A";

inline bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == 0x1A; }
inline bool isDigit(char c) { return c >= '0' && c <= '9'; }

// Text pasted from a web page or a word processor brings no-break, thin and zero-width spaces, and
// typographic minus signs. This gives their ASCII forms, and uses `storage` if any is found. With
// `keepGroups`, such a space stays where it may be parting the thousands of one number.
std::string_view withPlainCharacters(std::string_view line, std::string& storage,
                                     bool keepGroups = false);

// Whether it begins with three digits and no more, as a group of thousands does.
bool beginsWithGroup(std::string_view rest);

std::string_view withoutBlanksAround(std::string_view field);

void splitAtBlanks(std::string_view line, std::vector<std::string_view>& fields);

// In quotes, and cut short if long.
std::string quotedField(std::string_view field);

// Such as 12, +12 or 1.2000000e+01.
std::optional<std::int64_t> toWholeNumber(std::string_view field);

// Such as (1.5+2j), as NumPy writes it, or 1.5-2i or 2i. Nothing for a real number.
std::optional<std::complex<double>> toComplexNumber(std::string_view field);

}  // namespace TwoGrid::detail
