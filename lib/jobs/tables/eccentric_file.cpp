#include "jobs/tables/eccentric_file.hpp"

#include "teukolsky/spherical.hpp"

namespace emri {
namespace {

enum Content : int { of_frequencies, of_rates, of_doubt, of_amplitudes };
enum IndexColumn { its_content, its_l, its_m, its_n, its_fibres, its_terms, index_columns };
constexpr int series_width = 4;

void write_series(ResultWriter& file, Content content, int l, int m, int n,
                  const SparseSeries& series) {
  const std::size_t terms = series.coefficients.size() / series_width;
  file.put("eccentric_series/index",
           std::array<double, index_columns>{static_cast<double>(content), 1.0 * l, 1.0 * m,
                                             1.0 * n, static_cast<double>(series.fibres.size()),
                                             static_cast<double>(terms)});
  for (const auto& [x, y, count] : series.fibres)
    file.put("eccentric_series/fibres", std::array{1.0 * x, 1.0 * y, 1.0 * count});
  file.put("eccentric_series/coefficients", series.coefficients);
}

SparseSeries read_series(const Hdf5File& file, const double* row, std::size_t first_fibre,
                         std::size_t first_term) {
  SparseSeries series{series_width, {}, {}};
  if (row[its_fibres] == 0) return series;
  series.coefficients = file.numbers("eccentric_series/coefficients", first_term,
                                     static_cast<std::size_t>(row[its_terms]));
  const std::vector<double> fibres = file.numbers("eccentric_series/fibres", first_fibre,
                                                  static_cast<std::size_t>(row[its_fibres]));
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

double scalar_of(const Hdf5File& file, const std::string& name, std::size_t entry = 0) {
  return file.numbers("eccentric/" + name).at(entry);
}

}  // namespace

void write_eccentric_table(ResultWriter& file, const EccentricTable& table) {
  const Chart& chart = table.chart;
  file.put("eccentric/spin_range", std::array{chart.spins.low, chart.spins.high});
  file.put("eccentric/log_gap_range", std::array{chart.log_gaps.low, chart.log_gaps.high});
  file.put("eccentric/e_max", chart.headroom);
  file.put("eccentric/soft_gap", chart.soft_gap);
  file.put("eccentric/lmax", static_cast<double>(table.degrees.size() + 1));
  file.put("eccentric/amplitude_lmax", table.amplitudes->lmax);
  file.put("eccentric/interpolation_error", table.errors.interpolation);
  file.put("eccentric/measured_error", table.errors.measured);
  file.put("eccentric/n_tail", table.errors.row_tail);
  file.put("eccentric/amplitude_error", table.errors.amplitudes);
  for (const Interval<double>& range : table.amplitudes->spheroidicity)
    file.put("eccentric_series/spheroidicity", std::array{range.low, range.high});
  write_series(file, of_frequencies, 0, 0, 0, table.frequencies);
  write_series(file, of_doubt, 0, 0, 0, table.doubt);
  int l = lowest_degree;
  for (const SparseSeries& degree : table.degrees) write_series(file, of_rates, l++, 0, 0, degree);
  std::size_t unwritten = 0;
  for (const ModeSeries& mode : table.amplitudes->modes) {
    write_series(file, of_amplitudes, mode.l, mode.m, mode.n, mode.series);
    if ((unwritten += mode.series.coefficients.size()) < 1 << 20) continue;
    file.flush();
    unwritten = 0;
  }
}

EccentricRange read_eccentric_range(const Hdf5File& file) {
  return {{{scalar_of(file, "spin_range"), scalar_of(file, "spin_range", 1)},
           {scalar_of(file, "log_gap_range"), scalar_of(file, "log_gap_range", 1)},
           {},
           0,
           scalar_of(file, "e_max"),
           scalar_of(file, "soft_gap")},
          static_cast<int>(scalar_of(file, "lmax")),
          static_cast<int>(scalar_of(file, "amplitude_lmax"))};
}

EccentricTable read_eccentric_table(const Hdf5File& file, int lmax) {
  EccentricTable table{.chart = read_eccentric_range(file).chart,
                       .errors = {.interpolation = scalar_of(file, "interpolation_error"),
                                  .row_tail = scalar_of(file, "n_tail"),
                                  .amplitudes = scalar_of(file, "amplitude_error"),
                                  .measured = scalar_of(file, "measured_error")}};
  AmplitudeTable amplitudes{lmax, {}, {}};
  const std::vector<double> ranges = file.numbers("eccentric_series/spheroidicity");
  for (int i = 0; i < harmonic_index(lmax + 1, 0); ++i)
    amplitudes.spheroidicity.push_back({ranges.at(2 * i), ranges.at(2 * i + 1)});
  const std::vector<double> index = file.numbers("eccentric_series/index");
  std::size_t fibre = 0;
  std::size_t term = 0;
  for (std::size_t at = 0; at + index_columns <= index.size(); at += index_columns) {
    const double* row = &index[at];
    const int content = static_cast<int>(row[its_content]);
    const auto series = [&] { return read_series(file, row, fibre, term); };
    if (content == of_frequencies) table.frequencies = series();
    if (content == of_doubt) table.doubt = series();
    if (content == of_rates) table.degrees.push_back(series());
    if (content == of_amplitudes && row[its_l] <= lmax) {
      if (!(row[its_l] >= lowest_degree && row[its_m] >= 0 && row[its_m] <= row[its_l]))
        throw std::runtime_error("a mode has no possible indices.");
      amplitudes.modes.push_back({static_cast<int>(row[its_l]), static_cast<int>(row[its_m]),
                                  static_cast<int>(row[its_n]), series()});
    }
    fibre += static_cast<std::size_t>(row[its_fibres]);
    term += static_cast<std::size_t>(row[its_terms]);
  }
  if (table.degrees.empty() || table.frequencies.fibres.empty() || amplitudes.modes.empty())
    throw std::runtime_error("series are missing.");
  table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes));
  return table;
}

}  // namespace emri
