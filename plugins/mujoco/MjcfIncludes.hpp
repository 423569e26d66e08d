#pragma once

#include <filesystem>

#include "Xml.hpp"

namespace rocoma_plugins {

/// Replaces each `include` in the MJCF file at `path` with what it names, and makes the paths of meshes and height
/// fields absolute. Throws std::runtime_error for a missing file, a cycle, or too many includes.
void resolveFiles(XMLElement& root, const std::filesystem::path& path);

}  // namespace rocoma_plugins
