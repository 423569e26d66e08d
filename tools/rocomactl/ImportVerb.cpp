#include "Verbs.hpp"

#include "Files.hpp"

namespace rocomactl {

void importControllers(const Invocation& invocation) {
  const auto& options = invocation.options;
  if (!options.contains("urdf")) {
    throw Failure(kBadUsage, "import needs the robot's description; add --urdf FILE");
  }
  execHelper("rocoma-import", {invocation.printsJson ? "json" : "yaml", invocation.arguments.at(0), options.at("urdf"),
                               options.contains("plugin-path") ? options.at("plugin-path") : ""});
}

}  // namespace rocomactl
