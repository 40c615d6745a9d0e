#include "formats/NpyHeader.hpp"

#include <functional>
#include <map>
#include <numeric>

#include "formats/Fields.hpp"
#include "formats/FormatReader.hpp"

namespace TwoGrid::detail {
namespace {

// The header proper, which is a Python dictionary.
std::string npyDictionary(ByteSource& source) {
  const auto take = [&](std::size_t count) {
    std::string bytes = source.take(count);
    if (bytes.size() < count) source.fail("its .npy header is cut short");
    return bytes;
  };
  const std::string start = take(NpyHeader::mark.size() + 2);
  if (!beginsWith(start, NpyHeader::mark)) source.fail("it is not in NumPy's .npy format");
  const int version = static_cast<unsigned char>(start[NpyHeader::mark.size()]);
  if (version < 1 || version > 3) source.fail("its .npy version is ", version, ", not 1, 2 or 3");
  const NumberType lengthType{NumberType::Unsigned, version == 1 ? 2 : 4, false};
  const std::int64_t length = lengthType.wholeAt(take(lengthType.size).data());
  constexpr std::int64_t longest = 1 << 16;
  if (length > longest) source.fail("its .npy header is longer than ", longest, " bytes");
  std::string dictionary = take(length);
  std::replace(dictionary.begin(), dictionary.end(), '"', '\'');
  return dictionary;
}

}  // namespace

NpyHeader NpyHeader::read(ByteSource& source) {
  const std::string dictionary = npyDictionary(source);
  // A key's value, from its first character to the first of `ends` after that.
  const auto valueOf = [&](const char* key, const char* ends) {
    const std::size_t colon = dictionary.find(':', dictionary.find(key));
    const std::size_t first = dictionary.find_first_not_of(": ", colon);
    const std::size_t last =
        first == std::string::npos ? first : dictionary.find_first_of(ends, first + 1);
    if (last == std::string::npos) source.fail("its .npy header has no ", key);
    return dictionary.substr(first, last - first);
  };
  NpyHeader header;
  const std::string type = valueOf("descr", "'");
  header.type = type[0] == '\'' ? type.substr(1) : "record";
  header.firstIndexFastest = beginsWith(valueOf("fortran_order", ",}"), "True");

  // Python 2 wrote an L after a size.
  std::string sizes = valueOf("shape", ")");
  std::replace_if(
      sizes.begin(), sizes.end(), [](char c) { return c == '(' || c == ',' || c == 'L'; }, ' ');
  std::vector<std::string_view> fields;
  splitAtBlanks(sizes, fields);
  std::int64_t room = largestFileSize;
  for (const std::string_view field : fields) {
    const std::int64_t size = toWholeNumber(field).value_or(-1);
    if (size < 0 || size > room)
      source.fail("its .npy header has the impossible size ", quotedField(field));
    room /= std::max<std::int64_t>(size, 1);
    header.shape.push_back(size);
  }
  return header;
}

std::int64_t NpyHeader::count() const {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies());
}

NumberStream NpyHeader::numbersIn(std::unique_ptr<ByteSource> source) const {
  using T = NumberType;
  static const std::map<std::string, NumberType> known{
      {"f4", {T::Real, 4}},      {"f8", {T::Real, 8}},     {"c8", {T::Complex, 8}},
      {"c16", {T::Complex, 16}}, {"i1", {T::Signed, 1}},   {"i2", {T::Signed, 2}},
      {"i4", {T::Signed, 4}},    {"i8", {T::Signed, 8}},   {"u1", {T::Unsigned, 1}},
      {"u2", {T::Unsigned, 2}},  {"u4", {T::Unsigned, 4}}, {"u8", {T::Unsigned, 8}},
      {"b1", {T::Unsigned, 1}}};
  const auto found = known.find(type.empty() ? type : type.substr(1));
  if (beginsWith(type, "|O")) {
    source->fail("it holds pickled Python objects, as numpy.save makes of a sparse matrix; ",
                 "save that with scipy.sparse.save_npz");
  }
  if (found == known.end()) {
    source->fail("it must hold float32, float64, complex64, complex128 or whole numbers, not ",
                 quotedField(type), "; convert it with astype");
  }
  return {std::move(source), {found->second.kind, found->second.size, type[0] == '>'}, count()};
}

std::string NpyHeader::bytes() const {
  std::string sizes;
  for (const std::int64_t size : shape) sizes += text(size, ',');
  std::string dictionary =
      text("{'descr': '", type, "', 'fortran_order': ", firstIndexFastest ? "True" : "False",
           ", 'shape': (", sizes, ")}");
  // The numbers must begin at a multiple of 64 bytes.
  const std::size_t before = mark.size() + 4;
  dictionary.append(63 - (before + dictionary.size()) % 64, ' ') += '\n';
  return text(mark, '\1', '\0', static_cast<char>(dictionary.size() % 256),
              static_cast<char>(dictionary.size() / 256), dictionary);
}

}  // namespace TwoGrid::detail
