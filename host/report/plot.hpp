// A figure is plain data, which is then drawn as SVG.
#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

namespace orbitmc {

struct PlotPoint {
  double x, y;
  double below = 0, above = 0;  ///< A band reaches this far from y.
};

enum class Style {
  kBand,
  kBars,      ///< Each point has an error bar, in place of the band.
  kDots,      ///< As that, and no line joins the points.
  kBaseline,  ///< It is dashed and grey, without markers.
};

struct Series {
  std::string name;  ///< The legend lists each name once.
  std::vector<PlotPoint> points = {};
  Style style = Style::kBand;
};

struct Axis {
  std::string label;
  bool logarithmic = false;  ///< Points that are not positive are then left out.
};

struct Panel {
  Axis x, y;
  std::vector<Series> series = {};

  /// Puts the point in its place, by x, in the series of that name.
  void add(const std::string& name, Style style, PlotPoint point) {
    auto own = std::ranges::find(series, name, &Series::name);
    if (own == series.end()) own = series.insert(own, {.name = name, .style = style});
    own->points.insert(std::ranges::upper_bound(own->points, point.x, {}, &PlotPoint::x), point);
  }
};

/// Panels side by side, under one title and one legend.
struct Figure {
  std::string title = {}, subtitle = {};
  std::vector<Panel> panels = {};

  /// The panel with those labels, which is added if there is none yet.
  Panel& panel(const Axis& x, const Axis& y) {
    for (Panel& own : panels) {
      if (own.x.label == x.label && own.y.label == y.label) return own;
    }
    return panels.emplace_back(Panel{.x = x, .y = y});
  }
};

/// For those who draw it themselves.
std::string as_json(const Figure& figure);

std::string to_svg(const Figure& figure);

}  // namespace orbitmc
