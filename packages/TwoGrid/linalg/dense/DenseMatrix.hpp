#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/kernels/Scalar.hpp"

// The matrix type for projected problems, such as Hessenberg and Gram matrices.
namespace TwoGrid::detail {

// A small column-major matrix on the host; every rank holds the same one.
template <class Scalar>
class DenseMatrix {
 public:
  DenseMatrix() = default;
  DenseMatrix(int rows, int columns) { reset(rows, columns); }

  static DenseMatrix identity(int rows, int columns) {
    DenseMatrix I(rows, columns);
    for (int i = 0; i < std::min(rows, columns); ++i) I(i, i) = 1;
    return I;
  }

  // Becomes a zero matrix of this shape, in the memory it has if that is enough.
  void reset(int rows, int columns) {
    rows_ = rows;
    columns_ = columns;
    values_.assign(static_cast<std::size_t>(rows) * columns, Scalar{});
  }

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  std::size_t size() const { return values_.size(); }
  Scalar* data() { return values_.data(); }
  const Scalar* data() const { return values_.data(); }
  Scalar& operator()(int i, int j = 0) { return values_[position(i, j)]; }
  const Scalar& operator()(int i, int j = 0) const { return values_[position(i, j)]; }

  DenseMatrix block(int firstRow, int firstColumn, int rows, int columns) const {
    DenseMatrix part(rows, columns);
    for (int j = 0; j < columns; ++j) {
      for (int i = 0; i < rows; ++i) part(i, j) = (*this)(firstRow + i, firstColumn + j);
    }
    return part;
  }

  DenseMatrix columnRange(int first, int count) const { return block(0, first, rows_, count); }

  void setBlock(int firstRow, int firstColumn, const DenseMatrix& part) {
    for (int j = 0; j < part.columns(); ++j) {
      for (int i = 0; i < part.rows(); ++i) (*this)(firstRow + i, firstColumn + j) = part(i, j);
    }
  }

  // The leading part, or the whole padded with zeros.
  DenseMatrix resized(int rows, int columns) const {
    DenseMatrix result(rows, columns);
    result.setBlock(0, 0, block(0, 0, std::min(rows, rows_), std::min(columns, columns_)));
    return result;
  }

  DenseMatrix adjoint() const {
    DenseMatrix result(columns_, rows_);
    for (int j = 0; j < columns_; ++j) {
      for (int i = 0; i < rows_; ++i) result(j, i) = conjugate((*this)(i, j));
    }
    return result;
  }

  DenseMatrix operator-(const DenseMatrix& other) const {
    DenseMatrix result = *this;
    for (std::size_t k = 0; k < size(); ++k) result.values_[k] -= other.values_[k];
    return result;
  }

  DenseMatrix operator*(const Scalar& factor) const {
    DenseMatrix result = *this;
    for (Scalar& value : result.values_) value *= factor;
    return result;
  }

  // The Frobenius norm.
  double norm() const {
    double sum = 0;
    for (const Scalar& value : values_) sum += absSquared(value);
    return std::sqrt(sum);
  }

  bool finite() const { return std::all_of(values_.begin(), values_.end(), isFinite<Scalar>); }

 private:
  std::size_t position(int i, int j) const { return i + static_cast<std::size_t>(rows_) * j; }

  int rows_ = 0;
  int columns_ = 0;
  std::vector<Scalar> values_;
};

}  // namespace TwoGrid::detail
