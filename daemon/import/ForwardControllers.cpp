// The controllers that pass references on unchanged.
#include "import/Conversion.hpp"

namespace rocomad::importing {
namespace {

void forward(Conversion& controller, const Names& interfaces) {
  if (interfaces.empty()) {  // ForwardCommand would take every joint.
    throw roco::ParameterError("the file gives it no command interface");
  }
  controller.plugin = "ForwardCommand";
  controller.parameters["interfaces"] = controller.addTarget(interfaces);
  controller.reportDifference(
      "a reference times out after 250 ms, where ros2_control keeps the last one; keep sending it, or set "
      "reference_timeout_ms");
}

void addInterfaces(Names& interfaces, const std::string& part, const Names& kinds) {
  const std::string prefix = part + "/";
  for (const std::string& kind : kinds) {
    interfaces.push_back(prefix + kind);
  }
}

}  // namespace

void convertForward(Conversion& controller) {
  const std::string package = controller.type.substr(0, controller.type.find('_'));  // As in effort_controllers.
  const std::string kind = package == "forward" ? controller.settings.requiredText("interface_name") : package;
  Names interfaces;
  for (const std::string& joint : controller.settings.requiredNames("joints")) {
    addInterfaces(interfaces, joint, {kind});
  }
  forward(controller, interfaces);
}

void convertMultiInterface(Conversion& controller) {
  Names interfaces;
  addInterfaces(interfaces, controller.settings.requiredText("joint"),
                controller.settings.requiredNames("interface_names"));
  forward(controller, interfaces);
}

void convertPassthrough(Conversion& controller) {
  forward(controller, controller.settings.requiredNames("interfaces"));
}

void convertGpio(Conversion& controller) {
  Names interfaces;
  for (const std::string& gpio : controller.settings.requiredNames("gpios")) {
    addInterfaces(interfaces, gpio, controller.settings.names("command_interfaces." + gpio + ".interfaces"));
  }
  forward(controller, interfaces);
  controller.reportDifference("its outputs keep their values at a stop; give them safe values under robot.on_stop");
}

}  // namespace rocomad::importing
