// rocoma-import: rocomactl runs it for an import. It is separate so that an e-stop never waits for its libraries.
#include <iostream>

#include "import/Import.hpp"
#include "import/Output.hpp"
#include "roco/Log.hpp"
#include "text/Printable.hpp"

namespace rocomad::importing {
namespace {

constexpr int kBadFile = 2;

void printJson(const ConfigTree& answer) {
  std::cout << answer.dump(-1, ' ', true, ConfigTree::error_handler_t::replace) << '\n';
}

int run(const Request& request, bool printsJson) try {
  roco::log::detail::setThreshold(roco::log::Level::Error);  // Each trial load would repeat the warnings.
  Findings findings;
  const std::string yaml = toYaml(importConfig(request, findings));
  const std::string config =
      "# Imported from ros2_control. Read this list, and the warnings of rocomad --check, before you drive a robot.\n" +
      toLines(findings, "# ") + yaml;
  if (printsJson) {
    printJson(
        {{"config", config}, {"not_carried_over", findings.notCarriedOver}, {"differences", findings.differences}});
  } else {
    std::cout << config;
  }
  if (!std::cout.flush()) {
    throw std::runtime_error("cannot write to standard output");
  }
  std::cerr << toLines(findings, "");
  return 0;
} catch (const std::exception& error) {
  if (printsJson) {
    printJson({{"error", {{"message", error.what()}}}});
  }
  std::cerr << "rocomactl: " << text::printableLines(error.what());
  return kBadFile;
}

}  // namespace
}  // namespace rocomad::importing

int main(int argc, char** argv) try {
  namespace importing = rocomad::importing;
  const importing::Names arguments(argv, argv + argc);
  if (arguments.size() != 5) {
    std::cerr << "rocoma-import is a part of rocomactl; run rocomactl import\n";
    return importing::kBadFile;
  }
  importing::Request request{arguments[2], arguments[3], {}};
  if (!arguments[4].empty()) {
    request.pluginPaths.emplace_back(arguments[4]);
  }
  return importing::run(request, arguments[1] == "json");
} catch (...) {  // Not even the refusal could be written.
  return rocomad::importing::kBadFile;
}
