// NumPy's .npy format: one dense array.

#include <utility>

#include "formats/NpyHeader.hpp"
#include "formats/readers/FormatTable.hpp"

namespace TwoGrid::detail {
namespace {

class NpyReader final : public FormatReader {
 public:
  NpyReader(NumberStream values, const NpyHeader& header)
      : values_(std::move(values)), byColumns_(header.firstIndexFastest) {
    const std::size_t directions = header.shape.size();
    if (directions > 2) {
      values_.source().fail("its array has ", directions,
                            " dimensions; reshape it to a row for each unknown");
    }
    outline = {directions > 0 ? header.shape[0] : 1, directions > 1 ? header.shape[1] : 1,
               header.count(), values_.type().kind == NumberType::Complex};
  }

  std::int64_t read(const FilePart& part, EntryList& entries) override {
    const std::int64_t found = values_.readDense(outline, byColumns_, part, entries);
    if (part.isLast()) values_.requireEnd();
    return found;
  }

 private:
  NumberStream values_;
  bool byColumns_;
};

}  // namespace

std::unique_ptr<FormatReader> openNpy(std::unique_ptr<ByteSource> source) {
  const NpyHeader header = NpyHeader::read(*source);
  return std::make_unique<NpyReader>(header.numbersIn(std::move(source)), header);
}

}  // namespace TwoGrid::detail
