#include "GraphViews.hpp"

#include <iostream>
#include <set>

#include "Views.hpp"

namespace rocomactl {
namespace {

std::string describeNode(const Json& node) {
  std::string text = node.at(node.at("form") == "plugin" ? "plugin" : "form");
  text +=
      node.at("merge").is_string() && node.at("merge") != "disjoint" ? ", " + node.at("merge").get<std::string>() : "";
  text += node.at("async") == true ? ", async" : "";
  text += node.at("rate_divisor") != 1 ? ", every " + node.at("rate_divisor").dump() + " ticks" : "";
  return text;
}

void addMemberRows(const Json& node, const std::string& indent, std::vector<Row>& rows) {
  for (const Json& member : node.at("members")) {
    const std::string feeds = member.at("feeds").empty() ? "" : ", feeds " + commaList(member.at("feeds"));
    rows.push_back({{indent + member.at("name").get<std::string>()}, {describeNode(member) + feeds}});
    addMemberRows(member, indent + "  ", rows);
  }
}

/// In a label an entity is decoded, so the ampersand is escaped as well.
std::string dotString(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const bool needsBackslash = letter == '"' || letter == '\\';
    quoted.append(needsBackslash ? "\\" : "").append(1, letter).append(letter == '&' ? "amp;" : "");
  }
  return quoted + '"';
}

class DotWriter {
 public:
  /// An emergency controller from rocoma's YAML may have a controller's name.
  static std::string idOf(const Json& name, bool isSafetyLayer = false) {
    return dotString((isSafetyLayer ? "layer " : "node ") + name.get<std::string>());
  }

  void node(const Json& node, const std::string& id, const std::string& style) {
    if (!written_.insert(id).second) {
      return;
    }
    std::string label = dotString(node.at("name"));
    label.replace(label.size() - 1, 1, "\\n" + dotString(describeNode(node)).substr(1));
    std::cout << "  " << id << " [label=" << label << ", " << style << "];\n";
    for (const Json& member : node.at("members")) {
      edge(id, idOf(member.at("name")), "style=dotted, arrowhead=none");
    }
    for (const Json& fed : node.at("feeds")) {
      edge(id, idOf(fed), R"(label="feeds", color=blue)");
    }
  }

  void members(const Json& parent) {
    for (const Json& member : parent.at("members")) {
      node(member, idOf(member.at("name")), "shape=ellipse");
      members(member);
    }
  }

  static void edge(const std::string& from, const std::string& to, const char* style) {
    std::cout << "  " << from << " -> " << to << " [" << style << "];\n";
  }

 private:
  std::set<std::string> written_;
};

}  // namespace

void showGraph(const Json& graph) {
  const std::string failproof = graph.at(0).at("name");
  std::vector<Row> rows = {{{"NAME", Style::Heading},
                            {"IS", Style::Heading},
                            {"FALLS BACK TO", Style::Heading},
                            {"ENTERED FROM", Style::Heading}}};
  for (const Json& entry : graph) {
    const std::string layers =
        entry.at("emergency").is_null() ? failproof : entry.at("emergency").get<std::string>() + ", " + failproof;
    const std::string from = entry.at("from").is_null() ? "anywhere" : commaList(entry.at("from"));
    rows.push_back({{entry.at("name"), entry.at("state") == "active" ? Style::Good : Style::Plain},
                    {describeNode(entry)},
                    {entry.at("kind") == "failproof" ? "-" : layers},
                    {entry.at("kind") == "controller" ? from : "a stop"}});
    addMemberRows(entry, "  ", rows);
  }
  printTable(rows);
}

void showGraphAsDot(const Json& graph) {
  DotWriter dot;
  std::set<Json> layers;
  std::cout << "digraph rocoma {\n  anywhere [shape=plaintext];\n";
  for (const Json& entry : graph) {
    const bool isLayer = entry.at("kind") != "controller";
    dot.node(entry, DotWriter::idOf(entry.at("name"), isLayer), isLayer ? "shape=octagon, color=red" : "shape=box");
    if (isLayer) {
      layers.insert(entry.at("name"));
    }
  }
  for (const Json& entry : graph) {
    const std::string id = DotWriter::idOf(entry.at("name"), entry.at("kind") != "controller");
    dot.members(entry);
    if (entry.at("kind") != "failproof") {
      const Json& next = entry.at("emergency").is_null() ? graph.at(0).at("name") : entry.at("emergency");
      DotWriter::edge(id, DotWriter::idOf(next, true), R"(label="stop", color=red, style=dashed)");
    }
    if (entry.at("kind") == "controller" && entry.at("from").is_null()) {
      DotWriter::edge("anywhere", id, "color=darkgreen");
    }
    for (const Json& name : entry.at("from")) {
      DotWriter::edge(DotWriter::idOf(name, layers.contains(name)), id, R"(label="switch", color=darkgreen)");
    }
  }
  std::cout << "}\n";
}

}  // namespace rocomactl
