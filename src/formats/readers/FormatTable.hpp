#pragma once

#include <memory>
#include <string>

#include "formats/FormatReader.hpp"
#include "formats/InputFile.hpp"

// The formats of matrices and vectors. A new one is a file in this folder, with its functions
// declared here, and a line in openByContent().
namespace TwoGrid::detail {

// Refuses by name, and with the cure, a well-known format or packing that is not read.
std::unique_ptr<InputFile> openReadable(const std::string& path);

// The reader of whichever format the file's first bytes show.
std::unique_ptr<FormatReader> openByContent(const std::string& path, WantedLength length);

bool isMatrixMarket(std::string_view start);
bool isPetsc(std::string_view start);

std::unique_ptr<FormatReader> openMatrixMarket(std::unique_ptr<InputFile> input);
std::unique_ptr<FormatReader> openNpy(std::unique_ptr<ByteSource> source);
std::unique_ptr<FormatReader> openNpz(std::unique_ptr<InputFile> input);
std::unique_ptr<FormatReader> openPetsc(std::unique_ptr<InputFile> input, WantedLength length);
std::unique_ptr<FormatReader> openTriplets(std::unique_ptr<InputFile> input);
std::unique_ptr<FormatReader> openColumns(std::unique_ptr<InputFile> input, std::int64_t length);

}  // namespace TwoGrid::detail
