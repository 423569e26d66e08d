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

  void print(const Json& answer, const std::function<void(const Json&)>& show) const;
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

// The verbs that have files of their own. They throw Failure, or SilentExit for a result that is no success.

void listInterfaces(const Invocation& invocation);
void readValues(const Invocation& invocation);
void stream(const Invocation& invocation);
void sendGoal(const Invocation& invocation);
void cancelGoal(const Invocation& invocation);
void param(const Invocation& invocation);
/// For `load`, `reload` and `unload`.
void changeLoad(const Invocation& invocation);
void top(const Invocation& invocation);
void record(const Invocation& invocation);

// These need no daemon.

void makeReport(const Invocation& invocation);
void exportCsv(const Invocation& invocation);
void replay(const Invocation& invocation);
void recover(const Invocation& invocation);
void rehearse(const Invocation& invocation);
void importControllers(const Invocation& invocation);
void scanServos(const Invocation& invocation);
void doctor(const Invocation& invocation);

/// For the shell: prints what could follow `words`, one a line. The last word is the one being typed.
/// Prints nothing where a file's name is wanted.
void printCompletions(const std::vector<std::string>& words);

/// The two sides of NAME=VALUE. Throws Failure.
std::pair<std::string, std::string> splitAssignment(const std::string& argument, const std::string& example);

/// Throws Failure unless all of `text` is one finite number.
double parseNumber(const std::string& text, const std::string& what);

}  // namespace rocomactl
