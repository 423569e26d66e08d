#include "rocoma/ParameterFile.hpp"

#include "loader/YamlReader.hpp"
#include "text/TextFile.hpp"

namespace rocoma {

roco::Parameters readParameterFile(const std::string& path) try {
  return parseYaml(text::readFileBytes(path, kMaxYamlBytes), path);
} catch (const text::FileError& error) {
  throw roco::ParameterError(error.what());
}

}  // namespace rocoma
