#include "Verbs.hpp"

#include <iostream>

#include "Views.hpp"
#include "text/Names.hpp"
#include "text/Printable.hpp"

namespace rocomactl {
namespace {

Json getParameters(const Invocation& invocation) {
  const std::vector<std::string>& words = invocation.arguments;
  Json all = invocation.daemon().call("get_parameters", {{"controller", words.size() > 1 ? Json(words[1]) : Json()}});
  Json chosen = Json::array();
  for (std::size_t i = 2; i < words.size(); ++i) {
    const std::size_t before = chosen.size();
    std::vector<std::string> names;
    for (const Json& entry : all) {
      if (names.emplace_back(entry.at("name")) == words[i]) {
        chosen.push_back(entry);
      }
    }
    if (chosen.size() == before) {
      throw Failure(kRefused,
                    words[1] + " has no tunable " + text::quote(words[i]) + "; " + text::suggest(words[i], names));
    }
  }
  return words.size() > 2 ? chosen : all;
}

Json setParameters(const Invocation& invocation) {
  Json values = Json::object();
  for (std::size_t i = 2; i < invocation.arguments.size(); ++i) {
    const auto [name, text] = splitAssignment(invocation.arguments[i], "amplitude=0.2");
    if (values.contains(name)) {
      throw Failure(kBadUsage, text::quote(name) + " is given twice");
    }
    values[name] = text == "true" || text == "false" ? Json(text == "true") : Json(parseNumber(text, name));
  }
  return invocation.daemon().call("set_parameters", {{"controller", invocation.arguments.at(1)}, {"values", values}});
}

}  // namespace

void param(const Invocation& invocation) {
  const std::string& action = invocation.arguments.at(0);
  if (action != "get" && (action != "set" || invocation.arguments.size() < 3)) {
    throw Failure(kBadUsage,
                  "usage: rocomactl param get [CONTROLLER [NAME...]], or rocomactl param set CONTROLLER NAME=VALUE...");
  }
  invocation.print(action == "get" ? getParameters(invocation) : setParameters(invocation), showParameters);
}

void changeLoad(const Invocation& invocation) {
  invocation.print(invocation.daemon().call(invocation.verb, {{"name", invocation.arguments.at(0)}}, std::nullopt),
                   [](const Json& answer) {
                     for (const char* what : {"loaded", "unloaded"}) {
                       for (const Json& name : answer.at(what)) {
                         std::cout << what << ' ' << text::printable(name.get<std::string>()) << std::endl;
                       }
                     }
                     for (const auto& [library, age] : answer.at("library_age_s").items()) {
                       const bool isFresh = age < 120.0;
                       std::cout << "from " << text::printable(library) << ", built "
                                 << fixed(age.get<double>() / (isFresh ? 1 : 60), 0) << (isFresh ? " s" : " min")
                                 << " ago\n";
                     }
                     for (const Json& warning : answer.at("warnings")) {
                       std::cerr << "rocomactl: " << text::printable(warning.get<std::string>()) << '\n';
                     }
                   });
}

}  // namespace rocomactl
