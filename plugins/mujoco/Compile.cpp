#include "Compile.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace rocoma_plugins {
namespace {

bool addFile(mjVFS& files, const std::string& name, const std::string& bytes) {
#if mjVERSION_HEADER >= 320
  return mj_addBufferVFS(&files, name.c_str(), bytes.data(), static_cast<int>(bytes.size())) == 0;
#else
  if (bytes.empty() || mj_makeEmptyFileVFS(&files, name.c_str(), static_cast<int>(bytes.size())) != 0) {
    return false;
  }
  bytes.copy(static_cast<char*>(files.filedata[files.nfile - 1]), bytes.size());
  return true;
#endif
}

/// Some versions of MuJoCo 3 read meshes through plugins, which are installed beside its programs.
bool loadPlugins() {
#if mjVERSION_HEADER >= 300
  if (Dl_info library; dladdr(reinterpret_cast<void*>(&mj_loadXML), &library) != 0) {
    const auto folder = std::filesystem::path(library.dli_fname).parent_path() / "../bin/mujoco_plugin";
    if (std::error_code error; is_directory(folder, error)) {
      mj_loadAllPluginLibraries(folder.c_str(), nullptr);
    }
  }
#endif
  return true;
}

/// MuJoCo counts the lines of the text that it is given, which are not those of the user's file.
std::string withoutLineNumbers(std::string message) {
  for (const std::string_view label : {", line = ", ", column = ", ", line "}) {
    if (const std::size_t start = message.find(label); start != std::string::npos) {
      message.erase(start, message.find_first_not_of("-0123456789", start + label.size()) - start);
    }
  }
  return message;
}

}  // namespace

ModelPtr compile(const std::string& text, const std::filesystem::path& path, std::string& error,
                 const FileAliases& aliases) {
  [[maybe_unused]] static const bool kHasPlugins = loadPlugins();
  const auto storage = std::make_unique<mjVFS>();
  mj_defaultVFS(storage.get());
  const std::unique_ptr<mjVFS, void (*)(mjVFS*)> files(storage.get(), mj_deleteVFS);
  addFile(*files, path.filename(), text);
  for (const auto& [name, file] : aliases) {
    if (!addFile(*files, name, contentsOf(file))) {
      error = "it cannot take the file " + file.string();
      return {nullptr, mj_deleteModel};
    }
  }
  std::array<char, 1000> message{};
  ModelPtr model(mj_loadXML(path.c_str(), files.get(), message.data(), static_cast<int>(message.size())),
                 mj_deleteModel);
  error = withoutLineNumbers(message.data());
  std::ranges::replace(error, '\n', ' ');
  return model;
}

std::string contentsOf(const std::filesystem::path& file) {
  const std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    throw std::runtime_error("the file " + file.string() + " cannot be read");
  }
  std::ostringstream bytes;
  bytes << stream.rdbuf();
  return bytes.str();
}

}  // namespace rocoma_plugins
