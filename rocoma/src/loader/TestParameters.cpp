#include "loader/YamlReader.hpp"
#include "rocoma/testing/ControllerHarness.hpp"

roco::Parameters rocoma::testing::parseParameters(const std::string& yaml) { return parseYaml(yaml, "parameters"); }
