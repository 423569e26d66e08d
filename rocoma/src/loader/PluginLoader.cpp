#include "loader/PluginLoader.hpp"

#include <boost/core/demangle.hpp>
#include <boost/dll/shared_library.hpp>

#include "roco/detail/NearestName.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/PluginDescriptor.hpp"

namespace rocoma {
namespace {

using roco::detail::quote;

Model::Type describe(const detail::TypeTag& tag) { return {boost::core::demangle(tag.type->name()), tag.size}; }

class OpenPlugin {
 public:
  explicit OpenPlugin(const PluginLocation& location)
      : subject_(location.library.string() + ": " + quote(location.name)) {
    try {
      // Binding now finds an unresolved symbol here, and not in the middle of a tick.
      library_ = std::make_shared<boost::dll::shared_library>(
          location.library.string(), boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_local);
      descriptor_ = &library_->get<const detail::PluginDescriptor>(location.symbol);
    } catch (const std::exception& error) {
      throw PluginError(subject_ + " cannot be loaded: " + dynamicLinkersWords(error.what()));
    }
  }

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
    return {static_cast<Interface*>(instance), [library = library_](Interface* plugin) { delete plugin; }};
  }

 private:
  /// Boost puts dlerror's text between words of its own and an error code that means nothing.
  static std::string dynamicLinkersWords(const std::string& what) {
    const std::string lead = "(dlerror: ";
    const std::size_t begin = what.find(lead);
    const std::size_t end = what.rfind(')');
    return begin == std::string::npos || end < begin ? what
                                                     : what.substr(begin + lead.size(), end - begin - lead.size());
  }

  std::string subject_;
  std::shared_ptr<boost::dll::shared_library> library_;
  const detail::PluginDescriptor* descriptor_ = nullptr;
};

}  // namespace

Model Model::named() {
  return {describe(detail::typeTagOf<roco::NamedState>()), describe(detail::typeTagOf<roco::NamedCommand>())};
}

LoadedRobot loadRobot(const PluginLocation& location) {
  const OpenPlugin plugin(location);
  return {plugin.make<detail::RobotInterface>(), plugin.model()};
}

std::shared_ptr<detail::AdapterInterface> loadController(const PluginLocation& location, const Model& model) {
  const OpenPlugin plugin(location);
  plugin.requireType("State", plugin.model().state, model.state);
  plugin.requireType("Command", plugin.model().command, model.command);
  return plugin.make<detail::AdapterInterface>();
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
