#pragma once

#include <Teuchos_ParameterList.hpp>

#include <exception>
#include <string>

#include "TwoGrid/core/Error.hpp"

// For handing work to other Trilinos packages.
namespace TwoGrid::detail {

// Runs a package's set-up, and turns its exception into an InputError that names the package. The
// set-up must fail on all ranks or none.
template <class Work>
auto onBehalfOf(const char* package, const Work& work) {
  try {
    return work();
  } catch (const InputError&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    refuse(package, " could not be set up: ", causeOf(error));
  }
}

// Converts int parameters to double where `valid` has a double. Users write 1 for 1.0, which a
// package would refuse for its type.
inline Teuchos::ParameterList withTypesOf(const Teuchos::ParameterList& valid,
                                          const Teuchos::ParameterList& given) {
  Teuchos::ParameterList list = given;
  for (auto item = given.begin(); item != given.end(); ++item) {
    const std::string& name = given.name(item);
    if (given.isType<int>(name) && valid.isType<double>(name)) {
      list.set<double>(name, given.get<int>(name));
    }
  }
  return list;
}

[[noreturn]] inline void refuseMissing(const char* package) {
  refuse("this needs ", package, ", which the Trilinos that TwoGrid was built with does not have");
}

}  // namespace TwoGrid::detail
