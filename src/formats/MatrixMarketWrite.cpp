#include <Teuchos_CommHelpers.hpp>

#include <filesystem>
#include <map>

#include "TwoGrid/deflation/file/OutputFile.hpp"
#include "formats/MatrixMarket.hpp"
#include "formats/NpyHeader.hpp"

namespace TwoGrid::detail {
namespace {

std::string banner(const char* format, bool complex) {
  return text("%%MatrixMarket matrix ", format, complex ? " complex" : " real", " general\n");
}

void appendValue(std::string& lines, std::complex<double> value, bool complex) {
  lines += exactText(value.real());
  if (complex) lines += ' ' + exactText(value.imag());
  lines += '\n';
}

// A single vector has one dimension, as NumPy's users expect.
std::string npyHeaderOf(std::int64_t rows, std::int64_t columns, bool complex) {
  NpyHeader header{text(hostIsBigEndian() ? '>' : '<', complex ? "c16" : "f8"), {rows}, true};
  if (columns != 1) header.shape.push_back(columns);
  return header.bytes();
}

// Ranks write in turn, so they must hold consecutive rows.
Teuchos::RCP<const RealVectors> inOrderOfRank(const Teuchos::RCP<const RealVectors>& X, int step) {
  const auto map = X->getMap();
  if (map->isContiguous()) return X;
  const auto even =
      evenMap<RealMap>(static_cast<std::int64_t>(X->getGlobalLength()), map->getComm(), step);
  const auto ordered = Teuchos::rcp(new RealVectors(even, X->getNumVectors()));
  ordered->doExport(*X, ImportOf<RealVectors>(even, map), Tpetra::INSERT);
  return ordered;
}

}  // namespace

void writeMatrix(const std::string& path, const RealMatrix& A, bool complex) {
  const int step = entriesPerUnknown(complex);
  const HostRows<RealVectors> rows(A);
  const std::int64_t first = A.getRowMap()->getMinGlobalIndex();
  const auto end = first + static_cast<std::int64_t>(localSize(*A.getRowMap()));
  std::string lines;
  long long entries = 0;
  for (std::int64_t i = first; i < end; i += step) {
    // An even row of the real form holds (a, -b) for each a + ib.
    std::map<std::int64_t, std::complex<double>> row;
    rows.forEach(i, [&](std::int64_t j, double value) {
      row[j / step] += value * (j % step == 0 ? 1 : std::complex<double>(0, -1));
    });
    const std::string rowNumber = std::to_string(i / step + 1);
    for (const auto& [j, value] : row) {
      lines += rowNumber + ' ' + std::to_string(j + 1) + ' ';
      appendValue(lines, value, complex);
      ++entries;
    }
  }
  long long allEntries = 0;
  Teuchos::reduceAll<int, long long>(*A.getComm(), Teuchos::REDUCE_SUM, 1, &entries, &allEntries);

  OutputFile file(path, *A.getComm());
  file.write(banner("coordinate", complex));
  file.write(text(A.getRangeMap()->getGlobalNumElements() / step, ' ',
                  A.getDomainMap()->getGlobalNumElements() / step, ' ', allEntries, '\n'));
  file.writeInTurn(lines);
  file.commit();
}

void writeVectors(const std::string& path,
                  const std::vector<Teuchos::RCP<const RealVectors>>& parts, bool complex) {
  const int step = entriesPerUnknown(complex);
  const auto rows = static_cast<std::int64_t>(parts.front()->getGlobalLength()) / step;
  std::int64_t columns = 0;
  for (const auto& part : parts) columns += static_cast<std::int64_t>(part->getNumVectors());
  const bool asNpy = lowerCase(std::filesystem::path(path).extension()) == ".npy";

  OutputFile file(path, *parts.front()->getMap()->getComm());
  file.write(asNpy ? npyHeaderOf(rows, columns, complex)
                   : text(banner("array", complex), rows, ' ', columns, '\n'));
  for (const auto& given : parts) {
    const auto part = inOrderOfRank(given, step);
    for (std::size_t j = 0; j < part->getNumVectors(); ++j) {
      const auto vector = part->getVector(j);
      const auto values = vector->getLocalViewHost(Tpetra::Access::ReadOnly);
      std::string bytes;
      for (std::size_t i = 0; i < values.extent(0); i += step) {
        if (asNpy) {
          bytes.append(reinterpret_cast<const char*>(&values(i, 0)), sizeof(double) * step);
        } else {
          appendValue(bytes, {values(i, 0), values(i + step - 1, 0)}, complex);
        }
      }
      file.writeInTurn(bytes);
    }
  }
  file.commit();
}

}  // namespace TwoGrid::detail
