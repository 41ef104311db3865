#include "experiments/plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gingham {
namespace {

constexpr double kLeft = 70;
constexpr double kTop = 44;
constexpr double kWidth = 460;
constexpr double kHeight = 360;
constexpr double kLegendLeft = kLeft + kWidth + 18;

constexpr std::array<std::string_view, 5> kColors = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                     "#222222"};
// A square, a diamond, two triangles and a bar, as paths from the centre.
constexpr std::array<std::string_view, 5> kMarkers = {"m-4 -4h8v8h-8z", "m0 -6l6 6l-6 6l-6 -6z",
                                                      "m0 -6l6 10h-12z", "m0 6l6 -10h-12z",
                                                      "m-6 -2h12v4h-12z"};

double Share(const Axis& axis, double value) {
  if (axis.logarithmic) return std::log(value / axis.low) / std::log(axis.high / axis.low);
  return (value - axis.low) / (axis.high - axis.low);
}

std::vector<double> Ticks(const Axis& axis) {
  std::vector<double> ticks;
  if (!axis.logarithmic) {
    for (int i = 0; i <= 5; ++i) ticks.push_back(axis.low + i * (axis.high - axis.low) / 5);
    return ticks;
  }
  for (int power = -6; power <= 9; ++power) {
    for (const double lead : {1.0, 3.0}) {
      const double tick = lead * std::pow(10, power);
      if (tick >= axis.low * 0.999 && tick <= axis.high * 1.001) ticks.push_back(tick);
    }
  }
  return ticks;
}

std::string Text(Point at, std::string_view anchor, std::string_view text) {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'>{}</text>\n", at.x, at.y, anchor,
                     text);
}

std::string Line(Point from, Point to, std::string_view style) {
  return fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' {}/>\n", from.x, from.y, to.x, to.y,
                     style);
}

}  // namespace

Plot::Plot(std::string title, Axis x, Axis y)
    : title_(std::move(title)), x_(std::move(x)), y_(std::move(y)) {}

Point Plot::ToPixels(Point point) const {
  return {kLeft + kWidth * Share(x_, point.x), kTop + kHeight * (1 - Share(y_, point.y))};
}

Point Plot::AddLegend(std::string_view name) {
  const double y = kTop + 10 + 22 * entries_++;
  legend_ += Text({kLegendLeft + 34, y + 4}, "start", name);
  return {kLegendLeft + 14, y};
}

void Plot::AddNote(std::string_view text) { AddLegend(text); }

void Plot::AddSeries(std::string_view name, const std::vector<Point>& points) {
  const size_t style = entries_ % kColors.size();
  const auto mark = [&](Point at) {
    marks_ += fmt::format("<path d='M{:.1f} {:.1f}{}' fill='{}'/>\n", at.x, at.y, kMarkers[style],
                          kColors[style]);
  };
  mark(AddLegend(name));
  for (size_t i = 0; i < points.size(); ++i) {
    if (i > 0)
      marks_ += Line(ToPixels(points[i - 1]), ToPixels(points[i]),
                     fmt::format("stroke='{}'", kColors[style]));
    mark(ToPixels(points[i]));
  }
}

void Plot::AddTheory(std::string_view name, Point from, Point to) {
  const std::string style = fmt::format("stroke='{}' stroke-width='2.5' stroke-dasharray='{} 4'",
                                        kColors[entries_ % kColors.size()], 3 + 7 * (entries_ % 2));
  const Point key = AddLegend(name);
  marks_ += Line({key.x - 14, key.y}, {key.x + 14, key.y}, style) +
            Line(ToPixels(from), ToPixels(to), style);
}

void Plot::AddCell(Point center, Point size, double shade) {
  const Point corner = ToPixels({center.x - size.x / 2, center.y + size.y / 2});
  const Point opposite = ToPixels({center.x + size.x / 2, center.y - size.y / 2});
  cells_ += fmt::format(
      "<rect x='{0:.1f}' y='{1:.1f}' width='{2:.1f}' height='{3:.1f}' fill='rgb({4},{4},{4})' "
      "stroke='#999' stroke-width='0.5'/>\n",
      corner.x, corner.y, opposite.x - corner.x, opposite.y - corner.y,
      std::lround(255 * std::clamp(shade, 0.0, 1.0)));
}

std::string Plot::Axes() const {
  constexpr double kBottom = kTop + kHeight;
  std::string svg =
      fmt::format("<rect x='{}' y='{}' width='{}' height='{}' fill='none' stroke='#222'/>\n", kLeft,
                  kTop, kWidth, kHeight);
  for (const double tick : Ticks(x_)) {
    const double x = ToPixels({tick, y_.low}).x;
    svg += Line({x, kBottom}, {x, kBottom + 5}, "stroke='#222'") +
           Text({x, kBottom + 19}, "middle", fmt::format("{:g}", tick));
  }
  for (const double tick : Ticks(y_)) {
    const double y = ToPixels({x_.low, tick}).y;
    svg += Line({kLeft - 5, y}, {kLeft, y}, "stroke='#222'") +
           Text({kLeft - 8, y + 4}, "end", fmt::format("{:g}", tick));
  }
  return svg + Text({kLeft + kWidth / 2, kBottom + 42}, "middle", x_.label) +
         "<g transform='rotate(-90)'>" + Text({-kTop - kHeight / 2, 20}, "middle", y_.label) +
         "</g>\n";
}

std::string Plot::ToSvg() const {
  return "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 820 464' width='820' height='464' "
         "font-family='sans-serif' font-size='13'>\n<rect width='820' height='464' fill='white'/>\n"
         "<g font-size='15' font-weight='bold'>" +
         Text({kLeft, 26}, "start", title_) + "</g>\n" + cells_ + Axes() + marks_ + legend_ +
         "</svg>\n";
}

}  // namespace gingham
