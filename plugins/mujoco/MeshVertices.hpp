#pragma once

#include <filesystem>
#include <vector>

namespace rocoma_plugins {

/// The x, y and z of each vertex in an STL or OBJ file. Empty if it is neither.
std::vector<double> readVertices(const std::filesystem::path& file);

}  // namespace rocoma_plugins
