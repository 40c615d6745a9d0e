#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <cstring>
#include <vector>

#include "TwoGrid/kernels/HugePages.hpp"

namespace TwoGrid::detail {

// Indices count from zero.
struct MatrixEntry {
  std::int64_t row, column;
  std::complex<double> value;
};

// Entries in little memory: 16 bytes each, and 8 more for an imaginary part or for indices beyond
// 32 bits. They lie in blocks, so that the list grows without copying and shrinks as it is used.
class EntryList {
 public:
  using value_type = MatrixEntry;

  std::size_t size() const { return size_; }

  void push_back(const MatrixEntry& entry) {
    const auto row = static_cast<std::uint64_t>(entry.row);
    const auto column = static_cast<std::uint64_t>(entry.column);
    const bool wide = (row | column) >> 32U != 0;
    const bool complex = entry.value.imag() != 0;
    if (blocks_.empty() || !blocks_.back().takes(wide, complex)) addBlock(wide, complex);
    Block& block = blocks_.back();
    if (block.wide) block.words.push_back(row);
    block.words.push_back(block.wide ? column : row << 32U | column);
    block.words.push_back(sameBits<std::uint64_t>(entry.value.real()));
    if (block.complex) block.words.push_back(sameBits<std::uint64_t>(entry.value.imag()));
    ++size_;
  }

  template <class Visit>
  void forEach(const Visit& visit) const {
    for (const Block& block : blocks_) block.forEach(visit);
  }

  // Likewise, and frees each block once it has been visited.
  template <class Visit>
  void drain(const Visit& visit) {
    for (Block& block : blocks_) {
      block.forEach(visit);
      block = Block();
    }
    *this = EntryList();
  }

 private:
  static constexpr std::size_t mostWordsInAnEntry = 4;

  template <class To, class From>
  static To sameBits(From from) {
    To to{};
    std::memcpy(&to, &from, sizeof to);
    return to;
  }

  struct Block {
    bool wide = false;
    bool complex = false;
    LargeVector<std::uint64_t> words;

    bool takes(bool wideEntry, bool complexEntry) const {
      return words.size() + mostWordsInAnEntry <= words.capacity() && (wide || !wideEntry) &&
             (complex || !complexEntry);
    }

    template <class Visit>
    void forEach(const Visit& visit) const {
      for (auto word = words.begin(); word != words.end();) {
        const std::uint64_t row = wide ? *word++ : *word >> 32U;
        const std::uint64_t column = wide ? *word++ : *word++ & 0xFFFFFFFFU;
        const auto real = sameBits<double>(*word++);
        const double imaginary = complex ? sameBits<double>(*word++) : 0;
        visit(MatrixEntry{static_cast<std::int64_t>(row), static_cast<std::int64_t>(column),
                          std::complex(real, imaginary)});
      }
    }
  };

  void addBlock(bool wide, bool complex) {
    // 32 MiB, from which size the C library always returns freed memory to the system.
    constexpr std::size_t mostInBlock = std::size_t{1} << 22U;
    const bool any = !blocks_.empty();
    blocks_.push_back(
        {wide || (any && blocks_.back().wide), complex || (any && blocks_.back().complex), {}});
    blocks_.back().words.reserve(std::clamp<std::size_t>(64 * size_, 1024, mostInBlock));
  }

  std::vector<Block> blocks_;
  std::size_t size_ = 0;
};

}  // namespace TwoGrid::detail
