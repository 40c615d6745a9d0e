#include "pictures/Chart.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <set>
#include <utility>

#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::driver {

using detail::text;

namespace {

std::string pixels(double value) { return text(std::fixed, std::setprecision(1), value); }

std::string segment(Point from, Point to, const char* colour) {
  return text("<line x1=\"", pixels(from.x), "\" y1=\"", pixels(from.y), "\" x2=\"", pixels(to.x),
              "\" y2=\"", pixels(to.y), "\" stroke=\"", colour, "\"/>\n");
}

// 1, 2 or 5 times a power of ten.
double roundStep(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

}  // namespace

std::string asXmlText(const std::string& text) {
  // The round trip replaces bytes that are not UTF-8.
  const auto valid =
      nlohmann::json::parse(
          nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace))
          .get<std::string>();
  std::string escaped;
  for (std::size_t at = 0; at < valid.size(); ++at) {
    const char letter = valid[at];
    const bool notACharacter =
        valid.compare(at, 3, "\xEF\xBF\xBE") == 0 || valid.compare(at, 3, "\xEF\xBF\xBF") == 0;
    if (notACharacter || static_cast<unsigned char>(letter) < ' ') {
      escaped += "\xEF\xBF\xBD";
      at += notACharacter ? 2 : 0;
    } else if (letter == '<' || letter == '>' || letter == '&') {
      escaped += "&#" + std::to_string(letter) + ';';
    } else {
      escaped += letter;
    }
  }
  return escaped;
}

std::string svgText(Point at, const std::string& text, const std::string& attributes) {
  return detail::text("<text x=\"", pixels(at.x), "\" y=\"", pixels(at.y), "\" ", attributes, '>',
                      asXmlText(text), "</text>\n");
}

Axis::Axis(std::string label, const std::vector<double>& values, bool logarithmic)
    : label_(std::move(label)), logarithmic_(logarithmic) {
  std::vector<double> shown;
  for (const double value : values) {
    const double position = logarithmic ? std::log10(value) : value;
    if (std::isfinite(position)) shown.push_back(position);
  }
  if (shown.empty()) return;
  const auto [least, most] = std::minmax_element(shown.begin(), shown.end());
  const double span = std::max({*most - *least, 1e-3 * std::abs(*most), 1e-300});
  step_ = logarithmic ? std::ceil(span / 8) : roundStep(*most == 0 && *least == 0 ? 1 : span / 5);
  low_ = step_ * std::floor(*least / step_);
  high_ = std::max(step_ * std::ceil(*most / step_), low_ + step_);
}

double Axis::share(double value) const {
  const double position = ((logarithmic_ ? std::log10(value) : value) - low_) / (high_ - low_);
  return std::isnan(position) ? 1 : std::clamp(position, 0.0, 1.0);
}

std::vector<std::pair<double, std::string>> Axis::ticks() const {
  std::vector<std::pair<double, std::string>> all;
  const auto count = static_cast<int>(std::lround((high_ - low_) / step_));
  for (int k = 0; k <= count; ++k) {
    const double position = (std::round(low_ / step_) + k) * step_;
    const std::string power = position == 0 ? "1" : text("1e", position);
    all.emplace_back(static_cast<double>(k) / count, logarithmic_ ? power : text(position));
  }
  return all;
}

Chart::Chart(Point corner, Point size, const std::string& title, Axis x, Axis y)
    : corner_(corner), size_(size), x_(std::move(x)), y_(std::move(y)) {
  const Point far{corner.x + size.x, corner.y + size.y};
  const std::string centred = "text-anchor=\"middle\"";
  for (const auto& [share, label] : x_.ticks()) {
    const double at = corner.x + share * size.x;
    svg_ +=
        segment({at, corner.y}, {at, far.y}, "#ddd") + svgText({at, far.y + 18}, label, centred);
  }
  for (const auto& [share, label] : y_.ticks()) {
    const double at = far.y - share * size.y;
    svg_ += segment({corner.x, at}, {far.x, at}, "#ddd") +
            svgText({corner.x - 6, at + 4}, label, "text-anchor=\"end\"");
  }
  svg_ += segment(corner, {corner.x, far.y}, "#333") + segment({corner.x, far.y}, far, "#333");
  svg_ += svgText({corner.x + size.x / 2, corner.y - 12}, title, centred + " font-weight=\"bold\"");
  svg_ += svgText({corner.x + size.x / 2, far.y + 40}, x_.label(), centred);
  svg_ += svgText({-(corner.y + size.y / 2), corner.x - 62}, y_.label(),
                  centred + " transform=\"rotate(-90)\"");
}

Point Chart::onPage(Point point) const {
  return {corner_.x + x_.share(point.x) * size_.x, corner_.y + (1 - y_.share(point.y)) * size_.y};
}

void Chart::addLine(const std::vector<Point>& points, const std::string& style) {
  svg_ += "<polyline fill=\"none\" " + style + " points=\"";
  // Of the points in one column of pixels, the highest and the lowest draw the same as all.
  for (auto first = points.begin(); first != points.end();) {
    const double column = std::floor(onPage(*first).x);
    const auto end = std::find_if(first + 1, points.end(), [&](Point point) {
      return std::floor(onPage(point).x) != column;
    });
    const auto [low, high] =
        std::minmax_element(first, end, [](Point a, Point b) { return a.y < b.y; });
    for (const auto point : std::set{first, low, high, end - 1})
      svg_ += pixels(onPage(*point).x) + ',' + pixels(onPage(*point).y) + ' ';
    first = end;
  }
  svg_ += "\"/>\n";
}

void Chart::addMarks(const std::vector<Point>& points, const std::string& style) {
  std::set<std::pair<long, long>> drawn;
  for (const Point point : points) {
    const Point at = onPage(point);
    if (!drawn.emplace(std::lround(at.x / 2), std::lround(at.y / 2)).second) continue;
    svg_ +=
        text("<circle cx=\"", pixels(at.x), "\" cy=\"", pixels(at.y), "\" r=\"3\" ", style, "/>\n");
  }
}

}  // namespace TwoGrid::driver
