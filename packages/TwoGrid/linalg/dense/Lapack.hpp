#pragma once

#include <cstddef>

#include "TwoGrid/kernels/Scalar.hpp"

// The Fortran routines behind our dense algebra. Teuchos::LAPACK cannot serve: a Trilinos built
// without complex scalars leaves out its complex routines. Each trailing Length is the hidden
// argument of a character argument.
namespace TwoGrid::detail::lapack {

using Int = const int&;
using Flag = const char*;
using Length = std::size_t;

// NOLINTBEGIN(readability-named-parameter)
extern "C" {
void sgemm_(Flag, Flag, Int m, Int n, Int k, const float& alpha, const float* a, Int lda,
            const float* b, Int ldb, const float& beta, float* c, Int ldc, Length, Length);
void cgemm_(Flag, Flag, Int m, Int n, Int k, const ComplexFloat& alpha, const ComplexFloat* a,
            Int lda, const ComplexFloat* b, Int ldb, const ComplexFloat& beta, ComplexFloat* c,
            Int ldc, Length, Length);
void dgemm_(Flag, Flag, Int m, Int n, Int k, const double& alpha, const double* a, Int lda,
            const double* b, Int ldb, const double& beta, double* c, Int ldc, Length, Length);
void zgemm_(Flag, Flag, Int m, Int n, Int k, const Complex& alpha, const Complex* a, Int lda,
            const Complex* b, Int ldb, const Complex& beta, Complex* c, Int ldc, Length, Length);
void dtrsm_(Flag side, Flag triangle, Flag trans, Flag unit, Int m, Int n, const double& alpha,
            const double* a, Int lda, double* b, Int ldb, Length, Length, Length, Length);

void dgelsy_(Int m, Int n, Int nrhs, double* a, Int lda, double* b, Int ldb, int* pivots,
             const double& rcond, int& rank, double* work, Int lwork, int& info);
void zgelsy_(Int m, Int n, Int nrhs, Complex* a, Int lda, Complex* b, Int ldb, int* pivots,
             const double& rcond, int& rank, Complex* work, Int lwork, double* rwork, int& info);

void dgbtrf_(Int m, Int n, Int kl, Int ku, double* ab, Int ldab, int* pivots, int& info);
void zgbtrf_(Int m, Int n, Int kl, Int ku, Complex* ab, Int ldab, int* pivots, int& info);

void dger_(Int m, Int n, const double& alpha, const double* x, Int incx, const double* y, Int incy,
           double* a, Int lda);
void zgeru_(Int m, Int n, const Complex& alpha, const Complex* x, Int incx, const Complex* y,
            Int incy, Complex* a, Int lda);

void dgeqrf_(Int m, Int n, double* a, Int lda, double* tau, double* work, Int lwork, int& info);
void zgeqrf_(Int m, Int n, Complex* a, Int lda, Complex* tau, Complex* work, Int lwork, int& info);

void dorm2r_(Flag side, Flag trans, Int m, Int n, Int k, double* a, Int lda, const double* tau,
             double* c, Int ldc, double* work, int& info, Length, Length);
void zunm2r_(Flag side, Flag trans, Int m, Int n, Int k, Complex* a, Int lda, const Complex* tau,
             Complex* c, Int ldc, Complex* work, int& info, Length, Length);

void dsyev_(Flag job, Flag triangle, Int n, double* a, Int lda, double* w, double* work, Int lwork,
            int& info, Length, Length);
void zheev_(Flag job, Flag triangle, Int n, Complex* a, Int lda, double* w, Complex* work,
            Int lwork, double* rwork, int& info, Length, Length);

void dgees_(Flag job, Flag sort, void* select, Int n, double* a, Int lda, int& selected, double* wr,
            double* wi, double* q, Int ldq, double* work, Int lwork, int* bwork, int& info, Length,
            Length);
void zgees_(Flag job, Flag sort, void* select, Int n, Complex* a, Int lda, int& selected,
            Complex* w, Complex* q, Int ldq, Complex* work, Int lwork, double* rwork, int* bwork,
            int& info, Length, Length);

void dtrsen_(Flag job, Flag vectors, const int* select, Int n, double* t, Int ldt, double* q,
             Int ldq, double* wr, double* wi, int& selected, double& s, double& sep, double* work,
             Int lwork, int* iwork, Int liwork, int& info, Length, Length);
void ztrsen_(Flag job, Flag vectors, const int* select, Int n, Complex* t, Int ldt, Complex* q,
             Int ldq, Complex* w, int& selected, double& s, double& sep, Complex* work, Int lwork,
             int& info, Length, Length);

void dgeev_(Flag left, Flag right, Int n, double* a, Int lda, double* wr, double* wi, double* vl,
            Int ldvl, double* vr, Int ldvr, double* work, Int lwork, int& info, Length, Length);
void zgeev_(Flag left, Flag right, Int n, Complex* a, Int lda, Complex* w, Complex* vl, Int ldvl,
            Complex* vr, Int ldvr, Complex* work, Int lwork, double* rwork, int& info, Length,
            Length);
}
// NOLINTEND(readability-named-parameter)

}  // namespace TwoGrid::detail::lapack

namespace TwoGrid::detail {

// Selects the real or the complex routine of a pair that take the same arguments.
template <class Scalar, class ForReal, class ForComplex>
auto routineFor(ForReal real, ForComplex complex) {
  if constexpr (isComplex<Scalar>) {
    return complex;
  } else {
    return real;
  }
}

}  // namespace TwoGrid::detail
