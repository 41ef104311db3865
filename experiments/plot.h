#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gingham {

struct Axis {
  std::string label;
  double low = 0;
  double high = 1;
  bool logarithmic = false;
};

struct Point {
  double x = 0;
  double y = 0;
};

// A chart in SVG. Series differ in colour and in marker or dash, so colour is never needed alone.
// Labels are the program's own, and are not escaped.
class Plot {
 public:
  Plot(std::string title, Axis x, Axis y);

  // Measurements: markers, joined by a thin line.
  void AddSeries(std::string_view name, const std::vector<Point>& points);

  // What theory predicts: a dashed line.
  void AddTheory(std::string_view name, Point from, Point to);

  // A cell of a heat map, from black at shade 0 to white at 1.
  void AddCell(Point center, Point size, double shade);

  // A line of the legend with no symbol.
  void AddNote(std::string_view text);

  std::string ToSvg() const;

 private:
  Point ToPixels(Point point) const;
  std::string Axes() const;
  // Adds a legend entry, and returns where its symbol goes.
  Point AddLegend(std::string_view name);

  std::string title_;
  Axis x_;
  Axis y_;
  std::string cells_;
  std::string marks_;
  std::string legend_;
  int entries_ = 0;
};

}  // namespace gingham
