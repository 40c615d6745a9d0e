#include "pictures/Plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "TwoGrid/core/Text.hpp"
#include "pictures/Chart.hpp"

namespace TwoGrid::driver {

using detail::text;

namespace {

// Okabe and Ito's colours, which most colour-blind readers can tell apart.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
constexpr Point residualCorner{85, 70};
constexpr Point residualSize{480, 340};
constexpr const char* dashed = "stroke=\"#555\" stroke-dasharray=\"5 4\"";

std::string stroke(std::size_t curve) {
  return text("stroke=\"", colours.at(curve % colours.size()), "\" stroke-width=\"1.5\"");
}

std::vector<double> valuesOf(const std::vector<Point>& points, double Point::*member) {
  std::vector<double> values(points.size());
  std::transform(points.begin(), points.end(), values.begin(),
                 [&](const Point& point) { return point.*member; });
  return values;
}

std::string legend(std::size_t curves, bool projections) {
  std::string svg;
  Point at{residualCorner.x - 50, residualCorner.y + residualSize.y + 68};
  const auto entry = [&](const std::string& sample, const std::string& label) {
    svg += text("<g transform=\"translate(", at.x, ' ', at.y - 4, ")\">", sample, "</g>\n") +
           svgText({at.x + 24, at.y}, label);
    at.x += 38 + 6.5 * static_cast<double>(label.size());
  };
  const auto line = [](const std::string& style) { return "<line x2=\"20\" " + style + "/>"; };
  entry(line(dashed), "tolerance");
  if (projections)
    entry("<circle cx=\"10\" r=\"3\" fill=\"white\" stroke=\"#333\"/>", "projection");
  for (std::size_t k = 0; k < std::min(curves, colours.size()); ++k) {
    entry(line(stroke(k)),
          curves == 1 ? "residual" : text('b', k + 1, k + colours.size() < curves ? "…" : ""));
  }
  return svg;
}

std::string residualChart(const std::vector<Progress>& history, double tolerance) {
  std::map<std::size_t, std::vector<Point>> curves;
  std::map<std::size_t, std::vector<Point>> projections;
  std::vector<Point> all{{0, tolerance}, {5, 1}};
  for (const Progress& progress : history) {
    const Point point{static_cast<double>(progress.products), progress.residual};
    all.push_back(point);
    curves[progress.rightHandSide].push_back(point);
    if (progress.event == Progress::Event::Projection)
      projections[progress.rightHandSide].push_back(point);
  }
  Chart chart(residualCorner, residualSize, "Convergence",
              Axis("products with A", valuesOf(all, &Point::x)),
              Axis("‖b − Ax‖ / ‖b‖", valuesOf(all, &Point::y), true));
  chart.addLine({{0, tolerance}, {1e300, tolerance}}, dashed);
  for (const auto& [k, points] : curves) chart.addLine(points, stroke(k));
  for (const auto& [k, points] : projections) chart.addMarks(points, "fill=\"white\" " + stroke(k));
  return chart.svg() + legend(curves.size(), !projections.empty());
}

// In the complex plane, or in order if they are all real.
std::string eigenvalueChart(const std::vector<RitzPair>& pairs) {
  const bool real = std::all_of(pairs.begin(), pairs.end(), [](const RitzPair& pair) {
    return std::abs(pair.value.imag()) <= 1e-6 * std::abs(pair.value);
  });
  std::vector<Point> points;
  for (const RitzPair& pair : pairs) {
    const auto number = static_cast<double>(points.size() + 1);
    points.push_back(real ? Point{number, pair.value.real()}
                          : Point{pair.value.real(), pair.value.imag()});
  }
  std::vector<Point> withOrigin = points;
  withOrigin.push_back({real ? 5.0 : 0.0, 0});
  if (real) withOrigin.push_back({0, 0});
  Chart chart(
      {680, residualCorner.y}, {340, residualSize.y},
      text(pairs.size(), " deflated eigenvalues of A"),
      Axis(real ? "number, nearest zero first" : "real part", valuesOf(withOrigin, &Point::x)),
      Axis(real ? "value" : "imaginary part", valuesOf(withOrigin, &Point::y)));
  chart.addMarks(points, text("fill=\"", colours[0], "\" fill-opacity=\"0.7\""));
  return chart.svg();
}

}  // namespace

std::string plot(const std::string& title, const std::vector<Progress>& history,
                 const std::vector<RitzPair>& pairs, double tolerance) {
  const int width = pairs.empty() ? 620 : 1060;
  return text(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" "
      "width=\"",
      width, "\" height=\"500\" viewBox=\"0 0 ", width,
      " 500\" font-family=\"sans-serif\" font-size=\"12\">\n",
      "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
      svgText({20, 28}, title + (pairs.empty() ? " (no eigenvalues deflated)" : ""),
              "font-size=\"16\""),
      residualChart(history, tolerance), pairs.empty() ? "" : eigenvalueChart(pairs), "</svg>\n");
}

}  // namespace TwoGrid::driver
