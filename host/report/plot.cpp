#include "host/report/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <tuple>
#include <utility>

#include "host/report/table.hpp"

namespace orbitmc {
namespace {

constexpr double kPanelWidth = 400;
constexpr double kPanelHeight = 320;
constexpr double kLeftMargin = 96;
constexpr double kRightMargin = 24;
constexpr double kTop = 104;
constexpr double kBottomMargin = 60;

/// Okabe and Ito's, which stay apart under colour blindness.
constexpr std::array kColours{"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"};

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char letter : printable(text)) {
    const size_t special = std::string_view("&<>\"").find(letter);
    constexpr std::array kEntities{"&amp;", "&lt;", "&gt;", "&quot;"};
    special == std::string_view::npos ? safe += letter : safe += kEntities[special];
  }
  return safe;
}

struct Tick {
  double value;
  std::string label;  ///< markup; empty for a minor tick
};

/// Maps the values of one axis to pixels.
class Scale {
 public:
  Scale(bool logarithmic, const std::vector<double>& values, double from, double to)
      : logarithmic_(logarithmic), from_(from), to_(to) {
    for (const double value : values) {
      if (!shows(value)) continue;
      low_ = std::min(low_, position(value));
      high_ = std::max(high_, position(value));
    }
    if (low_ > high_) low_ = high_ = 0;
    // A tick's label has seven digits, so values that agree in six are as good as one.
    const double size = std::max(std::abs(low_), std::abs(high_));
    double margin = 0.04 * (high_ - low_);
    if (high_ - low_ <= 1e-6 * size) margin = logarithmic || size == 0 ? 0.5 : 0.05 * size;
    low_ -= margin;
    high_ += margin;
  }

  [[nodiscard]] bool shows(double value) const {
    return std::isfinite(value) && (!logarithmic_ || value > 0);
  }
  double operator()(double value) const {
    return from_ + (to_ - from_) * (position(value) - low_) / (high_ - low_);
  }

  [[nodiscard]] std::vector<Tick> ticks() const {
    std::vector<Tick> ticks = logarithmic_ && high_ - low_ > 0.7 ? decade_ticks() : even_ticks();
    std::erase_if(ticks, [this](const Tick& tick) {
      return !shows(tick.value) || position(tick.value) < low_ || position(tick.value) > high_;
    });
    return ticks;
  }

 private:
  [[nodiscard]] double position(double value) const {
    return logarithmic_ ? std::log10(value) : value;
  }

  [[nodiscard]] std::vector<Tick> decade_ticks() const {
    const double decades = high_ - low_;
    const int stride = 1 + static_cast<int>(decades / 9);
    std::vector<Tick> ticks;
    for (int power = static_cast<int>(std::floor(low_)); power <= high_; ++power) {
      for (int digit = 1; digit < (stride == 1 ? 10 : 2) && power % stride == 0; ++digit) {
        const double value = digit * std::pow(10, power);
        std::string label;
        if (digit == 1 || (decades < 2.5 && (digit == 2 || digit == 5))) {
          label = decades < 2.5 || (low_ > -4 && high_ < 4)
                      ? fmt::format("{:g}", value)
                      : fmt::format(R"(10<tspan dy="-5" font-size="9">{}{}</tspan>)",
                                    power < 0 ? "−" : "", std::abs(power));
        }
        ticks.push_back({value, label});
      }
    }
    return ticks;
  }

  [[nodiscard]] std::vector<Tick> even_ticks() const {
    const double low = logarithmic_ ? std::pow(10, low_) : low_;
    const double high = logarithmic_ ? std::pow(10, high_) : high_;
    const double rough = (high - low) / 7;
    const double unit = std::pow(10, std::floor(std::log10(rough)));
    double step = 10 * unit;
    for (const double multiple : {5, 2, 1})
      step = multiple * unit >= rough ? multiple * unit : step;
    std::vector<Tick> ticks;
    for (int index = 0; index < 9; ++index) {
      const double value = (std::ceil(low / step) + index) * step + 0.0;
      ticks.push_back({value, fmt::format("{:.7g}", value)});
    }
    return ticks;
  }

  bool logarithmic_;
  double from_, to_;
  double low_ = INFINITY, high_ = -INFINITY;
};

class Painter {
 public:
  std::string paint(const Figure& figure) {
    constexpr size_t kMostAcross = 3;
    constexpr double kAcross = kLeftMargin + kPanelWidth + kRightMargin,
                     kDown = kPanelHeight + kBottomMargin;
    const size_t columns =
        std::clamp<size_t>(figure.panels.size(), 1, figure.panels.size() == 4 ? 2 : kMostAcross);
    const size_t rows = (figure.panels.size() + columns - 1) / columns;
    const double width = static_cast<double>(columns) * kAcross;
    const double legend_height = paint_legend(figure, width);
    const std::string legend = std::exchange(svg_, {});
    add(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
        R"(font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222">)",
        width, kTop + legend_height + static_cast<double>(rows) * kDown);
    add("<title>{}</title>", escaped(figure.title));
    add(R"(<rect width="100%" height="100%" fill="white"/>)");
    add(R"(<text x="{}" y="30" font-size="17" font-weight="bold">{}</text>)", kLeftMargin,
        escaped(figure.title));
    add(R"(<text x="{}" y="52" fill="#555">{}</text>)", kLeftMargin, escaped(figure.subtitle));
    svg_ += legend;
    for (size_t index = 0; index < figure.panels.size(); ++index) {
      const size_t row = index / columns;
      add(R"svg(<g transform="translate(0 {})">)svg",
          legend_height + static_cast<double>(row) * kDown);
      paint_panel(figure.panels[index],
                  kLeftMargin + static_cast<double>(index % columns) * kAcross);
      add("</g>");
    }
    add("</svg>");
    return std::move(svg_);
  }

 private:
  template <class... Args>
  void add(fmt::format_string<Args...> format, Args&&... args) {
    svg_ += fmt::format(format, std::forward<Args>(args)...) + '\n';
  }

  [[nodiscard]] const char* colour(const Series& series) const {
    const size_t index = std::find(names_.begin(), names_.end(), series.name) - names_.begin();
    return series.style == Style::kBaseline ? "#777" : kColours[index % kColours.size()];
  }

  [[nodiscard]] std::string stroke(const Series& series) const {
    return fmt::format(R"(fill="none" stroke="{}" {})", colour(series),
                       series.style == Style::kBaseline
                           ? R"(stroke-width="1.5" stroke-dasharray="5 4")"
                           : R"(stroke-width="2" stroke-linejoin="round")");
  }

  /// Returns the height of its lines after the first.
  double paint_legend(const Figure& figure, double width) {
    constexpr double kLine = 18;
    double x = kLeftMargin;
    double down = 0;
    for (const Panel& panel : figure.panels) {
      for (const Series& series : panel.series) {
        if (std::count(names_.begin(), names_.end(), series.name) != 0) continue;
        names_.push_back(series.name);
        const double length = 52 + 6.5 * static_cast<double>(series.name.size());
        if (x > kLeftMargin && x + length > width) {
          x = kLeftMargin;
          down += kLine;
        }
        add(R"(<path d="M{} {}h24" {}/>)", x, 80 + down, stroke(series));
        add(R"(<text x="{}" y="{}">{}</text>)", x + 30, 84 + down, escaped(series.name));
        x += length;
      }
    }
    return down;
  }

  void paint_panel(const Panel& panel, double left) {
    std::vector<double> xs;
    std::vector<double> ys;
    for (const Series& series : panel.series) {
      for (const PlotPoint& point : series.points) {
        xs.push_back(point.x);
        ys.insert(ys.end(), {point.y - point.below, point.y + point.above});
      }
    }
    const double bottom = kTop + kPanelHeight;
    const Scale x(panel.x.logarithmic, xs, left, left + kPanelWidth);
    const Scale y(panel.y.logarithmic, ys, bottom, kTop);
    const auto grid = [](const Tick& tick) { return tick.label.empty() ? "#f2f2f2" : "#ddd"; };
    double free_from = 0;
    for (const Tick& tick : x.ticks()) {
      add(R"(<path d="M{:.1f} {}V{}" stroke="{}"/>)", x(tick.value), kTop, bottom, grid(tick));
      // A power of ten is much shorter than its markup.
      const double half =
          3.5 * static_cast<double>(tick.label.ends_with('>') ? 4 : tick.label.size());
      if (tick.label.empty() || x(tick.value) - half < free_from) continue;
      free_from = x(tick.value) + half;
      add(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)", x(tick.value), bottom + 20,
          tick.label);
    }
    for (const Tick& tick : y.ticks()) {
      add(R"(<path d="M{} {:.1f}h{}" stroke="{}"/>)", left, y(tick.value), kPanelWidth, grid(tick));
      if (tick.label.empty()) continue;
      add(R"(<text x="{}" y="{:.1f}" text-anchor="end">{}</text>)", left - 8, y(tick.value) + 4,
          tick.label);
    }
    add(R"(<rect x="{}" y="{}" width="{}" height="{}" fill="none" stroke="#888"/>)", left, kTop,
        kPanelWidth, kPanelHeight);
    add(R"(<text x="{}" y="{}" text-anchor="middle" font-size="13">{}</text>)",
        left + kPanelWidth / 2, bottom + 44, escaped(panel.x.label));
    add(R"svg(<text transform="translate({} {}) rotate(-90)" text-anchor="middle" font-size="13">{}</text>)svg",
        left - 76, kTop + kPanelHeight / 2, escaped(panel.y.label));
    for (const Series& series : panel.series) paint_series(series, x, y);
  }

  void paint_series(const Series& series, const Scale& x, const Scale& y) {
    std::string line;
    std::string upper;
    std::string lower;
    bool has_band = false;
    const bool has_bars = series.style == Style::kBars || series.style == Style::kDots;
    for (const PlotPoint& point : series.points) {
      if (!x.shows(point.x) || !y.shows(point.y - point.below)) continue;
      const auto at = [&](double value) {
        return fmt::format("{:.1f},{:.1f} ", x(point.x), y(value));
      };
      line += at(point.y);
      upper += at(point.y + point.above);
      lower.insert(0, at(point.y - point.below));
      has_band = has_band || point.below + point.above > 0;
      if (series.style == Style::kBaseline) continue;
      if (has_bars && point.below + point.above > 0)
        add(R"(<path d="M{0:.1f} {1:.1f}V{2:.1f}m-3 0h6M{0:.1f} {1:.1f}m-3 0h6" stroke="{3}"/>)",
            x(point.x), y(point.y - point.below), y(point.y + point.above), colour(series));
      add(R"(<circle cx="{:.1f}" cy="{:.1f}" r="2.3" fill="{}"/>)", x(point.x), y(point.y),
          colour(series));
    }
    if (has_band && !has_bars)
      add(R"(<polygon points="{}{}" fill="{}" opacity="0.25"/>)", upper, lower, colour(series));
    if (series.style != Style::kDots) add(R"(<polyline points="{}" {}/>)", line, stroke(series));
  }

  std::string svg_;
  std::vector<std::string> names_;
};

}  // namespace

NLOHMANN_JSON_SERIALIZE_ENUM(  // NOLINT(modernize-avoid-c-arrays)
    Style, {{Style::kBand, "band"},
            {Style::kBars, "bars"},
            {Style::kDots, "dots"},
            {Style::kBaseline, "baseline"}})
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlotPoint, x, y, below, above)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Series, name, points, style)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Axis, label, logarithmic)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Panel, x, y, series)

std::string as_json(const Figure& figure) {
  return nlohmann::json{{"title", figure.title}, {"panels", figure.panels}}.dump();
}

std::string to_svg(const Figure& figure) { return Painter().paint(figure); }

}  // namespace orbitmc
