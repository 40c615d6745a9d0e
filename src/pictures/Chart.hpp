#pragma once

#include <string>
#include <vector>

// Just enough SVG for line and scatter charts.
namespace TwoGrid::driver {

struct Point {
  double x, y;
};

// As the content of an element: markup is escaped, and what XML forbids is replaced.
std::string asXmlText(const std::string& text);

std::string svgText(Point at, const std::string& text, const std::string& attributes = "");

class Axis {
 public:
  // It covers the values; on a logarithmic one, the positive values.
  Axis(std::string label, const std::vector<double>& values, bool logarithmic = false);

  // From 0 to 1 along the axis.
  double share(double value) const;
  const std::string& label() const { return label_; }
  std::vector<std::pair<double, std::string>> ticks() const;

 private:
  std::string label_;
  bool logarithmic_;
  double low_ = 0;
  double high_ = 1;
  double step_ = 1;
};

class Chart {
 public:
  Chart(Point corner, Point size, const std::string& title, Axis x, Axis y);

  void addLine(const std::vector<Point>& points, const std::string& style);
  void addMarks(const std::vector<Point>& points, const std::string& style);
  const std::string& svg() const { return svg_; }

 private:
  Point onPage(Point point) const;

  Point corner_, size_;
  Axis x_, y_;
  std::string svg_;
};

}  // namespace TwoGrid::driver
