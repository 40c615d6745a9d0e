#include "formats/readers/FormatTable.hpp"

#include <utility>

#include "formats/NpyHeader.hpp"

namespace TwoGrid::detail {

std::unique_ptr<InputFile> openReadable(const std::string& path) {
  auto input = std::make_unique<InputFile>(path);
  const std::string_view start = input->start();
  for (const char* mark : {"BZh", "\3757zXZ", "\x28\xB5\x2F\xFD", "7z\xBC\xAF"}) {
    if (beginsWith(start, mark))
      input->fail("of compressed files only gzip can be read; unpack this one first");
  }
  if (start.size() > 256 && start[256] == 0 && beginsWith(start.substr(257), "ustar")) {
    input->fail("it is a tar archive, as the SuiteSparse collection serves them; unpack it with ",
                "tar -xf, and give the .mtx file inside");
  }
  if (beginsWith(start, "MATLAB ") && start.find("MAT-file") < 20) {
    input->fail(
        "it is a MATLAB .mat file, which is not read; in MATLAB, save a sparse matrix with ",
        "[i,j,v] = find(A); writetable(table(i,j,v), 'A.csv'), and vectors with ",
        "writematrix(b, 'b.txt')");
  }
  if (beginsWith(start, "\x89HDF")) {
    input->fail("it is an HDF5 file, which is not read; save the data in Matrix Market's format, ",
                "or with scipy.sparse.save_npz or numpy.save");
  }
  return input;
}

std::unique_ptr<FormatReader> openByContent(const std::string& path, WantedLength length) {
  auto input = openReadable(path);
  const std::string_view start = input->start();
  if (beginsWith(start, NpyHeader::mark)) return openNpy(std::move(input));
  if (beginsWith(start, "PK\3\4") || beginsWith(start, "PK\5\6")) return openNpz(std::move(input));
  if (isPetsc(start)) return openPetsc(std::move(input), length);
  if (isMatrixMarket(start)) return openMatrixMarket(std::move(input));
  return length ? openColumns(std::move(input), *length) : openTriplets(std::move(input));
}

}  // namespace TwoGrid::detail
