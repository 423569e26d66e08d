#include "loader/PluginLoader.hpp"

#include <boost/core/demangle.hpp>
#include <mutex>
#include <set>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/PluginDescriptor.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using text::quote;

Model::Type describe(const detail::TypeTag& tag) { return {boost::core::demangle(tag.type->name()), tag.size}; }

struct PluginDeleter {
  std::shared_ptr<LibraryCopy> library;

  template <class Interface>
  void operator()(Interface* plugin) const {
    delete plugin;
  }
};

class OpenPlugin {
 public:
  explicit OpenPlugin(const PluginLocation& location)
      : subject_(location.library.string() + ": " + quote(location.name)),
        library_(location.copy ? location.copy : LibraryCopy::of(location.library)),
        descriptor_(static_cast<const detail::PluginDescriptor*>(library_->symbol(location.symbol))) {}

  Model model() const { return {describe(descriptor_->state), describe(descriptor_->command)}; }

  void requireType(const std::string& role, const Model::Type& plugins, const Model::Type& robots) const {
    if (plugins.name != robots.name) {
      throw PluginError(subject_ + " was built for the " + role + " type " + plugins.name + ", and the robot has " +
                        robots.name + "; choose a plugin for this robot");
    }
    if (plugins.size != robots.size) {
      throw PluginError(subject_ + " has a " + plugins.name + " of " + std::to_string(plugins.size) +
                        " bytes, and the robot's has " + std::to_string(robots.size) +
                        "; rebuild both from the same header");
    }
  }

  template <class Interface>
  std::shared_ptr<Interface> make() const {
    void* instance = nullptr;
    const detail::Outcome outcome =
        detail::callHook("its constructor", [&] { return (instance = descriptor_->make()) != nullptr; });
    if (!outcome.isOk()) {
      throw PluginError(subject_ + ": " + std::string(outcome.message.view()));
    }
    return {static_cast<Interface*>(instance), PluginDeleter{library_}};
  }

 private:
  std::string subject_;
  std::shared_ptr<LibraryCopy> library_;
  const detail::PluginDescriptor* descriptor_;
};

}  // namespace

Model Model::named() {
  return {describe(detail::typeTagOf<roco::NamedState>()), describe(detail::typeTagOf<roco::NamedCommand>())};
}

std::pair<std::shared_ptr<detail::RobotInterface>, Model> loadRobotPlugin(const PluginLocation& location) {
  const OpenPlugin plugin(location);
  return {plugin.make<detail::RobotInterface>(), plugin.model()};
}

std::shared_ptr<detail::AdapterInterface> loadController(const PluginLocation& location, const Model& model) {
  const OpenPlugin plugin(location);
  plugin.requireType("State", plugin.model().state, model.state);
  plugin.requireType("Command", plugin.model().command, model.command);
  return plugin.make<detail::AdapterInterface>();
}

void keepLibraryLoaded(const std::shared_ptr<detail::AdapterInterface>& controller) {
  static std::mutex mutex;
  static auto& kept = *new std::set<std::shared_ptr<LibraryCopy>>();
  if (const auto* const deleter = std::get_deleter<PluginDeleter>(controller)) {
    const std::lock_guard lock(mutex);
    kept.insert(deleter->library);
  }
}

roco::SharedModulePtr loadSharedModule(const PluginLocation& location) {
  return OpenPlugin(location).make<roco::SharedModule>();
}

std::shared_ptr<roco::Hardware> loadHardware(const PluginLocation& location) {
  return OpenPlugin(location).make<roco::Hardware>();
}

std::shared_ptr<roco::Transmission> loadTransmission(const PluginLocation& location) {
  return OpenPlugin(location).make<roco::Transmission>();
}

}  // namespace rocoma
