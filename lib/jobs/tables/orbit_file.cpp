#include "jobs/tables/orbit_file.hpp"

#include "modes/indices.hpp"
#include "tables/tabulation.hpp"

namespace emri {
namespace {

enum Content : int { of_frequencies, of_rates, of_doubt, of_amplitudes };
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
constexpr int series_width = 4;

void write_series(ResultWriter& file, std::size_t panel, Content content, int l, int m, int n,
                  const SparseSeries& series) {
  const std::size_t terms = series.coefficients.size() / series_width;
  file.put("eccentric_series/index",
           std::array<double, index_columns>{
               static_cast<double>(panel), static_cast<double>(content), 1.0 * l, 1.0 * m, 1.0 * n,
               static_cast<double>(series.fibres.size()), static_cast<double>(terms)});
  for (const auto& [x, y, count] : series.fibres)
    file.put("eccentric_series/fibres", std::array{1.0 * x, 1.0 * y, 1.0 * count});
  file.put("eccentric_series/coefficients", series.coefficients);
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

SparseSeries read_series(const double* row, RowReader& all_fibres, RowReader& all_terms) {
  SparseSeries series{series_width, {}, {}};
  if (row[its_fibres] == 0) return series;
  series.coefficients = all_terms.peek(row[its_terms]);
  const std::vector<double> fibres = all_fibres.peek(row[its_fibres]);
  series.fibres.reserve(fibres.size() / 3);
  double terms = 0;
  for (std::size_t i = 0; i + 2 < fibres.size(); i += 3) {
    if (!(std::min({fibres[i], fibres[i + 1], fibres[i + 2]}) >= 0 &&
          fibres[i] + fibres[i + 1] < 1000))
      throw std::runtime_error("a series has a term of no possible degree.");
    series.fibres.push_back({static_cast<int>(fibres[i]), static_cast<int>(fibres[i + 1]),
                             static_cast<int>(fibres[i + 2])});
    terms += fibres[i + 2];
  }
  if (terms * series_width != static_cast<double>(series.coefficients.size()) ||
      !(largest(series.coefficients) < infinity))
    throw std::runtime_error("a series lacks some of its terms.");
  return series;
}

double scalar_of(const Hdf5File& file, const std::string& name, std::size_t entry) {
  return file.numbers("eccentric/" + name).at(entry);
}

void write_panel(ResultWriter& file, std::size_t panel, const OrbitTable& table, double accuracy) {
  const TableCoordinates& chart = table.chart;
  file.put("eccentric/spin_range", std::array{chart.spins.low, chart.spins.high});
  file.put("eccentric/log_gap_range", std::array{chart.log_gaps.low, chart.log_gaps.high});
  file.put("eccentric/e_max", chart.headroom);
  file.put("eccentric/soft_gap", chart.soft_gap);
  file.put("eccentric/lmax", static_cast<double>(table.degrees.size() + 1));
  file.put("eccentric/amplitude_lmax", table.amplitudes->lmax);
  file.put("eccentric/accuracy", accuracy);
  file.put("eccentric/interpolation_error", table.errors.interpolation);
  file.put("eccentric/measured_error", table.errors.measured);
  file.put("eccentric/n_tail", table.errors.row_tail);
  file.put("eccentric/amplitude_error", table.errors.amplitudes);
  for (const Interval<double>& range : table.amplitudes->spheroidicity)
    file.put("eccentric_series/spheroidicity", std::array{range.low, range.high});
  write_series(file, panel, of_frequencies, 0, 0, 0, table.frequencies);
  write_series(file, panel, of_doubt, 0, 0, 0, table.doubt);
  int l = lowest_degree;
  for (const SparseSeries& degree : table.degrees)
    write_series(file, panel, of_rates, l++, 0, 0, degree);
}

}  // namespace

void EccentricWriter::add(std::size_t panel, const ModeSeries& mode) {
  write_series(file_, panel, of_amplitudes, mode.l, mode.m, mode.n, mode.series);
  if ((unflushed_ += mode.series.coefficients.size()) < 1 << 19) return;
  file_.flush();
  unflushed_ = 0;
}

void EccentricWriter::finish(const std::vector<OrbitTable>& panels, double accuracy) {
  for (std::size_t i = 0; i < panels.size(); ++i) write_panel(file_, i, panels[i], accuracy);
}

std::vector<EccentricPanel> read_eccentric_panels(const Hdf5File& file) {
  std::vector<EccentricPanel> panels;
  for (std::size_t i = 0; i < file.shape("eccentric/e_max").at(0); ++i) {
    const auto range_of = [&](const std::string& name) {
      return Interval<double>{scalar_of(file, name, 2 * i), scalar_of(file, name, 2 * i + 1)};
    };
    panels.push_back({{range_of("spin_range"),
                       range_of("log_gap_range"),
                       {},
                       0,
                       scalar_of(file, "e_max", i),
                       scalar_of(file, "soft_gap", i)},
                      static_cast<int>(scalar_of(file, "lmax", i)),
                      static_cast<int>(scalar_of(file, "amplitude_lmax", i))});
  }
  if (panels.empty()) throw std::runtime_error("it has no panel.");
  return panels;
}

OrbitTable read_eccentric_table(const Hdf5File& file, std::size_t panel, int lmax) {
  const EccentricPanel own = read_eccentric_panels(file).at(panel);
  OrbitTable table{.chart = own.chart,
                   .errors = {.interpolation = scalar_of(file, "interpolation_error", panel),
                              .row_tail = scalar_of(file, "n_tail", panel),
                              .amplitudes = scalar_of(file, "amplitude_error", panel),
                              .measured = scalar_of(file, "measured_error", panel)}};
  AmplitudeTable amplitudes{lmax, {}, {}};
  const std::vector<double> ranges = file.numbers("eccentric_series/spheroidicity");
  const std::size_t first = panel * harmonic_index(own.amplitude_lmax + 1, 0);
  for (std::size_t i = first; i < first + harmonic_index(lmax + 1, 0); ++i)
    amplitudes.spheroidicity.push_back({ranges.at(2 * i), ranges.at(2 * i + 1)});
  const std::vector<double> index = file.numbers("eccentric_series/index");
  RowReader fibres(file, "eccentric_series/fibres", 3);
  RowReader terms(file, "eccentric_series/coefficients", series_width);
  for (std::size_t at = 0; at + index_columns <= index.size(); at += index_columns) {
    const double* row = &index[at];
    if (!(std::min(row[its_fibres], row[its_terms]) >= 0 && row[its_fibres] + row[its_terms] < 1e9))
      throw std::runtime_error("a series has no possible length.");
    const int content =
        row[its_panel] == static_cast<double>(panel) ? static_cast<int>(row[its_content]) : -1;
    const auto series = [&] { return read_series(row, fibres, terms); };
    if (content == of_frequencies) table.frequencies = series();
    if (content == of_doubt) table.doubt = series();
    if (content == of_rates) table.degrees.push_back(series());
    if (content == of_amplitudes && row[its_l] <= lmax) {
      if (!(row[its_l] >= lowest_degree && row[its_m] >= 0 && row[its_m] <= row[its_l]))
        throw std::runtime_error("a mode has no possible indices.");
      amplitudes.modes.push_back({static_cast<int>(row[its_l]), static_cast<int>(row[its_m]),
                                  static_cast<int>(row[its_n]), series()});
    }
    fibres.skip(row[its_fibres]);
    terms.skip(row[its_terms]);
  }
  if (table.degrees.empty() || table.frequencies.fibres.empty() || amplitudes.modes.empty())
    throw std::runtime_error("series are missing.");
  sort_modes(amplitudes.modes);
  table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes));
  return table;
}

}  // namespace emri
