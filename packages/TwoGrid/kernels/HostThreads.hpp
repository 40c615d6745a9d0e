#pragma once

#include <algorithm>
#include <exception>
#include <vector>

#include "TwoGrid/kernels/Block.hpp"

// Work for the host's threads. Unlike a kernel, it may allocate and throw.
namespace TwoGrid::detail {

template <class Host = Kokkos::DefaultHostExecutionSpace>
int hostThreads() {
  return Host().concurrency();
}

// Calls work(share) for each of so many shares.
template <class Work>
void onHostThreads(int shares, const Work& work) {
  using Host = Kokkos::DefaultHostExecutionSpace;
  if (shares == 1) work(0);
  if (shares <= 1) return;
  std::vector<std::exception_ptr> errors(shares);
  static const std::string label = "TwoGrid::onHostThreads";
  Kokkos::parallel_for(label, Kokkos::RangePolicy<Host>(0, shares), [&](int share) {
    try {
      work(share);
    } catch (...) {
      errors[share] = std::current_exception();
    }
  });
  Host().fence();
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

// Calls work(first, end) for equal shares of at least `least` of the items.
template <class Work>
void inSharesOnHost(Index items, Index least, const Work& work) {
  const auto shares = static_cast<int>(std::clamp<Index>(items / least, 1, hostThreads()));
  onHostThreads(shares,
                [&](int share) { work(items * share / shares, items * (share + 1) / shares); });
}

}  // namespace TwoGrid::detail
