#include "formats/GridValues.hpp"

#include <algorithm>
#include <utility>

#include "formats/NpyHeader.hpp"
#include "formats/readers/FormatTable.hpp"
#include "formats/readers/TextTable.hpp"

namespace TwoGrid::detail {
namespace {

struct Array {
  std::vector<double> values;  // one more than the grid's points shows that there are too many
  Grid shape{};                // empty for a bare list
  bool firstIndexFastest = false;
};

Array fromNpy(std::unique_ptr<InputFile> input, std::int64_t points) {
  const NpyHeader header = NpyHeader::read(*input);
  NumberStream numbers = header.numbersIn(std::move(input));
  if (numbers.type().kind == NumberType::Complex)
    numbers.source().fail("it must hold real numbers");
  Array array{{}, header.shape, header.firstIndexFastest};
  for (std::int64_t k = 0; k < std::min(numbers.count(), points + 1); ++k)
    array.values.push_back(numbers.nextValue(k, 0).real());
  return array;
}

Array fromRaw(InputFile& input, std::int64_t points) {
  const std::string bytes = input.take((points + 1) * sizeof(float));
  Array array;
  for (std::size_t at = 0; at + sizeof(float) <= bytes.size(); at += sizeof(float))
    array.values.push_back(numberAt<float>(&bytes[at], false));
  return array;
}

// In 3-D a line runs along the last direction.
Array fromText(TextTable table, const Grid& grid) {
  const auto width = static_cast<std::int64_t>(table.width());
  Array array{{}, {0, width}};
  bool ragged = false;
  while (static_cast<std::int64_t>(array.values.size()) <= pointCount(grid) && table.next(true)) {
    for (std::size_t k = 0; k < table.fields().size(); ++k) array.values.push_back(table.real(k));
    ragged = ragged || table.fields().size() != table.width();
    ++array.shape[0];
  }
  if (ragged || width == grid.back()) array.shape.clear();
  return array;
}

// Raw numbers have no mark, so they are whatever is not text.
bool isText(std::string_view start) {
  const auto isControl = [](unsigned char c) { return c < ' ' && (c < '\t' || c > '\r'); };
  return declaresUtf16(start) ||
         (std::none_of(start.begin(), start.end(), isControl) &&
          (start.find_first_of("\r\n") != std::string_view::npos ||
           start.find_first_not_of("0123456789.,;+-eE \t") == std::string_view::npos));
}

Grid withoutOnes(Grid sizes) {
  sizes.erase(std::remove(sizes.begin(), sizes.end(), 1), sizes.end());
  return sizes;
}

std::vector<double> withFirstFastest(const std::vector<double>& lastFastest, const Grid& grid) {
  std::vector<double> values(lastFastest.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    std::size_t from = 0;
    std::size_t rest = k;
    for (const std::int64_t size : grid) {
      from = from * size + rest % size;
      rest /= size;
    }
    values[k] = lastFastest[from];
  }
  return values;
}

}  // namespace

std::vector<double> readPositiveValues(const std::string& path, const Grid& grid) {
  const std::int64_t points = pointCount(grid);
  auto input = openReadable(path);
  const bool isNpy = beginsWith(input->start(), NpyHeader::mark);
  const bool isRaw = !isNpy && !isText(input->start());
  const Array array = isNpy   ? fromNpy(std::move(input), points)
                      : isRaw ? fromRaw(*input, points)
                              : fromText(TextTable(std::move(input), ""), grid);
  if (const auto count = static_cast<std::int64_t>(array.values.size()); count != points) {
    refuse(path, ": ", isRaw ? "read as raw float32, " : "", "it has ",
           count > points ? "more" : text("only ", count), " values for the ", points,
           " points of the grid ", toString(grid));
  }
  const auto bad = std::find_if(array.values.begin(), array.values.end(),
                                [](double v) { return !(v > 1e-30 && v < 1e30); });
  if (bad != array.values.end()) {
    refuse(path, ": value ", bad - array.values.begin() + 1,
           " is not a positive number of a likely size",
           isRaw ? "; a raw file must be little-endian float32" : "");
  }
  const bool isList = withoutOnes(array.shape).size() < 2;
  if (!isList && withoutOnes(array.shape) != withoutOnes(grid)) {
    refuse(path, ": its array is ", toString(array.shape), ", but the grid is ", toString(grid),
           "; the first index must be x and the last depth, so transpose an array that has depth "
           "first");
  }
  return !isList && array.firstIndexFastest ? array.values : withFirstFastest(array.values, grid);
}

}  // namespace TwoGrid::detail
