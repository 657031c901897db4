#include "jobs/tables/orbit_file.hpp"

#include "modes/indices.hpp"

#include "tables/table_task.hpp"

namespace emri {
namespace {

enum Content : int { of_frequencies, of_rates, of_last_terms, of_amplitudes, of_ripples };
enum IndexColumn {
  its_panel,
  its_content,
  its_l,
  its_m,
  its_n,
  its_fibres,
  its_terms,
  index_columns
};
/// The names and the widths of one kind's datasets.
struct Layout {
  std::string group;
  int functions;
  std::size_t fibre_columns;  // x, y, the count in z, and for inclined orbits v

  explicit Layout(PanelKind kind)
      : group(kind == inclined_panel ? "inclined" : "eccentric"),
        functions(kind == inclined_panel ? 6 : 4),
        fibre_columns(kind == inclined_panel ? 4 : 3) {}

  [[nodiscard]] std::string of_panels(const std::string& name) const { return group + "/" + name; }
  [[nodiscard]] std::string of_series(const std::string& name) const {
    return group + "_series/" + name;
  }
};

void write_series(ResultWriter& file, const Layout& layout, std::size_t panel, Content content,
                  const ModeIndex& mode, const SparseSeries& series) {
  const std::size_t terms = series.coefficients.size() / layout.functions;
  file.put(
      layout.of_series("index"),
      std::array<double, index_columns>{
          static_cast<double>(panel), static_cast<double>(content), 1.0 * mode.l, 1.0 * mode.m,
          1.0 * mode.n, static_cast<double>(series.fibres.size()), static_cast<double>(terms)});
  const std::string fibres = layout.of_series("fibres");
  for (const auto& [v, x, y, count] : series.fibres) {
    const std::array row{1.0 * x, 1.0 * y, 1.0 * count, 1.0 * v};
    file.put(fibres, std::span(row).first(layout.fibre_columns));
  }
  file.put(layout.of_series("coefficients"), series.coefficients);
}

/// Reads a dataset forwards, many short runs of rows at a time.
class RowReader {
 public:
  RowReader(const Hdf5File& file, std::string dataset, std::size_t width)
      : file_(file), dataset_(std::move(dataset)), width_(width) {}

  void skip(double rows) { next_ += static_cast<std::size_t>(rows); }

  /// The rows that come next, or as many of them as there are.
  std::vector<double> peek(double rows) {
    constexpr std::size_t rows_at_once = 1 << 16;
    const auto count = static_cast<std::size_t>(rows);
    if ((next_ + count - first_) * width_ > held_.size())
      held_ = file_.numbers(dataset_, first_ = next_, std::max(count, rows_at_once));
    const auto rest = std::span(held_).subspan((next_ - first_) * width_);
    return {rest.begin(),
            rest.begin() + std::ssize(rest.first(std::min(rest.size(), count * width_)))};
  }

 private:
  const Hdf5File& file_;
  std::string dataset_;
  std::size_t width_;
  std::size_t next_ = 0;
  std::size_t first_ = 0;  // of those held
  std::vector<double> held_;
};

SparseSeries read_series(const Layout& layout, const double* row, RowReader& all_fibres,
                         RowReader& all_terms) {
  SparseSeries series{layout.functions, {}, {}};
  if (row[its_fibres] == 0) return series;
  series.coefficients = all_terms.peek(row[its_terms]);
  const std::vector<double> fibres = all_fibres.peek(row[its_fibres]);
  const std::size_t columns = layout.fibre_columns;
  series.fibres.reserve(fibres.size() / columns);
  double terms = 0;
  for (std::size_t i = 0; i + columns <= fibres.size(); i += columns) {
    const double v = columns > 3 ? fibres[i + 3] : 0;
    if (!(std::min({fibres[i], fibres[i + 1], fibres[i + 2], v}) >= 0 &&
          fibres[i] + fibres[i + 1] + v < 1000))
      throw std::runtime_error("a series has a term of no possible degree.");
    series.fibres.push_back({static_cast<int>(v), static_cast<int>(fibres[i]),
                             static_cast<int>(fibres[i + 1]), static_cast<int>(fibres[i + 2])});
    terms += fibres[i + 2];
  }
  if (terms * layout.functions != static_cast<double>(series.coefficients.size()) ||
      !(largest(series.coefficients) < infinity))
    throw std::runtime_error("a series lacks some of its terms.");
  return series;
}

void write_panel(ResultWriter& file, const Layout& layout, std::size_t panel,
                 const OrbitTable& table, double accuracy) {
  const TableCoordinates& coordinates = table.coordinates;
  const auto put = [&](const std::string& name, const auto& value) {
    file.put(layout.of_panels(name), value);
  };
  put("spin_range", std::array{coordinates.spins.low, coordinates.spins.high});
  put("log_gap_range", std::array{coordinates.log_gaps.low, coordinates.log_gaps.high});
  put("e_max", coordinates.bands[e_shape].headroom);
  put("corner", coordinates.bands[e_shape].corner);
  put("soft_gap", coordinates.soft_gap);
  put("lmax", static_cast<double>(table.degrees.size() + 1));
  put("accuracy", accuracy);
  put("interpolation_error", table.errors.interpolation);
  put("measured_error", table.errors.measured);
  put("n_tail", table.errors.row_tail);
  if (table.amplitudes) {
    put("amplitude_lmax", 1.0 * table.amplitudes->lmax);
    put("amplitude_error", table.errors.amplitudes);
    for (const Interval<double>& range : table.amplitudes->spheroidicity)
      file.put(layout.of_series("spheroidicity"), std::array{range.low, range.high});
  } else {
    put("highest_tilt", coordinates.bands[tilt_shape].headroom);
    put("x_min", least_first_cosine(coordinates));
  }
  if (table.amplitudes) write_series(file, layout, panel, of_frequencies, {}, table.frequencies);
  write_series(file, layout, panel, of_last_terms, {}, table.last_terms);
  if (!table.ripples.fibres.empty())
    write_series(file, layout, panel, of_ripples, {}, table.ripples);
  int l = lowest_degree;
  for (const SparseSeries& degree : table.degrees)
    write_series(file, layout, panel, of_rates, {l++}, degree);
}

/// Over four variables the last terms are many, and far larger than the error. They keep their
/// shape, and get the size that was measured.
void scale_last_terms(OrbitTable& table) {
  double worst = 0;
  for (const TablePoint& place : trial_places(trial_orbits))
    worst = max(worst, abs(value_at(table.last_terms, place)[0]));
  if (table.errors.measured < worst)
    table.last_terms = added({}, table.last_terms, table.errors.measured / worst);
}

/// Without its series.
AmplitudeTable amplitudes_of(const Hdf5File& file, const StoredPanel& own, std::size_t panel,
                             int lmax) {
  AmplitudeTable amplitudes{own.coordinates, lmax, {}, {}};
  const std::vector<double> ranges = file.numbers("eccentric_series/spheroidicity");
  const std::size_t first = panel * harmonic_index(own.amplitude_lmax + 1, 0);
  for (std::size_t i = first; i < first + harmonic_index(lmax + 1, 0); ++i)
    amplitudes.spheroidicity.push_back({ranges.at(2 * i), ranges.at(2 * i + 1)});
  return amplitudes;
}

}  // namespace

void PanelWriter::add(std::size_t panel, const ModeSeries& mode) {
  write_series(file_, Layout(kind_), panel, of_amplitudes, mode.index, mode.series);
  if ((unflushed_ += mode.series.coefficients.size()) < 1 << 19) return;
  file_.flush();
  unflushed_ = 0;
}

void PanelWriter::finish(std::span<const OrbitTable> panels, double accuracy) {
  for (std::size_t i = 0; i < panels.size(); ++i)
    write_panel(file_, Layout(kind_), i, panels[i], accuracy);
}

std::vector<StoredPanel> read_panels(const Hdf5File& file, PanelKind kind) {
  const Layout layout(kind);
  std::vector<StoredPanel> panels;
  if (!file.has(layout.group)) return panels;
  for (std::size_t i = 0; i < file.shape(layout.of_panels("e_max")).at(0); ++i) {
    const auto scalar = [&](const std::string& name) {
      return file.numbers(layout.of_panels(name)).at(i);
    };
    const auto range = [&](const std::string& name) {
      const std::vector<double> ends = file.numbers(layout.of_panels(name));
      return Interval<double>{ends.at(2 * i), ends.at(2 * i + 1)};
    };
    const bool inclined = kind == inclined_panel;
    const OffCircle<Band> bands{
        Band{{}, 0, scalar("e_max"), file.has(layout.of_panels("corner")) ? scalar("corner") : 0},
        Band{{}, 0, inclined ? scalar("highest_tilt") : 0}};
    panels.push_back({{range("spin_range"), range("log_gap_range"), bands, scalar("soft_gap")},
                      static_cast<int>(scalar("lmax")),
                      inclined ? 0 : static_cast<int>(scalar("amplitude_lmax"))});
  }
  if (panels.empty()) throw std::runtime_error("it has no panel.");
  return panels;
}

OrbitTable read_panel(const Hdf5File& file, PanelKind kind, std::size_t panel, int lmax) {
  const Layout layout(kind);
  const StoredPanel own = read_panels(file, kind).at(panel);
  const auto scalar = [&](const std::string& name) {
    return file.numbers(layout.of_panels(name)).at(panel);
  };
  const bool has_amplitudes = kind == equatorial_panel;
  OrbitTable table{.coordinates = own.coordinates,
                   .errors = {.interpolation = scalar("interpolation_error"),
                              .row_tail = scalar("n_tail"),
                              .amplitudes = has_amplitudes ? scalar("amplitude_error") : 0,
                              .measured = scalar("measured_error")}};
  AmplitudeTable amplitudes =
      has_amplitudes ? amplitudes_of(file, own, panel, lmax) : AmplitudeTable{};
  const std::vector<double> index = file.numbers(layout.of_series("index"));
  RowReader fibres(file, layout.of_series("fibres"), layout.fibre_columns);
  RowReader terms(file, layout.of_series("coefficients"), layout.functions);
  for (std::size_t at = 0; at + index_columns <= index.size(); at += index_columns) {
    const double* row = &index[at];
    if (!(std::min(row[its_fibres], row[its_terms]) >= 0 && row[its_fibres] + row[its_terms] < 1e9))
      throw std::runtime_error("a series has no possible length.");
    const int content =
        row[its_panel] == static_cast<double>(panel) ? static_cast<int>(row[its_content]) : -1;
    const auto series = [&] { return read_series(layout, row, fibres, terms); };
    if (content == of_frequencies) table.frequencies = series();
    if (content == of_last_terms) table.last_terms = series();
    if (content == of_ripples) table.ripples = series();
    if (content == of_rates) table.degrees.push_back(series());
    if (content == of_amplitudes && row[its_l] <= lmax) {
      if (!(row[its_l] >= lowest_degree && row[its_m] >= 0 && row[its_m] <= row[its_l]))
        throw std::runtime_error("a mode has no possible indices.");
      amplitudes.modes.push_back({{static_cast<int>(row[its_l]), static_cast<int>(row[its_m]), 0,
                                   static_cast<int>(row[its_n])},
                                  series()});
    }
    fibres.skip(row[its_fibres]);
    terms.skip(row[its_terms]);
  }
  if (table.degrees.empty() ||
      (has_amplitudes && (table.frequencies.fibres.empty() || amplitudes.modes.empty())))
    throw std::runtime_error("series are missing.");
  if (!has_amplitudes) scale_last_terms(table);
  sort_modes(amplitudes.modes);
  if (has_amplitudes)
    table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes));
  return table;
}

}  // namespace emri
