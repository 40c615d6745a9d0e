#pragma once

#include <Tpetra_CrsMatrix_fwd.hpp>
#include <Tpetra_Export_fwd.hpp>
#include <Tpetra_Import_fwd.hpp>
#include <Tpetra_Vector_fwd.hpp>
#include <Trilinos_version.h>

#include <complex>
#include <cstddef>

#include "TwoGrid_Types.hpp"

// More Tpetra types that go with a MultiVector, and all that differs between Trilinos versions.
namespace TwoGrid::detail {

template <class MV>
using CrsMatrixOf = TpetraTypeOf<MV, Tpetra::CrsMatrix>;
template <class MV>
using VectorOf = TpetraTypeOf<MV, Tpetra::Vector>;
template <class MV>
using MapOf = typename MV::map_type;
template <class MV>
using ImportOf = Tpetra::Import<typename MV::local_ordinal_type, typename MV::global_ordinal_type,
                                typename MV::node_type>;
template <class MV>
using ExportOf = Tpetra::Export<typename MV::local_ordinal_type, typename MV::global_ordinal_type,
                                typename MV::node_type>;

template <class Map>
std::size_t localSize(const Map& map) {
#if TRILINOS_MAJOR_MINOR_VERSION < 130400
  return map.getNodeNumElements();
#else
  return map.getLocalNumElements();
#endif
}

}  // namespace TwoGrid::detail

// The explicit instantiations. TWOGRID_FOR_EACH_MULTIVECTOR calls INSTANTIATE(MV) for each
// MultiVector type. TWOGRID_FOR_EACH_SCALAR calls INSTANTIATE(Scalar, MV) for each scalar that the
// solvers can compute with on that type.
#if defined(HAVE_TPETRA_INST_COMPLEX_DOUBLE)
#define TWOGRID_WITH_NATIVE_COMPLEX(...) __VA_ARGS__
#else
#define TWOGRID_WITH_NATIVE_COMPLEX(...)
#endif

#define TWOGRID_FOR_EACH_MULTIVECTOR(INSTANTIATE) \
  INSTANTIATE(Tpetra::MultiVector<double>)        \
  TWOGRID_WITH_NATIVE_COMPLEX(INSTANTIATE(Tpetra::MultiVector<std::complex<double>>))

#define TWOGRID_FOR_EACH_SCALAR(INSTANTIATE)        \
  INSTANTIATE(double, Tpetra::MultiVector<double>)  \
  INSTANTIATE(Complex, Tpetra::MultiVector<double>) \
  TWOGRID_WITH_NATIVE_COMPLEX(INSTANTIATE(Complex, Tpetra::MultiVector<std::complex<double>>))
