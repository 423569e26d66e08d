// Set-up only.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>

#include <mujoco/mujoco.h>

namespace rocoma_plugins {

using ModelPtr = std::unique_ptr<mjModel, void (*)(mjModel*)>;

/// Files on disk, by the names that a description has for them.
using FileAliases = std::map<std::string, std::filesystem::path>;

/// `path` is where the files that `text` names are looked for. Null, with `error` set, on failure.
ModelPtr compile(const std::string& text, const std::filesystem::path& path, std::string& error,
                 const FileAliases& aliases = {});

/// Throws std::runtime_error if the file cannot be read.
std::string contentsOf(const std::filesystem::path& file);

}  // namespace rocoma_plugins
