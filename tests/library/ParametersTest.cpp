#include <gmock/gmock.h>

#include "loader/YamlReader.hpp"
#include "roco/detail/ParameterNode.hpp"

namespace parameters_test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

roco::Parameters parse(const std::string& text) { return rocoma::parseYaml(text, "f.yaml"); }

template <class Value = double>
std::string errorOf(const std::string& text) {
  try {
    parse(text).get<Value>("x");
  } catch (const roco::ParameterError& error) {
    return error.what();
  }
  return "no error";
}

TEST(Parameters, EverySpellingOfANumberIsTheSame) {
  for (const std::string spelling : {"50", "50.0", "5e1", "+5E+1", "'50'", "0x32", "500e-1", "050"}) {
    EXPECT_EQ(parse("x: " + spelling).get<double>("x"), 50.0) << spelling;
    EXPECT_EQ(parse("x: " + spelling).get<int>("x"), 50) << spelling;
  }
}

TEST(Parameters, WhatIsNoFiniteNumberIsRefusedWithFileLineAndKey) {
  for (const std::string spelling :
       {".nan", "nan", ".inf", "-inf", "1e999", "1,5", "5 Hz", "", "[1]", "{a: 1}", "true"}) {
    EXPECT_THAT(errorOf("\nx: " + spelling), HasSubstr("f.yaml:2: x: expected a finite number")) << spelling;
  }
  EXPECT_THAT(errorOf<int>("x: 1.5"), HasSubstr("whole number"));
  EXPECT_THAT(errorOf<unsigned>("x: -1"), HasSubstr("must be from 0 to 4294967295"));
  EXPECT_THAT(errorOf<float>("x: 1e39"), HasSubstr("must be from"));
  EXPECT_THAT(errorOf<bool>("x: maybe"), HasSubstr("true or false"));
  EXPECT_THAT(errorOf<std::vector<int>>("x:\n- 1\n- two"), HasSubstr("f.yaml:3: x[1]:"));
  EXPECT_THAT(errorOf("y: 1\nzzz: 2"), HasSubstr("'x' is missing"));
}

TEST(Parameters, GiveNestedValuesAndFallbacks) {
  const auto parameters = parse("arm: {gains: [[1, 2], [3]], on: Yes}");
  EXPECT_THAT(parameters["arm"].get<std::vector<std::vector<int>>>("gains"),
              ElementsAre(ElementsAre(1, 2), ElementsAre(3)));
  EXPECT_TRUE(parameters["arm"].get<bool>("on"));
  EXPECT_EQ(parameters["leg"].get("gain", 4), 4);
  EXPECT_THAT(parameters["arm"].keys(), ElementsAre("gains", "on"));
}

TEST(Parameters, KnowWhichKeysNobodyHasRead) {
  const auto parameters = parse("gain: 1\nlimits:\n  speeed: 2\nunused: {a: 1, b: 2}");
  parameters.get<int>("gain");
  parameters["limits"].get("speed", 0);
  EXPECT_THAT(roco::detail::describeUnreadKeys(parameters.node(), "Pid"),
              ElementsAre("f.yaml:3: limits.speeed: Pid never read this parameter; did you mean 'speed'?",
                          "f.yaml:4: unused: Pid never read this parameter"));
}

TEST(Yaml, MergesInTheStandardOrder) {
  const auto merged = parse("a: &a {x: 1, y: 1}\nb: &b {<<: *a, y: 2, z: 2}\nc: {x: 3, <<: [*b, {z: 4, w: 4}]}")["c"];
  EXPECT_THAT((std::vector{merged.get<int>("x"), merged.get<int>("y"), merged.get<int>("z"), merged.get<int>("w")}),
              ElementsAre(3, 2, 2, 4));
}

TEST(Yaml, RefusesWhatWouldSilentlyLoseSomething) {
  EXPECT_THAT(errorOf("x: 1\ny: 2\nx: 3"), AllOf(HasSubstr("f.yaml:3:"), HasSubstr("first on line 1")));
  EXPECT_THAT(errorOf("x: 1\n---\nx: 2"), HasSubstr("second YAML document"));
  EXPECT_THAT(errorOf("y:\n\tx: 1"), HasSubstr("f.yaml:2: YAML is indented with spaces"));
  EXPECT_THAT(errorOf("x: caf\xE9"), HasSubstr("UTF-8"));
  EXPECT_THAT(errorOf("x: [1"), HasSubstr("not valid YAML"));
  EXPECT_THAT(errorOf(std::string("x: 1 \0 2", 8)), HasSubstr("not a text file"));
  EXPECT_EQ(errorOf("# caf\xE9\n---\nx: 1\n...\n---\n"), "no error");
}

TEST(Yaml, RefusesWhatIsPastItsLimits) {
  std::string bomb = "a0: &a0 [1, 1]\n";
  for (int i = 1; i < 40; ++i) {
    const std::string previous = " *a" + std::to_string(i - 1);
    bomb.append("a").append(std::to_string(i)).append(": &a").append(std::to_string(i));
    bomb.append(" [").append(previous).append(",").append(previous).append("]\n");
  }
  EXPECT_THAT(errorOf(bomb), HasSubstr("more than 100000 values"));
  EXPECT_THAT(errorOf("x: " + std::string(5000, '[')), HasSubstr("nested more than 64"));
  EXPECT_THAT(errorOf("x: &x [*x]"), HasSubstr("inside its own anchor"));
  EXPECT_THAT(errorOf(","), HasSubstr("not valid YAML"));
}

}  // namespace parameters_test
