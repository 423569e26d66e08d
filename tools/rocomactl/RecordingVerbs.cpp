#include "RecordingVerbs.hpp"

#include <unistd.h>

#include <cmath>
#include <fstream>
#include <iostream>

#include "report/Report.hpp"
#include "roco/detail/PrintableText.hpp"

namespace rocomactl {
namespace {

namespace fs = std::filesystem;
using rocoma::recording::Recording;

[[noreturn]] void failToWrite(const std::string& target) {
  throw Failure(kRefused, "cannot write " + target + ": " + std::generic_category().message(errno));
}

bool holdsRecording(const fs::path& file) {
  std::string start(rocoma::recording::kMagic.size(), ' ');
  std::ifstream(file, std::ios::binary).read(start.data(), static_cast<std::streamsize>(start.size()));
  return start == rocoma::recording::kMagic;
}

/// A file gets all of it or stays as it was.
void writeWhole(const fs::path& given, const std::function<void(std::ostream&)>& write) {
  std::error_code ignored;
  const bool isSpecial = fs::exists(given, ignored) && !fs::is_regular_file(given, ignored);
  const fs::path target = fs::is_regular_file(given, ignored) ? fs::canonical(given) : given;
  if (!isSpecial && holdsRecording(target)) {
    throw Failure(kBadUsage, given.string() + " is a recording, and would be lost; choose another --output");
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

void convert(const Invocation& invocation, const std::string& usualOutput,
             void (*write)(const Recording&, std::ostream&)) try {
  const Recording recording(invocation.arguments.at(0));
  for (const std::string& flaw : recording.flaws()) {
    std::cerr << "rocomactl: " << roco::detail::printable(recording.file().string() + ": " + flaw) << '\n';
  }
  const std::string output = invocation.options.contains("output") ? invocation.options.at("output") : usualOutput;
  if (output == "-") {
    write(recording, std::cout);
    if (!std::cout.flush()) {
      failToWrite("standard output");
    }
    return;
  }
  writeWhole(output, [&](std::ostream& stream) { write(recording, stream); });
  invocation.print({{"output", output}, {"ticks", recording.tickCount()}}, [](const Json& done) {
    std::cout << roco::detail::printable(done.at("output").get<std::string>()) << '\n';
  });
} catch (const rocoma::recording::RecordingError& error) {
  throw Failure(kBadUsage, error.what());
}

}  // namespace

void record(const Invocation& invocation) {
  const Json reason = invocation.options.contains("reason") ? Json(invocation.options.at("reason")) : Json();
  invocation.print(invocation.daemon().call("record", {{"reason", reason}}, std::nullopt), [](const Json& answer) {
    for (const Json& file : answer.at("files")) {
      std::cout << roco::detail::printable(file.get<std::string>()) << '\n';
    }
  });
}

void makeReport(const Invocation& invocation) {
  convert(invocation, fs::path(invocation.arguments.at(0)).filename().replace_extension(".html"), writeReport);
}

void exportCsv(const Invocation& invocation) { convert(invocation, "-", writeCsv); }

void replay(const Invocation& invocation) {
  Json request = invocation.options;
  request.update({{"files", invocation.arguments}, {"json", invocation.printsJson}});
  for (const std::string option : {"tolerance", "break-at"}) {
    if (invocation.options.contains(option) &&
        (request[option] = parseNumber(invocation.options.at(option), "--" + option)) < 0) {
      throw Failure(kBadUsage, "--" + option + " cannot be negative");
    }
  }
  const fs::path helper = fs::canonical("/proc/self/exe").parent_path() / ROCOMA_LIB_FROM_BIN / "rocoma/rocoma-replay";
  execl(helper.c_str(), helper.c_str(), toText(request).c_str(), nullptr);
  throw Failure(kBadUsage, "cannot start " + helper.string() + ": " + std::generic_category().message(errno));
}

}  // namespace rocomactl
