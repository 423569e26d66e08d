#include "import/Layout.hpp"

#include <algorithm>

namespace rocomad::importing {
namespace {

std::string freeName(std::string name, const Conversions& controllers) {
  while (std::ranges::count(controllers, name, &Conversion::name) != 0) {
    name += '_';
  }
  return name;
}

/// The name of the entry that holds the plugin.
std::string stageName(const Conversion& controller, const Conversions& all) {
  return controller.feeds.empty() ? controller.name : freeName(controller.name + "_stage", all);
}

const Conversion& find(const std::string& name, const Conversions& all) {
  const auto found = std::ranges::find(all, name, &Conversion::name);
  if (found == all.end()) {
    throw roco::ParameterError("it is chained through " + name + ", which is left out");
  }
  return **found;
}

ConfigTree pluginEntry(const Conversion& controller, const Conversions& all) {
  ConfigTree entry = {{"name", stageName(controller, all)}, {"plugin", controller.plugin}};
  for (const std::string& fed : controller.feeds) {
    entry["feeds"].push_back(stageName(find(fed, all), all));
  }
  entry.update(controller.options);
  entry["parameters"] = controller.parameters;
  return entry;
}

}  // namespace

Conversions fedBy(const Conversion& feeder, const Conversions& all) {
  Conversions reached = {&feeder};
  for (std::size_t i = 0; i < reached.size(); ++i) {
    for (const std::string& name : reached[i]->feeds) {
      if (const Conversion* fed = &find(name, all); std::ranges::count(reached, fed) == 0) {
        reached.push_back(fed);
      }
    }
  }
  reached.erase(reached.begin());
  return reached;
}

ConfigTree withControllers(ConfigTree config, const Conversions& controllers) {
  const std::string brake = freeName("brake", controllers);
  config["failproof"] = {{"name", freeName("freeze", controllers)}, {"plugin", "Freeze"}};
  config["emergency_controllers"].push_back({{"name", brake}, {"plugin", "Brake"}});
  ConfigTree entries = ConfigTree::array();
  for (const Conversion* controller : controllers) {
    ConfigTree entry = {{"name", controller->name}, {"emergency", brake}};
    if (controller->feeds.empty()) {
      entry.update(pluginEntry(*controller, controllers));
    } else {
      config["members"].push_back(pluginEntry(*controller, controllers));
      entry["chain"].push_back(stageName(*controller, controllers));
      for (const Conversion* fed : fedBy(*controller, controllers)) {
        entry["chain"].push_back(stageName(*fed, controllers));
      }
    }
    entries.push_back(entry);
  }
  config["controllers"] = entries;
  return config;
}

}  // namespace rocomad::importing
