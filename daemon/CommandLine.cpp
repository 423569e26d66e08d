#include "CommandLine.hpp"

#include <iostream>

#include <boost/program_options.hpp>

#include "Daemon.hpp"
#include "Protocol.hpp"
#include "roco/Log.hpp"

namespace {

namespace options = boost::program_options;

constexpr const char* kUsage =
    "Usage: rocomad --config FILE [--socket PATH] [--plugin-path DIR]... [--check]\n\n"
    "Runs a robot's controllers until SIGINT, SIGTERM or SIGHUP. SIGUSR1 is an e-stop.\n\n";
constexpr const char* kExitCodes =
    "\nExit codes: 0 orderly shutdown or valid configuration, 1 could not start, 2 bad usage,\n"
    "3 the robot hung or could not be closed, 4 a controller called exit, 5 the robot could not be opened.\n"
    "After a crash it ends by that signal.\n";

}  // namespace

int rocomad::runCommandLine(int argc, char** argv) noexcept try {
  options::options_description described("Options", 110);
  auto add = described.add_options();
  add("config", options::value<std::string>()->value_name("FILE"), "the YAML configuration");
  add("socket", options::value<std::string>()->value_name("PATH"),
      ("the control socket; default: $ROCOMA_SOCKET, or " + rocoma::protocol::defaultSocketPath()).c_str());
  add("socket-group", options::value<std::string>()->value_name("GROUP"), "let this group use the socket too");
  add("plugin-path", options::value<std::vector<std::string>>()->value_name("DIR"),
      "a folder of plugins, searched before the configuration's; can be repeated");
  add("check", "load and validate everything without opening the robot, then exit");
  add("latched", "ignore `start`, and move nothing until an operator has cleared and switched");
  add("verbose", "log debug lines too");
  add("version", "print the version");
  add("help,h", "print this help");

  options::variables_map given;
  const auto style = options::command_line_style::default_style & ~options::command_line_style::allow_guessing;
  options::store(options::command_line_parser(argc, argv).options(described).positional({}).style(style).run(), given);
  const auto text = [&](const char* name) {
    return given.contains(name) ? std::optional(given[name].as<std::string>()) : std::nullopt;
  };
  if (given.contains("help")) {
    std::cout << kUsage << described << kExitCodes;
    return rocomad::kOrderly;
  }
  if (given.contains("version")) {
    std::cout << "rocomad " ROCOMA_VERSION "\n";
    return rocomad::kOrderly;
  }
  if (!text("config")) {
    throw options::required_option("--config");
  }
  if (given.contains("verbose")) {
    roco::log::detail::setThreshold(roco::log::Level::Debug);
  }

  rocomad::CommandLine commandLine{*text("config"), rocoma::protocol::socketPath(text("socket")), text("socket-group")};
  if (given.contains("plugin-path")) {
    const auto& folders = given["plugin-path"].as<std::vector<std::string>>();
    for (const std::string& folder : folders) {  // A controller may change the working folder.
      commandLine.pluginPaths.push_back(std::filesystem::current_path() / folder);
    }
  }
  commandLine.onlyChecks = given.contains("check");
  commandLine.startsLatched = given.contains("latched");
  return rocomad::runDaemon(commandLine);
} catch (const options::too_many_positional_options_error&) {
  std::cerr << "rocomad: every argument needs its option, as in --config FILE; see rocomad --help\n";
  return rocomad::kBadUsage;
} catch (const options::error& error) {
  std::cerr << "rocomad: " << error.what() << "; see rocomad --help\n";
  return rocomad::kBadUsage;
} catch (const std::exception& error) {
  std::cerr << "rocomad: " << error.what() << '\n';
  return rocomad::kNotStarted;
}
