#include <cstdlib>
#include <fstream>

#include <gmock/gmock.h>

#include "loader/PluginLoader.hpp"

namespace loader_test {

namespace fs = std::filesystem;
using namespace rocoma;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Loader : public ::testing::Test {
 protected:
  Loader() {
    unsetenv("WITNESS");
    std::string name = (fs::temp_directory_path() / "rocoma-loader-XXXXXX").string();
    scratch = mkdtemp(name.data());
  }
  ~Loader() override { fs::remove_all(scratch); }

  static fs::path folderOf(const std::string& name) { return fs::path(TEST_PLUGINS) / name; }
  static fs::path libraryOf(const std::string& name) { return folderOf(name) / ("lib" + name + ".so"); }
  static std::string witness() { return std::getenv("WITNESS") != nullptr ? std::getenv("WITNESS") : "never loaded"; }

  template <class Function>
  static std::string refusalOf(Function function) {
    try {
      function();
    } catch (const PluginError& error) {
      return error.what();
    }
    return "no refusal";
  }
  static std::string refusalOfModule(const fs::path& folder, const std::string& name) {
    return refusalOf([&] { loadSharedModule(PluginIndex({folder}).find(name, PluginKind::Module)); });
  }

  fs::path scratch;
};

TEST_F(Loader, RunsNoCodeOfALibraryThatItDoesNotNeed) {
  const PluginIndex index({folderOf("witness")});
  EXPECT_NE(loadController(index.find("Sine", PluginKind::Controller), Model::named()), nullptr);
  EXPECT_EQ(index.find("Witness", PluginKind::Module).library, libraryOf("witness"));
  EXPECT_EQ(witness(), "never loaded");
}

TEST_F(Loader, KeepsALibraryForAsLongAsAnythingFromItLives) {
  auto first = loadSharedModule(PluginIndex({folderOf("witness")}).find("Witness", PluginKind::Module));
  auto copy = first;
  first.reset();
  EXPECT_EQ(witness(), "loaded");
  EXPECT_TRUE(copy->create(0.1));
  copy.reset();
  EXPECT_EQ(witness(), "unloaded");
}

TEST_F(Loader, RefusesAnotherAbiVersionWithoutLoadingIt) {
  EXPECT_THAT(refusalOfModule(folderOf("witness"), "Foreign"),
              AllOf(HasSubstr("libwitness.so"), HasSubstr("ABI version 999"), HasSubstr("has ABI version 3;")));
  EXPECT_EQ(witness(), "never loaded");
}

TEST_F(Loader, RefusesAnUnresolvedSymbolAndAConstructorThatThrows) {
  EXPECT_THAT(refusalOfModule(folderOf("flawed"), "Witness"),
              AllOf(HasSubstr("libflawed.so"), HasSubstr("functionThatNoLibraryHas")));
  EXPECT_THAT(refusalOfModule(folderOf("witness"), "Unbuildable"), HasSubstr("no parts"));
}

TEST_F(Loader, RefusesAnotherKindAndOtherTypesNamingBothSides) {
  const PluginIndex index({folderOf("legacy_others")});  // A stripped library.
  EXPECT_THAT(refusalOf([&] { index.find("Stand", PluginKind::Emergency); }),
              HasSubstr("as a controller, and an emergency controller is needed"));
  const PluginLocation stand = index.find("Stand", PluginKind::Controller);
  EXPECT_THAT(refusalOf([&] { loadController(stand, Model::named()); }),
              AllOf(HasSubstr("liblegacy_others.so"), HasSubstr("legacy::RobotState"), HasSubstr("roco::NamedState")));

  Model changed = loadRobot(index.find("Quadruped", PluginKind::Robot)).model;
  EXPECT_NE(loadController(stand, changed), nullptr);
  changed.command.size += 8;
  EXPECT_THAT(refusalOf([&] { loadController(stand, changed); }), HasSubstr("rebuild both"));
}

TEST_F(Loader, PassesOverFilesThatAreNoLibrariesAndSaysSo) {
  std::ofstream(scratch / "notes.so") << "hello";
  fs::copy(libraryOf("witness"), scratch / "short.so");
  fs::resize_file(scratch / "short.so", 5000);
  EXPECT_THAT(PluginIndex({scratch, scratch / "missing"}).warnings(),
              ElementsAre(HasSubstr("notes.so was skipped: it is not a shared library"),
                          HasSubstr("short.so was skipped: it is cut short"), HasSubstr("missing")));
  EXPECT_THAT(refusalOfModule(scratch, "Witness"), HasSubstr("short.so"));
  EXPECT_THAT(refusalOf([&] { PluginIndex({scratch}).find("sine", PluginKind::Controller); }),
              HasSubstr("did you mean 'Sine'?"));
}

TEST_F(Loader, TakesTheEarlierFolderAndRefusesToChooseWithinOne) {
  fs::copy(libraryOf("witness"), scratch / "new.so");
  fs::create_symlink("new.so", scratch / "link.so");
  EXPECT_EQ(PluginIndex({scratch, folderOf("witness")}).find("Witness", PluginKind::Module).library.parent_path(),
            scratch);
  fs::copy(libraryOf("witness"), scratch / "old.so");
  EXPECT_THAT(refusalOfModule(scratch, "Witness"), HasSubstr("both export"));
}

}  // namespace loader_test
