#pragma once

#include <array>
#include <cstdio>
#include <initializer_list>
#include <string>
#include <utility>

#include "text/Printable.hpp"
#include "text/TextFile.hpp"

namespace rocomactl {

/// Any text, as text: in an element or in a quoted attribute.
inline std::string escapeHtml(std::string_view text) {
  const bool isUtf8 = text::isUtf8(text);
  std::string html;
  for (const char character : text::printable(text)) {
    if (std::string_view("&<>\"'").find(character) != std::string_view::npos) {
      html += "&#" + std::to_string(character) + ";";
    } else {
      html += isUtf8 || static_cast<unsigned char>(character) < 0x80 ? character : '?';
    }
  }
  return html;
}

/// With at most this many significant digits.
inline std::string rounded(double number, int digits = 4) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, number + 0.0);
  return text.data();
}

inline constexpr std::string_view kPageHead = R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body{font:15px/1.45 system-ui,sans-serif;color:#1c2330;max-width:1180px;margin:24px auto;padding:0 20px;overflow-wrap:anywhere}
h1{font-size:22px;margin:0} h2{font-size:17px;margin:22px 0 2px} h3{font-size:13px;font-weight:600;margin:6px 0 0}
header{border-left:5px solid #c62828;background:#fbf3f2;padding:10px 16px} header.calm{border-color:#2f6fbe;background:#f1f5fb}
header p{margin:3px 0} .quiet{color:#586274;font-size:13px} .flaw{color:#8a4b00}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(340px,1fr));gap:0 16px}
table{border-collapse:collapse;font-size:13px;width:100%} th,td{text-align:left;padding:2px 14px 2px 0;border-bottom:1px solid #e4e7ec;vertical-align:top}
td:not(:last-child){white-space:nowrap} summary{cursor:pointer;font-weight:600;margin-top:18px} pre{font-size:13px;white-space:pre-wrap}
svg text{font-size:10.5px;fill:#3d4657} .grid{stroke:#e4e7ec} .mark{stroke:#c62828;stroke-dasharray:3 2}
path{fill:none;stroke-width:1.3;stroke-linejoin:round;stroke-linecap:round}
.state{stroke:#1f66c1;--key:#1f66c1} .command{stroke:#e07000;--key:#e07000} .output{stroke:#97a0ae;--key:#97a0ae}
.ok{fill:#b5e2c0;--key:#b5e2c0} .emergency{fill:#ffd98a;--key:#ffd98a} .failproof{fill:#f3b0ab;--key:#f3b0ab} .none{fill:#d5d9e0;--key:#d5d9e0}
h2 span{font-size:13px;font-weight:400;margin-left:14px;white-space:nowrap}
h2 span:before{content:"";display:inline-block;width:11px;height:11px;margin-right:5px;background:var(--key)}
</style>
)";

/// `tag` may have attributes. `text` stays text.
inline std::string element(const std::string& tag, const std::string& text) {
  return "<" + tag + ">" + escapeHtml(text) + "</" + tag.substr(0, tag.find(' ')) + ">";
}

/// `title` is HTML. The legend has a style and its meaning for each colour.
inline std::string heading(const std::string& title,
                           std::initializer_list<std::pair<const char*, const char*>> legend) {
  std::string html = "<h2>" + title;
  for (const auto& [style, meaning] : legend) {
    html += " " + element(std::string("span class=\"") + style + "\"", meaning);
  }
  return html + "</h2>\n";
}

}  // namespace rocomactl
