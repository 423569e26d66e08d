#include <algorithm>
#include <clocale>
#include <iostream>
#include <set>

#include <boost/program_options.hpp>

#include "Protocol.hpp"
#include "Terminal.hpp"
#include "Verbs.hpp"
#include "roco/Parameters.hpp"
#include "roco/detail/NearestName.hpp"
#include "roco/detail/PrintableText.hpp"

namespace rocomactl {
namespace {

namespace po = boost::program_options;

std::string usageOf(const Verb& verb) {
  std::string usage = verb.name;
  for (const std::string& argument : verb.arguments) {
    usage += " " + argument;
  }
  for (const Verb::Option& option : verb.options) {
    usage += " [--" + option.name + (option.valueName.empty() ? "" : " " + option.valueName) + "]";
  }
  return usage;
}

bool takes(const Verb& verb, std::size_t count) {
  const std::string last = verb.arguments.empty() ? "" : verb.arguments.back();
  return count + (last.starts_with('[') ? 1 : 0) >= verb.arguments.size() &&
         (count <= verb.arguments.size() || last.find("...") != std::string::npos);
}

void printHelp() {
  std::cout << "Usage: rocomactl [--socket PATH] [--json] VERB\n\nOperates a running rocomad.\n\nVerbs:\n";
  std::vector<Row> rows;
  for (const Verb& verb : verbs()) {
    rows.push_back({{"  " + usageOf(verb)}, {verb.summary}});
  }
  printTable(rows);
  std::cout << "\nOptions:\n";
  printTable({{{"  --socket PATH"},
               {"the daemon's socket; default: $ROCOMA_SOCKET, or " + rocoma::protocol::defaultSocketPath()}},
              {{"  --json"}, {"print the daemon's answer as one line of JSON"}},
              {{"  --wait SECONDS"}, {"wait this long for a daemon that is still starting"}},
              {{"  --version, --help"}}});
  std::cout
      << "\nExit codes: 0 done, 1 refused, or a goal that did not succeed, 2 bad usage, 3 no daemon or no answer.\n";
}

po::variables_map parse(int argc, char** argv) {
  po::options_description described;
  auto add = described.add_options();
  add("socket", po::value<std::string>())("wait", po::value<double>()->default_value(0.0));
  add("json", "")("version", "")("help,h", "")("word", po::value<std::vector<std::string>>()->default_value({}, ""));
  std::set<std::string> added;
  for (const Verb& verb : verbs()) {
    for (const auto& [name, valueName] : verb.options) {
      if (added.insert(name).second) {
        valueName.empty() ? add(name.c_str(), "") : add(name.c_str(), po::value<std::string>());
      }
    }
  }
  po::variables_map given;
  po::store(po::command_line_parser(argc, argv)
                .options(described)
                .positional(po::positional_options_description().add("word", -1))
                .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
                .run(),
            given);
  return given;
}

const Verb& findVerb(const std::vector<std::string>& words) {
  std::vector<std::string> names;
  for (const Verb& verb : verbs()) {
    if (!words.empty() && verb.name == words.front()) {
      return verb;
    }
    names.push_back(verb.name);
  }
  const std::string problem =
      words.empty() ? "a verb is missing" : "there is no verb " + roco::detail::quote(words.front());
  throw Failure(kBadUsage, problem + "; " + roco::detail::suggest(words.empty() ? "" : words.front(), names));
}

void run(const po::variables_map& given) {
  const auto& words = given["word"].as<std::vector<std::string>>();
  const Verb& verb = findVerb(words);
  Invocation invocation{{words.begin() + 1, words.end()}, {}, given.count("json") != 0};

  std::size_t usedOptions = given.count("socket") + given.count("json") + given.count("wait") + given.count("word");
  for (const auto& [name, valueName] : verb.options) {
    if (given.count(name) != 0) {
      invocation.options[name] = valueName.empty() ? "" : given[name].as<std::string>();
      ++usedOptions;
    }
  }
  if (!takes(verb, invocation.arguments.size()) || usedOptions != given.size()) {
    throw Failure(kBadUsage, "usage: rocomactl " + usageOf(verb));
  }
  const double patience = given["wait"].as<double>();
  if (!(patience >= 0.0 && patience <= 1e6)) {
    throw Failure(kBadUsage, "--wait takes a number of seconds");
  }

  std::optional<DaemonLink> link;
  invocation.daemon = [&]() -> DaemonLink& {
    const auto flag = given.count("socket") != 0 ? std::optional(given["socket"].as<std::string>()) : std::nullopt;
    return link ? *link : link.emplace(rocoma::protocol::socketPath(flag), std::chrono::duration<double>(patience));
  };
  verb.run(invocation);
}

ExitCode report(const Failure& failure, bool printsJson) {
  if (printsJson) {
    const Json error = failure.error.is_null() ? Json{{"message", failure.what()}} : failure.error;
    std::cout << Json{{"error", error}}.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
  }
  std::cerr << "rocomactl: " << roco::detail::printable(failure.what()) << '\n';
  return failure.exitCode;
}

ExitCode runProgram(int argc, char** argv) {
  bool printsJson = false;
  try {
    const po::variables_map given = parse(argc, argv);
    printsJson = given.count("json") != 0;
    if (given.count("help") != 0) {
      printHelp();
    } else if (given.count("version") != 0) {
      std::cout << "rocomactl " ROCOMA_VERSION "\n";
    } else {
      run(given);
    }
    return kDone;
  } catch (const Failure& failure) {
    return report(failure, printsJson);
  } catch (const roco::ParameterError& error) {
    return report({kBadUsage, error.what()}, printsJson);
  } catch (const po::error& error) {
    return report({kBadUsage, std::string(error.what()) + "; see rocomactl --help"}, printsJson);
  } catch (const Json::exception& error) {
    return report({kUnreachable, std::string("the answer is not a rocomad's: ") + error.what()}, printsJson);
  }
}

}  // namespace
}  // namespace rocomactl

int main(int argc, char** argv) try {
  std::setlocale(LC_CTYPE, "C.UTF-8");  // The daemon speaks UTF-8, whatever the user's locale.
  return rocomactl::runProgram(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "rocomactl: " << error.what() << '\n';
  return rocomactl::kUnreachable;
}
