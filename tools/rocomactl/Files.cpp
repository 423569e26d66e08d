#include "Files.hpp"

#include <unistd.h>

#include <fstream>

#include "Failure.hpp"
#include "Mcap.hpp"

namespace rocomactl {
namespace {

namespace fs = std::filesystem;

bool holdsRecording(const fs::path& file) {
  std::string start(rocoma::recording::kMagic.size(), ' ');
  std::ifstream(file, std::ios::binary).read(start.data(), static_cast<std::streamsize>(start.size()));
  return start == rocoma::recording::kMagic;
}

}  // namespace

void failToWrite(const std::string& target) {
  throw Failure(kRefused, "cannot write " + target + ": " + std::generic_category().message(errno));
}

void writeAtomically(const fs::path& given, const std::function<void(std::ostream&)>& write) {
  std::error_code ignored;
  const bool isSpecial = fs::exists(given, ignored) && !fs::is_regular_file(given, ignored);
  const fs::path target = fs::is_regular_file(given, ignored) ? fs::canonical(given) : given;
  if (!isSpecial && holdsRecording(target)) {
    throw Failure(kBadUsage, given.string() + " is a recording, and would be lost; choose another file");
  }
  const fs::path draft = isSpecial ? target : fs::path(target.string() + "." + std::to_string(getpid()) + ".part");
  try {
    std::ofstream stream(draft, std::ios::binary);
    if (stream) {
      write(stream);
      stream.close();
    }
    if (!stream || (!isSpecial && std::rename(draft.c_str(), target.c_str()) != 0)) {
      failToWrite(given.string());
    }
  } catch (...) {
    if (!isSpecial) {
      fs::remove(draft, ignored);
    }
    throw;
  }
}

fs::path helperPath(const std::string& name) {
  return fs::canonical("/proc/self/exe").parent_path() / ROCOMA_LIB_FROM_BIN / "rocoma" / name;
}

void execHelper(const std::string& name, std::vector<std::string> arguments) {
  std::string path = helperPath(name);
  std::vector<char*> words = {path.data()};
  std::ranges::transform(arguments, std::back_inserter(words), [](std::string& word) { return word.data(); });
  words.push_back(nullptr);
  execv(path.c_str(), words.data());
  throw Failure(kBadUsage, "cannot start " + path + ": " + std::generic_category().message(errno));
}

}  // namespace rocomactl
