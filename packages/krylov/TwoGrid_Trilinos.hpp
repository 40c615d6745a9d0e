#pragma once

#include <Tpetra_CrsMatrix_fwd.hpp>
#include <Tpetra_Import_fwd.hpp>
#include <Tpetra_MultiVector_decl.hpp>
#include <Tpetra_Operator.hpp>
#include <Tpetra_Vector_fwd.hpp>
#include <Trilinos_version.h>

#include <complex>
#include <cstddef>

// The Tpetra types that go with a MultiVector, and all that differs between Trilinos versions.
namespace TwoGrid::detail {

template <class MV, template <class, class, class, class> class Object>
using TpetraTypeOf = Object<typename MV::scalar_type, typename MV::local_ordinal_type,
                            typename MV::global_ordinal_type, typename MV::node_type>;

template <class MV>
using OperatorOf = TpetraTypeOf<MV, Tpetra::Operator>;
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
using CoordinatesOf = Tpetra::MultiVector<double, typename MV::local_ordinal_type,
                                          typename MV::global_ordinal_type, typename MV::node_type>;

template <class Map>
std::size_t localSize(const Map& map) {
#if TRILINOS_MAJOR_MINOR_VERSION < 130400
  return map.getNodeNumElements();
#else
  return map.getLocalNumElements();
#endif
}

}  // namespace TwoGrid::detail

// Applies INSTANTIATE to each MultiVector type that the library is compiled for.
#if defined(HAVE_TPETRA_INST_COMPLEX_DOUBLE)
#define TWOGRID_FOR_COMPLEX_MULTIVECTOR(INSTANTIATE) \
  INSTANTIATE(Tpetra::MultiVector<std::complex<double>>)
#else
#define TWOGRID_FOR_COMPLEX_MULTIVECTOR(INSTANTIATE)
#endif
#define TWOGRID_FOR_EACH_MULTIVECTOR(INSTANTIATE) \
  INSTANTIATE(Tpetra::MultiVector<double>) TWOGRID_FOR_COMPLEX_MULTIVECTOR(INSTANTIATE)
