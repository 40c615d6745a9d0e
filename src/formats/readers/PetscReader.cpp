// PETSc's binary format, as MatView and VecView write it: objects one after another, big-endian.
// The first number shows the width of the indices. Nothing says whether the values are real or
// complex, so they are of the kind that makes the objects end where the file does.

#include <utility>

#include "formats/NumberStream.hpp"
#include "formats/readers/FormatTable.hpp"
#include "formats/readers/Precision.hpp"

namespace TwoGrid::detail {
namespace {

constexpr std::int64_t petscVector = 1211214;
constexpr std::int64_t petscMatrix = 1211216;
constexpr std::int64_t petscIndexSet = 1211218;

bool isPetscClass(std::int64_t number) {
  return number == petscVector || number == petscMatrix || number == petscIndexSet;
}

std::optional<NumberType> petscIndexType(std::string_view start) {
  for (const int size : {4, 8}) {
    const NumberType type{NumberType::Signed, size, true};
    if (start.size() >= static_cast<std::size_t>(size) && isPetscClass(type.wholeAt(start.data())))
      return type;
  }
  return std::nullopt;
}

struct PetscObject {
  std::int64_t kind = 0;
  std::int64_t rows = 0;
  std::int64_t columns = 1;
  std::int64_t indices = 0;  // of a sparse matrix: the rows' lengths, and then the columns
  std::int64_t values = 0;
  std::int64_t offset = 0;  // of what follows the header
};

class PetscReader final : public FormatReader {
 public:
  PetscReader(std::unique_ptr<InputFile> input, NumberType indexType, bool wantsVectors)
      : input_(std::move(input)), indexType_(indexType) {
    std::optional<std::vector<PetscObject>> all = listObjects();
    if (!all) {
      valueType_ = {NumberType::Complex, 16, true};
      all = listObjects();
    }
    if (!all) {
      input_->fail("it is a PETSc binary file, but its length fits neither real nor complex ",
                   "values in double precision; it is cut short, or of another precision");
    }
    choose(*all, wantsVectors);
    if (chosen_.empty()) {
      input_->fail("it is a PETSc binary file with no ",
                   wantsVectors ? "vector, nor a dense or oblong matrix of them" : "matrix");
    }
    outline.complex = valueType_.kind == NumberType::Complex;
    outline.doubts = {!wantsVectors, seemsOfAnotherPrecision(someValues(*all), outline.complex),
                      !wantsVectors && all->size() > 1};
  }

  std::int64_t read(const FilePart& part, EntryList& entries) override {
    std::int64_t found = 0;
    std::int64_t column = 0;
    for (const PetscObject& object : chosen_) {
      NumberStream values(valuesOf(object), valueType_, object.values);
      found += object.indices > 0
                   ? readSparse(object, values, part, entries, column)
                   : values.readDense({object.rows, object.columns}, false, part, entries, column);
      column += object.columns;
    }
    return found;
  }

 private:
  // Nothing if the header is impossible or cut short.
  std::optional<PetscObject> readHeader(InputFile& file, std::int64_t kind) const {
    const auto next = [&] {
      const std::string bytes = file.take(indexType_.size);
      const bool whole = bytes.size() == static_cast<std::size_t>(indexType_.size);
      return whole ? indexType_.wholeAt(bytes.data()) : -2;
    };
    // Small enough that no count of bytes overflows.
    constexpr std::int64_t largest = largestFileSize / 16;
    const auto isSize = [&](std::int64_t size) { return size >= 0 && size <= largest; };
    PetscObject object{kind, next()};
    if (!isPetscClass(kind) || !isSize(object.rows)) return std::nullopt;
    if (kind != petscMatrix) {
      (kind == petscVector ? object.values : object.indices) = object.rows;
      return object;
    }
    object.columns = next();
    object.values = next();
    if (!isSize(object.columns)) return std::nullopt;
    constexpr std::int64_t denseMark = -1;
    if (object.values == denseMark && object.rows <= largest / (object.columns + 1)) {
      object.values = object.rows * object.columns;
      return object;
    }
    if (!isSize(object.values)) return std::nullopt;
    object.indices = object.rows + object.values;
    return object;
  }

  // The matrices and vectors. Nothing unless the objects fill the file exactly.
  std::optional<std::vector<PetscObject>> listObjects() const {
    constexpr std::size_t mostObjects = 10000;
    const auto file = input_->reopenedAt(0);
    std::vector<PetscObject> objects;
    std::int64_t offset = 0;
    std::size_t seen = 0;
    for (std::string kind; !(kind = file->take(indexType_.size)).empty();) {
      if (kind.size() < static_cast<std::size_t>(indexType_.size)) return std::nullopt;
      auto object = readHeader(*file, indexType_.wholeAt(kind.data()));
      if (!object) return std::nullopt;
      object->offset =
          offset + std::int64_t{indexType_.size} * (object->kind == petscMatrix ? 4 : 2);
      const std::int64_t bytes =
          object->indices * indexType_.size + object->values * valueType_.size;
      if (file->skip(bytes) < bytes) return std::nullopt;
      offset = object->offset + bytes;
      if (object->kind != petscIndexSet) objects.push_back(*object);
      if (++seen > mostObjects) input_->fail("it holds more than ", mostObjects, " PETSc objects");
    }
    return objects;
  }

  // The first matrix; or else the columns of every object but the systems' own matrices, which are
  // square, and come first or are sparse.
  void choose(const std::vector<PetscObject>& all, bool wantsVectors) {
    for (const PetscObject& object : all) {
      const bool isOperator = object.kind == petscMatrix && object.rows == object.columns &&
                              all.size() > 1 && (&object == all.data() || object.indices > 0);
      if (wantsVectors ? isOperator : object.kind != petscMatrix || !chosen_.empty()) continue;
      if (!chosen_.empty() && object.rows != outline.rows)
        input_->fail("its vectors differ in length: ", outline.rows, " and ", object.rows);
      if (object.columns > largestFileSize - outline.columns)
        input_->fail("it has too many columns");
      chosen_.push_back(object);
      outline = {object.rows, outline.columns + object.columns, outline.entries + object.values};
    }
  }

  std::unique_ptr<InputFile> valuesOf(const PetscObject& object) const {
    return input_->reopenedAt(object.offset + object.indices * indexType_.size);
  }

  // The first values of the first two objects. All in a file have one precision.
  std::string someValues(const std::vector<PetscObject>& all) const {
    std::string bytes;
    for (std::size_t k = 0; k < std::min<std::size_t>(all.size(), 2); ++k)
      bytes +=
          valuesOf(all[k])->take(std::min<std::int64_t>(all[k].values, 4096) * valueType_.size);
    return bytes;
  }

  std::int64_t readSparse(const PetscObject& matrix, NumberStream& values, const FilePart& part,
                          EntryList& entries, std::int64_t firstColumn) const {
    NumberStream lengths(input_->reopenedAt(matrix.offset), indexType_, matrix.rows);
    NumberStream columns(input_->reopenedAt(matrix.offset + matrix.rows * indexType_.size),
                         indexType_, matrix.values);
    std::int64_t total = 0;
    const auto nextLength = [&] {
      const std::int64_t length = lengths.nextIndex("a row's length", matrix.values - total + 1);
      total += length;
      return length;
    };
    const std::int64_t begin = part.begin(matrix.rows);
    const std::int64_t end = part.end(matrix.rows);
    for (std::int64_t row = 0; row < begin; ++row) nextLength();
    const std::int64_t before = total;
    columns.skip(before);
    values.skip(before);
    for (std::int64_t row = begin; row < end; ++row) {
      for (std::int64_t left = nextLength(); left > 0; --left) {
        const std::int64_t column =
            firstColumn + columns.nextIndex("a column index", matrix.columns);
        entries.push_back({row, column, values.nextValue(row, column)});
      }
    }
    if (part.isLast() && total != matrix.values)
      input_->fail("its rows hold ", total, " entries, but its header says ", matrix.values);
    return total - before;
  }

  std::unique_ptr<InputFile> input_;
  NumberType indexType_;
  NumberType valueType_{NumberType::Real, 8, true};
  std::vector<PetscObject> chosen_;
};

}  // namespace

bool isPetsc(std::string_view start) { return petscIndexType(start).has_value(); }

std::unique_ptr<FormatReader> openPetsc(std::unique_ptr<InputFile> input, WantedLength length) {
  const NumberType indexType = petscIndexType(input->start()).value_or(NumberType());
  return std::make_unique<PetscReader>(std::move(input), indexType, length.has_value());
}

}  // namespace TwoGrid::detail
