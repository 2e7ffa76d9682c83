#include "sim/report/html.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "base/format.h"

namespace prefetchd {

namespace {

constexpr const char* kStyle = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; background: #fff;
       max-width: 1040px; margin: 0 auto; padding: 24px; }
h1 { font-size: 24px; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 18px; margin: 32px 0 4px; }
p { margin: 4px 0 8px; overflow-wrap: anywhere; }
.note, figcaption { color: #566370; }
.warning { color: #8a4b00; }
.suggestion { background: #eef5fb; border-left: 4px solid #0072b2;
              padding: 12px 16px; margin-top: 20px; }
.suggestion h2 { margin-top: 0; }
.suggestion table { background: #fff; margin: 4px 0 8px; }
pre { background: #fff; padding: 8px 12px; margin: 8px 0; overflow-x: auto; }
.pair { display: flex; flex-wrap: wrap; gap: 0 16px; }
figure { flex: 1 1 380px; margin: 8px 0 0; }
svg { display: block; width: 100%; height: auto; }
svg text { font-size: 12px; fill: #566370; }
.key { display: inline-block; margin-right: 18px; }
.key i { display: inline-block; width: 22px; margin-right: 6px;
         vertical-align: middle; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 14px;
        font-variant-numeric: tabular-nums; }
th, td { padding: 4px 8px; text-align: right; white-space: nowrap;
         border-bottom: 1px solid #dde3e9; }
.text { text-align: left; }
.chosen { background: #eef5fb; }
.bar { display: flex; width: 260px; height: 14px; background: #f1f3f5; }
)";

}  // namespace

std::string Escape(absl::string_view text) {
  return absl::StrReplaceAll(Printable(text), {{"&", "&amp;"},
                                               {"<", "&lt;"},
                                               {">", "&gt;"},
                                               {"\"", "&quot;"},
                                               {"'", "&#39;"}});
}

std::string Element(const char* tag, absl::string_view text) {
  return absl::StrCat("<", tag, ">", Escape(text), "</", tag, ">");
}

std::string Page(absl::string_view title, absl::string_view body_html) {
  return absl::StrCat(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
)",
                      Element("title", title), "\n<style>", kStyle,
                      "</style></head>\n<body>\n", body_html,
                      "</body></html>\n");
}

const char* ColourOf(size_t series) {
  // From Okabe and Ito's palette, which colour-blind readers can tell apart.
  constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                   "#e69f00", "#56b4e9", "#000000"};
  return kColours[series % kColours.size()];
}

std::string Key(absl::string_view colour, absl::string_view label,
                bool dashed) {
  return absl::StrFormat(
      R"(<span class="key"><i style="border-top:4px %s %s"></i>%s</span>)",
      dashed ? "dotted" : "solid", Escape(colour), Escape(label));
}

std::string SvgText(double x, double y, const char* anchor,
                    absl::string_view text) {
  return absl::StrFormat(
      R"(<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>)", x, y, anchor,
      Escape(text));
}

}  // namespace prefetchd
