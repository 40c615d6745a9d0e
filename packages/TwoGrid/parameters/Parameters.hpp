#pragma once

#include <Teuchos_ParameterList.hpp>

#include <functional>
#include <string>
#include <vector>

#include "TwoGrid/parameters/Settings.hpp"

namespace TwoGrid::detail {

// How one member of Settings travels to and from a parameter list.
struct Binding {
  std::string accepts;  // in words, for help and errors
  // False if the value is not acceptable.
  std::function<bool(const Teuchos::ParameterEntry&, Settings&)> read;
  std::function<Teuchos::ParameterEntry(const Settings&)> write;
};

// What a solver must forget when a parameter changes: the automatic solver's plan, or that and the
// deflation space. A preconditioner is built anew whenever its recipe changes.
enum class Invalidates { Nothing, Plan, Space };

struct Parameter {
  std::string name;

  Binding binding;
  std::string help;
  Invalidates invalidates = Invalidates::Nothing;
};

const std::vector<Parameter>& parameterTable();

// Names from lists for Belos's solvers that are accepted and change nothing, with their usual
// values.
const Teuchos::ParameterList& ignoredParameters();

// The defaults of both kinds. The documentation of each that has an effect ends with a line
// "Accepts: ...".
Teuchos::RCP<const Teuchos::ParameterList> validParameters();

// `settings` with the changes in `list`. Numbers may be given as text.
Settings withParameters(Settings settings, const Teuchos::ParameterList& list);

Teuchos::ParameterList toParameterList(const Settings& settings);

// Whether a and b are the same in every parameter that would invalidate `what`.
bool agreeOn(Invalidates what, const Settings& a, const Settings& b);

// Belos's solvers pass over any name that they do not know, so applications keep their own in the
// same list. Removes and returns those that are not ours, nor so like one as to seem misspelt.
std::vector<std::string> removeForeignNames(Teuchos::ParameterList& list);

}  // namespace TwoGrid::detail
