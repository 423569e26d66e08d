#include "Verbs.hpp"

#include <algorithm>
#include <iostream>
#include <set>

#include "Protocol.hpp"

namespace rocomactl {
namespace {

using Candidates = std::set<std::string>;

/// What has been typed before the present word.
struct ParsedWords {
  const Verb* verb = nullptr;
  std::vector<std::string> arguments;
  std::optional<std::string> socket;
  bool awaitsValue = false;
};

bool takesValue(const std::string& word, const Verb* verb) {
  return word == "--socket" || word == "--wait" ||
         (verb != nullptr && std::ranges::any_of(verb->options, [&](const Verb::Option& option) {
            return word == "--" + option.name && !option.valueName.empty();
          }));
}

ParsedWords parseWords(const std::vector<std::string>& words) {
  ParsedWords typed;
  for (std::size_t i = 0; i + 1 < words.size(); ++i) {
    if (std::exchange(typed.awaitsValue, false)) {
      typed.socket = words[i - 1] == "--socket" ? words[i] : typed.socket;
    } else if (words[i].starts_with("--")) {
      typed.awaitsValue = takesValue(words[i], typed.verb);
    } else if (typed.verb != nullptr) {
      typed.arguments.push_back(words[i]);
    } else if (const auto verb = std::ranges::find(verbs(), words[i], &Verb::name); verb != verbs().end()) {
      typed.verb = &*verb;
    }
  }
  return typed;
}

/// One field of each entry that a method lists, if `kind` is empty or the entry's.
Candidates ask(const ParsedWords& typed, const char* method, const Json& params, const char* field,
               const std::string& kind = {}) try {
  Candidates candidates;
  for (const Json& entry : DaemonLink(rocoma::protocol::socketPath(typed.socket), {})
                               .call(method, params, std::chrono::milliseconds(500))) {
    if (kind.empty() || entry.at("kind") == kind) {
      candidates.insert(entry.at(field).get<std::string>());
    }
  }
  return candidates;
} catch (const Failure&) {
  return {};
}

Candidates argumentsFor(const ParsedWords& typed) {
  const std::string& verb = typed.verb->name;
  const std::size_t position = typed.arguments.size();
  if (position == 0 && (verb == "switch" || verb == "reload" || verb == "unload")) {
    return ask(typed, "list", {}, "name", verb == "switch" ? "controller" : "");
  }
  if (verb == "read" || verb == "stream") {
    return ask(typed, "interfaces", {}, "name", verb == "stream" ? "reference" : "");
  }
  if (verb == "param" && position > 0) {
    return ask(typed, "get_parameters", {{"controller", position > 1 ? Json(typed.arguments[1]) : Json()}},
               position > 1 ? "name" : "controller");
  }
  return verb == "param" ? Candidates{"get", "set"} : Candidates();
}

Candidates candidatesFor(const ParsedWords& typed, const std::string& present) {
  Candidates candidates;
  if (typed.awaitsValue) {
    return candidates;
  }
  if (present.starts_with('-')) {
    candidates = {"--help", "--json", "--socket", "--version", "--wait"};
    for (const Verb::Option& option : typed.verb != nullptr ? typed.verb->options : std::vector<Verb::Option>()) {
      candidates.insert("--" + option.name);
    }
  } else if (typed.verb == nullptr) {
    std::ranges::transform(verbs(), std::inserter(candidates, candidates.end()), &Verb::name);
  } else {
    candidates = argumentsFor(typed);
  }
  return candidates;
}

}  // namespace

void printCompletions(const std::vector<std::string>& words) {
  const ParsedWords typed = parseWords(words);
  const bool isAssignment =
      typed.verb != nullptr && !words.back().starts_with('-') &&
      (typed.verb->name == "stream" || (typed.arguments.size() > 1 && typed.arguments[0] == "set"));
  for (const std::string& candidate : candidatesFor(typed, words.back())) {
    if (candidate.starts_with(words.back())) {
      std::cout << candidate << (isAssignment ? "=\n" : "\n");
    }
  }
}

}  // namespace rocomactl
