#pragma once

#include <Teuchos_ParameterList.hpp>

#include <string>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"

// The solver's parameters, as the driver learns of them through the public interface.
namespace TwoGrid::driver {

// A flag that sets one parameter.
struct ParameterFlag {
  std::string flag, parameter;
};

const std::vector<ParameterFlag>& parameterFlags();

// Throws InputError unless a solver accepts the list.
void checkParameters(const Teuchos::ParameterList& list);

// Every parameter, with its default or the list's value in the solver's own type and spelling.
class ParameterValues {
 public:
  explicit ParameterValues(const Teuchos::ParameterList& given);

  template <class Value>
  const Value& get(const std::string& name) const {
    return all_.get<Value>(name);
  }

  bool is(const std::string& name, const std::string& word) const {
    return get<std::string>(name) == word;
  }
  bool isAutomatic(const std::string& size) const { return get<int>(size) == -1; }
  const Teuchos::ParameterList& all() const { return all_; }
  detail::Grid grid(const std::string& name = "Grid") const;

 private:
  Teuchos::ParameterList all_;
};

// The reference page, in Markdown.
std::string parameterReference();

}  // namespace TwoGrid::driver
