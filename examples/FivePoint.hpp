#pragma once

// The matrix that the examples share. None of this is particular to TwoGrid.

#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;
using Vector = Tpetra::Vector<double>;

// The five-point Laplacian on an n by n grid, less `shift` on its diagonal.
inline Teuchos::RCP<Tpetra::CrsMatrix<double>> fivePoint(MV::global_ordinal_type n,
                                                         double shift = 0) {
  const auto map = Teuchos::rcp(new Tpetra::Map<>(n * n, 0, Tpetra::getDefaultComm()));
  auto A = Teuchos::rcp(new Tpetra::CrsMatrix<double>(map, 5));
  for (auto i = map->getMinGlobalIndex(); i <= map->getMaxGlobalIndex(); ++i) {
    const auto add = [&](auto j, double value) { A->insertGlobalValues(i, 1, &value, &j); };
    add(i, 4 - shift);
    if (i % n > 0) add(i - 1, -1);
    if (i % n < n - 1) add(i + 1, -1);
    if (i / n > 0) add(i - n, -1);
    if (i / n < n - 1) add(i + n, -1);
  }
  A->fillComplete();
  return A;
}

inline double relativeResidual(const OP& A, const Vector& x, const Vector& b) {
  Vector r(b, Teuchos::Copy);
  A.apply(x, r, Teuchos::NO_TRANS, -1, 1);
  return r.norm2() / b.norm2();
}
