#include "ImportVerb.hpp"

#include <unistd.h>

#include "Files.hpp"

namespace rocomactl {

void importControllers(const Invocation& invocation) {
  const auto& options = invocation.options;
  if (!options.contains("urdf")) {
    throw Failure(kBadUsage, "import needs the robot's description; add --urdf FILE");
  }
  const std::filesystem::path helper = helperPath("rocoma-import");
  execl(helper.c_str(), helper.c_str(), invocation.printsJson ? "json" : "yaml", invocation.arguments.at(0).c_str(),
        options.at("urdf").c_str(), options.contains("plugin-path") ? options.at("plugin-path").c_str() : "", nullptr);
  throw Failure(kBadUsage, "cannot start " + helper.string() + ": " + std::generic_category().message(errno));
}

}  // namespace rocomactl
