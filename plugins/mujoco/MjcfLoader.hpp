#pragma once

#include "ModelLoader.hpp"

namespace rocoma_plugins {

/// Set-up only. Rewrites the file if MuJoCo is older than version 3. Throws std::runtime_error with the reason alone.
LoadedModel loadMjcf(const std::string& text, const std::string& path);

}  // namespace rocoma_plugins
