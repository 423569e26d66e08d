#include <algorithm>
#include <clocale>
#include <iostream>
#include <set>

#include <boost/program_options.hpp>

#include "Protocol.hpp"
#include "Terminal.hpp"
#include "Verbs.hpp"
#include "text/Names.hpp"
#include "text/Printable.hpp"
#include "text/TextFile.hpp"

namespace rocomactl {
namespace {

namespace po = boost::program_options;

constexpr std::size_t kWidestUsage = 110;

std::string usageOf(const Verb& verb) {
  std::string usage = verb.name;
  for (const std::string& argument : verb.arguments) {
    usage += " " + argument;
  }
  for (const Verb::Option& option : verb.options) {
    const std::string word = " [--" + option.name + (option.valueName.empty() ? "" : " " + option.valueName) + "]";
    const std::size_t lineLength = usage.size() - (usage.rfind('\n') + 1);
    usage += (lineLength + word.size() > kWidestUsage ? "\n     " : "") + word;
  }
  return usage;
}

bool takes(const Verb& verb, std::size_t count) {
  const auto required =
      std::ranges::count_if(verb.arguments, [](const std::string& word) { return !word.starts_with('['); });
  const bool repeats = !verb.arguments.empty() && verb.arguments.back().find("...") != std::string::npos;
  return std::cmp_greater_equal(count, required) && (count <= verb.arguments.size() || repeats);
}

void printHelp() {
  std::cout << "Usage: rocomactl [--socket PATH] [--json] VERB\n\nOperates a running rocomad.\n\nVerbs:\n";
  for (const Verb& verb : verbs()) {
    constexpr std::size_t kUsageColumns = 26;
    const std::string usage = usageOf(verb);
    std::cout << "  "
              << (usage.size() < kUsageColumns ? fitted(usage, kUsageColumns)
                                               : usage + "\n  " + fitted("", kUsageColumns))
              << verb.summary << '\n';
  }
  std::cout << "\nOptions:\n";
  printTable({{{"  --socket PATH"},
               {"the daemon's socket; default: $ROCOMA_SOCKET, or " + rocoma::protocol::defaultSocketPath()}},
              {{"  --json"}, {"print the daemon's answer as one line of JSON"}},
              {{"  --wait SECONDS"}, {"wait this long for a daemon that is still starting"}},
              {{"  --version, --help"}}});
  std::cout << "\nExit codes: 0 done; 1 refused, or a goal, replay, rehearsal or doctor that did not succeed;\n"
               "2 bad usage or a bad file; 3 no daemon or no answer.\n";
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
  const std::string problem = words.empty() ? "a verb is missing" : "there is no verb " + text::quote(words.front());
  throw Failure(kBadUsage, problem + "; " + text::suggest(words.empty() ? "" : words.front(), names) +
                               "\nrocomactl --help explains each");
}

void run(const po::variables_map& given) {
  const auto& words = given["word"].as<std::vector<std::string>>();
  const Verb& verb = findVerb(words);
  const auto flag = given.contains("socket") ? std::optional(given["socket"].as<std::string>()) : std::nullopt;
  Invocation invocation{
      verb.name, {words.begin() + 1, words.end()}, {}, given.contains("json"), rocoma::protocol::socketPath(flag)};

  std::size_t usedOptions = given.count("socket") + given.count("json") + given.count("wait") + given.count("word");
  for (const auto& [name, valueName] : verb.options) {
    if (given.contains(name)) {
      invocation.options[name] = valueName.empty() ? "" : given[name].as<std::string>();
      ++usedOptions;
    }
  }
  if (!takes(verb, invocation.arguments.size()) || usedOptions != given.size()) {
    throw Failure(kBadUsage, "usage: rocomactl " + usageOf(verb));
  }
  const double timeout = given["wait"].as<double>();
  if (!(timeout >= 0.0 && timeout <= 1e6)) {
    throw Failure(kBadUsage, "--wait takes a number of seconds");
  }

  std::optional<DaemonLink> link;
  invocation.daemon = [&]() -> DaemonLink& {
    if (!link) {
      const std::chrono::duration<double> seconds(timeout);
      link.emplace(invocation.socketPath, seconds);
      if (timeout > 0.0 && verb.name != "estop") {  // A daemon that is starting answers nothing but a stop.
        link->call("status", Json::object(), std::chrono::ceil<std::chrono::milliseconds>(seconds));
      }
    }
    return *link;
  };
  verb.run(invocation);
}

ExitCode report(const Failure& failure, bool printsJson) {
  if (printsJson) {
    const Json error = failure.error.is_null() ? Json{{"message", failure.what()}} : failure.error;
    std::cout << toText({{"error", error}}) << '\n';
  }
  std::cerr << "rocomactl: " << text::printableLines(failure.what());
  return failure.exitCode;
}

ExitCode runProgram(int argc, char** argv) {
  bool printsJson = false;
  try {
    if (argc > 2 && std::string_view(argv[1]) == "--complete") {  // For the completion script alone.
      printCompletions({argv + 2, argv + argc});
      return kDone;
    }
    const po::variables_map given = parse(argc, argv);
    printsJson = given.contains("json");
    if (given.contains("help")) {
      printHelp();
    } else if (given.contains("version")) {
      std::cout << "rocomactl " ROCOMA_VERSION "\n";
    } else {
      run(given);
    }
    return kDone;
  } catch (const SilentExit& verdict) {
    return verdict.exitCode;
  } catch (const Failure& failure) {
    return report(failure, printsJson);
  } catch (const text::FileError& error) {
    return report({kBadUsage, error.what()}, printsJson);
  } catch (const po::error& error) {
    return report({kBadUsage, std::string(error.what()) + "; see rocomactl --help"}, printsJson);
  } catch (const Json::exception& error) {
    return report({kUnreachable, std::string("the answer is not from rocomad: ") + error.what()}, printsJson);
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
