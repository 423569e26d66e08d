#include "Verbs.hpp"

#include <iostream>

#include "Files.hpp"
#include "report/Report.hpp"
#include "text/Printable.hpp"

namespace rocomactl {
namespace {

namespace fs = std::filesystem;
using rocoma::recording::Recording;

void convert(const Invocation& invocation, const std::string& usualOutput,
             void (*write)(const Recording&, std::ostream&)) try {
  const Recording recording(invocation.arguments.at(0));
  for (const std::string& flaw : recording.flaws()) {
    std::cerr << "rocomactl: " << text::printable(recording.file().string() + ": " + flaw) << '\n';
  }
  const std::string output = invocation.options.contains("output") ? invocation.options.at("output") : usualOutput;
  if (output == "-") {
    write(recording, std::cout);
    if (!std::cout.flush()) {
      failToWrite("standard output");
    }
    return;
  }
  writeAtomically(output, [&](std::ostream& stream) { write(recording, stream); });
  invocation.print({{"output", output}, {"ticks", recording.tickCount()}}, [](const Json& done) {
    std::cout << text::printable(done.at("output").get<std::string>()) << '\n';
  });
} catch (const rocoma::recording::RecordingError& error) {
  throw Failure(kBadUsage, error.what());
}

}  // namespace

void record(const Invocation& invocation) {
  const Json reason = invocation.options.contains("reason") ? Json(invocation.options.at("reason")) : Json();
  invocation.print(invocation.daemon().call("record", {{"reason", reason}}, std::nullopt), [](const Json& answer) {
    for (const Json& file : answer.at("files")) {
      std::cout << text::printable(file.get<std::string>()) << '\n';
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
  execHelper("rocoma-replay", {toText(request)});
}

void recover(const Invocation& invocation) {
  Json request = invocation.options;
  request["json"] = invocation.printsJson;
  execHelper("rocoma-replay", {"recover", toText(request)});
}

}  // namespace rocomactl
