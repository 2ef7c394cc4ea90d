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

struct Series {
  std::string name;  ///< The legend lists each name once.
  std::vector<PlotPoint> points;
  bool is_baseline = false;  ///< A baseline is drawn dashed and grey, without markers.
  bool has_bars = false;     ///< Each point has an error bar, in place of the band.
};

struct Axis {
  std::string label;
  bool logarithmic = false;  ///< Points that are not positive are then left out.
};

struct Panel {
  Axis x, y;
  std::vector<Series> series;
};

/// Panels side by side, under one title and one legend.
struct Figure {
  std::string title, subtitle;
  std::vector<Panel> panels;
};

/// Returns the panel or series of that name, which `fresh` becomes if there is none yet.
template <class Item, class Name>
Item& entry_for(std::vector<Item>& items, Item fresh, const Name& name_of) {
  const auto found = std::ranges::find(items, std::invoke(name_of, fresh), name_of);
  return found != items.end() ? *found : items.emplace_back(std::move(fresh));
}

std::string to_svg(const Figure& figure);

}  // namespace orbitmc
