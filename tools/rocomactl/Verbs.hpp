#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "DaemonLink.hpp"

namespace rocomactl {

/// One run of a verb.
struct Invocation {
  std::string verb;
  std::vector<std::string> arguments;
  /// Those of the verb's options that were given; the value is empty for one that takes none.
  std::map<std::string, std::string> options;
  bool printsJson = false;
  std::string socketPath;
  /// Connects on the first call, so that bad usage is reported even without a daemon.
  std::function<DaemonLink&()> daemon;

  void print(const Json& answer, void (*show)(const Json&)) const;
  /// The value of an option that must be a number above zero.
  std::optional<double> number(const std::string& option) const;
};

struct Verb {
  struct Option {
    std::string name;
    std::string valueName;  ///< Empty if it takes no value.
  };

  std::string name;
  /// One that ends in `...` can be repeated, and one in brackets left out.
  std::vector<std::string> arguments;
  std::vector<Option> options;
  std::string summary;
  void (*run)(const Invocation&);
};

const std::vector<Verb>& verbs();

/// The two sides of NAME=VALUE. Throws Failure.
std::pair<std::string, std::string> splitAssignment(const std::string& argument, const std::string& example);

/// Throws Failure unless all of `text` is one finite number.
double parseNumber(const std::string& text, const std::string& what);

}  // namespace rocomactl
