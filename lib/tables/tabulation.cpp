#include "tables/tabulation.hpp"

#include <fmt/core.h>

#include <deque>
#include <map>
#include <optional>
#include <unordered_map>
#include <utility>

#include "modes/indices.hpp"
#include "numeric/interpolation/full_grid.hpp"
#include "numeric/linear/matrix.hpp"
#include "tables/ripples.hpp"
#include "tables/tabulation_cost.hpp"

namespace emri {
namespace {

using Kind = TableWork::Kind;

constexpr int first_degrees = 7;
/// Bands are the longest tasks, so they go before the rates. The first rounds of a grid have the
/// most rounds after them, so they go before later ones.
constexpr double band_urgency = 1e6;

/// Around a fast spin, harmonics ring as they pass the quasinormal frequencies, and a mode is not
/// analytic at ω = 0. Both are faint, but may use up the nodes. The table's error shows that.
/// Stored inclined rates may be far worse, since a source that needs better ones computes its own.
void check_rates(double error, const Tabulation& table) {
  const double tolerance = table.tolerance;
  const double worst = table.has_frequencies() ? 1e-5 : 1e-3;
  if (error <= max(100 * tolerance, worst)) return;
  throw Inaccurate(
      fmt::format("The flux table has not converged to {:g}. Narrow its range.", tolerance));
}

/// From a sample of the places.
double mean_seconds_at(const Tabulation& table, Kind kind, int l,
                       const std::vector<TablePoint>& places) {
  const std::size_t samples = std::min<std::size_t>(places.size(), 11);
  double mean = 0;
  for (std::size_t i = 0; i < samples; ++i)
    mean += seconds_at(table, kind, l, places[i * places.size() / samples]) /
            static_cast<double>(samples);
  return mean;
}

/// The orders that wait to be handed out, and what is to become of each answer.
class WorkList {
 public:
  using Use = std::function<void(TableAnswer)>;

  void order(Tabulator::Work work, Use use) {
    waiting_.push_back(std::move(work));
    uses_.emplace(count_++, std::move(use));
  }

  /// Shares the places out among orders of a useful length. `use` gets their answers as one.
  void order_at(const Tabulation& table, Kind kind, int l, const std::vector<TablePoint>& places,
                double urgency, Use use) {
    struct Gathering {
      std::vector<TableAnswer> answers;
      std::size_t missing;
      Use use;
    };
    const auto gathering = std::make_shared<Gathering>(Gathering{{}, 0, std::move(use)});
    // On many ranks, rank 0 has no time to price each of many cheap places.
    const double mean = mean_seconds_at(table, kind, l, places);
    const bool is_cheap = mean < table_order_seconds / 2;
    for (auto place = places.begin(); place != places.end(); ++gathering->missing) {
      Tabulator::Work work{{table, kind, l}, 0, urgency};
      for (; place != places.end() && work.seconds < table_order_seconds; ++place) {
        work.order.places.push_back(*place);
        work.seconds += is_cheap ? mean : seconds_at(table, kind, l, *place);
      }
      order(std::move(work), [gathering, i = gathering->missing](TableAnswer answer) {
        gathering->answers[i] = std::move(answer);
        if (--gathering->missing == 0) gathering->use(joined(gathering->answers));
      });
    }
    gathering->answers.resize(gathering->missing);
  }

  void order_at(const Tabulation& table, Kind kind, int l, const std::vector<Degrees>& nodes,
                double urgency, Use use) {
    std::vector<TablePoint> places;
    std::ranges::transform(nodes, std::back_inserter(places), place_of_node);
    order_at(table, kind, l, places, urgency, std::move(use));
  }

  std::vector<Tabulator::Work> take() { return std::exchange(waiting_, {}); }
  void deliver(std::size_t number, TableAnswer answer) {
    uses_.extract(number).mapped()(std::move(answer));
  }

 private:
  std::vector<Tabulator::Work> waiting_;
  std::unordered_map<std::size_t, Use> uses_;
  std::size_t count_ = 0;
};

/// The frequencies, or the rates of one degree: a grid that is refined round by round, and then
/// replaced by its series.
class Refinement {
 public:
  /// `on_step` is called after the first round and after the last.
  Refinement(WorkList& work, const Tabulation& table, Kind kind, int l,
             std::function<void()> on_step)
      : work_(work),
        table_(table),
        kind_(kind),
        l_(l),
        on_step_(std::move(on_step)),
        grid_(kind == Kind::rates ? rate_grid(table, l) : frequency_grid(table)) {
    order_round();
  }

  std::optional<double> first_size;  // the largest value at the first nodes, and at all of them
  std::optional<double> last_size;
  double lost = 0;
  SparseSeries series;
  SparseSeries last_terms;
  SparseSeries ripples;

 private:
  [[nodiscard]] double size() const { return grid_->height() * tolerance_of_degree(table_, l_); }

  void order_round() {
    work_.order_at(table_, kind_, l_, grid_->pending(), -++round_,
                   [this](const TableAnswer& answer) {
                     grid_->add(answer.entries);
                     lost = max(lost, answer.lost);
                     if (round_ == 1) first_size = size();
                     const bool tell = round_ == 1 || grid_->pending().empty();
                     grid_->pending().empty() ? finish() : go_on();
                     if (tell) on_step_();
                   });
  }

  void go_on() {
    const std::optional<Degrees> counts =
        kind_ == Kind::rates ? grid_for_ripples(table_, grid_->terms()) : std::nullopt;
    if (!counts) return order_round();
    last_size = size();
    grid_.reset();
    work_.order_at(table_, kind_, l_, full_grid_nodes(*counts), -round_,
                   [this, counts](const TableAnswer& answer) {
                     lost = max(lost, answer.lost);
                     AveragedRates found =
                         averaged(table_, series_through(*counts, answer.entries));
                     series = std::move(found.smooth);
                     last_terms = std::move(found.last_terms);
                     ripples = std::move(found.ripples);
                   });
    on_step_();
  }

  void finish() {
    if (kind_ == Kind::frequencies && grid_->excess() > 30)
      throw Inaccurate("The table of the orbits' frequencies did not converge.");
    // A table with trial orbits is judged by those, once all its degrees are there.
    if (kind_ == Kind::rates && table_.trials == 0)
      check_rates(grid_->excess() * table_.tolerance, table_);
    const std::vector<double> floors(motion_functions(table_.coordinates));
    series = series_of(grid_->terms(), grid_->coefficients(), 0, floors);
    if (kind_ == Kind::rates)
      last_terms = series_of(grid_->terms(), grid_->last_coefficients(table_.coordinates.is_thin()),
                             0, floors);
    last_size = size();
    grid_.reset();
  }

  WorkList& work_;
  const Tabulation& table_;
  Kind kind_;
  int l_;
  std::function<void()> on_step_;
  std::optional<SparseGrid> grid_;
  int round_ = 0;
};

class RateTabulator {
 public:
  RateTabulator(WorkList& work, const Tabulation& table)
      : work_(work), table_(table), trials_(trial_places(table_.trials)) {
    add_degrees(table_.flux_lmax > 0 ? table_.flux_lmax - 1 : first_degrees);
  }

  void finish(OrbitTable& table) {
    for (Refinement& degree : degrees_) {
      table.degrees.push_back(std::move(degree.series));
      table.last_terms = added(table.last_terms, degree.last_terms);
      table.ripples = added(table.ripples, degree.ripples);
      table.errors.row_tail += degree.lost;
    }
    table.errors.interpolation = table.last_terms.bound(0) + height_of_ripples(table.ripples);
    if (trials_.empty()) return;
    table.errors.measured = worst_miss(summed(table, 0, max_degree).rates);
    check_rates(table.errors.measured, table_);
  }

 private:
  void add_degrees(int count) {
    if (count >= max_degree) throw Inaccurate("The table's sum over l does not converge.");
    for (int i = static_cast<int>(degrees_.size()); i < count; ++i) {
      degrees_.emplace_back(work_, table_, Kind::rates, i + lowest_degree,
                            [this] { look_ahead(); });
      direct_.emplace_back();
      work_.order_at(table_, Kind::rates, i + lowest_degree, trials_, -most_leja_nodes,
                     [this, i](TableAnswer answer) { direct_[i] = std::move(answer.entries); });
    }
  }

  /// Degrees are added first by their sizes at their first nodes, so that all are soon under way,
  /// and then by their sizes at all nodes.
  void look_ahead() {
    while (table_.flux_lmax == 0) {
      std::vector<double> sizes;
      for (const Refinement& degree : degrees_) {
        const std::optional<double> size = by_first_ ? degree.first_size : degree.last_size;
        if (!size) return;
        sizes.push_back(*size);
      }
      const double ratio = degree_ratio(sizes);
      const double more =
          log(table_.tail_tolerance * (1 - ratio) / (ratio * sizes.back())) / log(ratio);
      const int count = static_cast<int>(sizes.size());
      if (more > 0)
        return add_degrees(count + static_cast<int>(std::ceil(min(0.7 * more, count / 2.0))));
      if (!std::exchange(by_first_, false)) return;
    }
  }

  /// Of G_δ⁰, against direct sums of the same degrees.
  [[nodiscard]] double worst_miss(const SparseSeries& rates) const {
    std::vector<double> misses;
    for (const TablePoint& place : trials_) {
      double miss = value_at(rates, place)[0];
      for (const std::vector<double>& entries : direct_)
        miss -= entries[rates.width * misses.size()];
      misses.push_back(miss);
    }
    return largest(misses);
  }

  WorkList& work_;
  const Tabulation& table_;
  std::deque<Refinement> degrees_;
  bool by_first_ = true;
  std::vector<TablePoint> trials_;
  Matrix<double> direct_;  // [degree][trial][function]
};

/// The amplitudes of all tables, whose rows take turns.
class AmplitudeTabulator {
 public:
  AmplitudeTabulator(WorkList& work, std::span<const Tabulation> tables, Tabulator::ModeSink sink)
      : work_(work), tables_(tables), sink_(std::move(sink)), errors_(tables.size()) {
    if (tables.empty()) return;
    const int lmax = tables[0].amplitude_lmax;
    const std::size_t harmonics = harmonic_index(lmax + 1, 0);
    rows_.resize(harmonics * tables.size());
    for (const Tabulation& table : tables)
      amplitudes_.push_back(
          {table.coordinates, lmax, {}, std::vector<Interval<double>>(harmonics)});
    for (int l = lowest_degree; l <= lmax; ++l) {
      for (std::size_t t = 0; t < tables.size(); ++t) {
        work.order_at(tables[t], Kind::survey, l, first_amplitude_nodes(tables[t].coordinates),
                      band_urgency,
                      [=, this](const TableAnswer& answer) { open_rows(t, l, answer.reaches); });
      }
    }
  }

  void finish(std::size_t t, OrbitTable& table) {
    if (t >= amplitudes_.size()) return;
    table.errors.amplitudes = errors_[t];
    sort_modes(amplitudes_[t].modes);
    table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes_[t]));
  }

 private:
  /// The modes of one table, ℓ and m.
  struct Row {
    std::size_t table = 0;
    int l = 0;  // zero until it is surveyed
    int m = 0;
    int unanswered = 0;
    std::map<int, Interval<int>> lines = {};  // for each k, the n of all bands that were ordered
    std::map<std::pair<int, int>, std::vector<ModeSeries>> bands = {};  // by k and their lowest n
  };

  [[nodiscard]] bool has_lines(const Row& row) const {
    return tables_[row.table].coordinates.bands[e_shape].exists();
  }

  void open_rows(std::size_t t, int l, const std::vector<LineReach>& reaches) {
    const int width = modes_per_band(tables_[t]);
    const auto row_of = [&](int m) -> Row& {
      return rows_[harmonic_index(l, m) * tables_.size() + t];
    };
    for (int m = 0; m <= l; ++m) row_of(m) = {t, l, m};
    for (const auto& [m, k, reach] : reaches) {
      Row& row = row_of(m);
      // Whole vectors of modes cost no more than parts of them.
      const int spare = has_lines(row) ? (reach.low - reach.high - 1) & (band_step - 1) : 0;
      const Interval<int> n = row.lines[k] = {m == 0 && k == 0 ? 1 : reach.low - spare / 2,
                                              reach.high + spare - spare / 2};
      for (int low = n.low; low <= n.high; low += width)
        order_band(row, k, {low, std::min(low + width - 1, n.high)});
    }
    pass_on();
  }

  void order_band(Row& row, int k, Interval<int> n) {
    if (std::max(-n.low, n.high) > max_radial_index)
      throw Inaccurate("The table's amplitudes do not fall with n.");
    ++row.unanswered;
    TableWork order{tables_[row.table], Kind::band, row.l, {}, row.m, k, n};
    const double seconds = band_seconds(order);
    work_.order(
        {std::move(order), seconds, band_urgency - 1 - harmonic_index(row.l, row.m)},
        [this, &row, k, n](TableAnswer answer) { add_band(row, k, n, std::move(answer.band)); });
  }

  void add_band(Row& row, int k, Interval<int> n, ModeBand band) {
    --row.unanswered;
    row.bands[{k, n.low}] = std::move(band.modes);
    errors_[row.table] = max(errors_[row.table], band.error);
    Interval<double>& c = amplitudes_[row.table].spheroidicity[harmonic_index(row.l, row.m)];
    c = {min(c.low, band.spheroidicity.low), max(c.high, band.spheroidicity.high)};
    Interval<int>& line = row.lines[k];
    if (has_lines(row) && band.open_below && n.low == line.low && (row.m > 0 || k > 0))
      order_band(row, k, {line.low -= band_step, n.low - 1});
    if (has_lines(row) && band.open_above && n.high == line.high)
      order_band(row, k, {n.high + 1, line.high += band_step});
    pass_on();
  }

  /// Rows leave in their own order, whatever that of the answers.
  void pass_on() {
    for (; passed_ < rows_.size() && rows_[passed_].l > 0 && rows_[passed_].unanswered == 0;
         ++passed_) {
      const std::size_t t = rows_[passed_].table;
      for (auto& entry : std::exchange(rows_[passed_].bands, {})) {
        for (ModeSeries& mode : entry.second)
          sink_ ? sink_(t, mode) : amplitudes_[t].modes.push_back(std::move(mode));
      }
    }
  }

  WorkList& work_;
  std::span<const Tabulation> tables_;
  Tabulator::ModeSink sink_;
  std::vector<AmplitudeTable> amplitudes_;
  std::vector<double> errors_;
  std::vector<Row> rows_;  // by harmonic_index, and then by table
  std::size_t passed_ = 0;
};

}  // namespace

class Tabulator::Parts {
 public:
  Parts(std::vector<Tabulation> all, ModeSink sink)
      : requests(std::move(all)),
        amplitudes(work,
                   {requests.begin(), std::ranges::find(requests, 0, &Tabulation::amplitude_lmax)},
                   std::move(sink)) {
    for (const Tabulation& request : requests) {
      if (request.has_frequencies())
        frequencies.emplace_back(work, request, Kind::frequencies, 0, [] {});
      if (request.tolerance > 0) rates.emplace_back(work, request);
    }
  }

  std::vector<Tabulation> requests;
  WorkList work;
  std::deque<Refinement> frequencies;
  std::deque<RateTabulator> rates;
  AmplitudeTabulator amplitudes;
};

Tabulator::Tabulator(std::vector<Tabulation> requests, ModeSink sink)
    : parts_(std::make_unique<Parts>(std::move(requests), std::move(sink))) {}

Tabulator::~Tabulator() = default;

std::vector<Tabulator::Work> Tabulator::ready() { return parts_->work.take(); }

void Tabulator::receive(std::size_t number, TableAnswer answer) {
  parts_->work.deliver(number, std::move(answer));
}

std::vector<OrbitTable> Tabulator::finish() {
  std::vector<OrbitTable> tables;
  for (std::size_t t = 0; t < parts_->requests.size(); ++t) {
    tables.push_back({.coordinates = parts_->requests[t].coordinates});
    if (t < parts_->frequencies.size())
      tables.back().frequencies = std::move(parts_->frequencies[t].series);
    if (!parts_->rates.empty()) parts_->rates[t].finish(tables.back());
    parts_->amplitudes.finish(t, tables.back());
  }
  return tables;
}

OrbitTable tabulate(const Tabulation& request, Simd simd) {
  Tabulator tabulator({request});
  std::size_t number = 0;
  for (auto works = tabulator.ready(); !works.empty(); works = tabulator.ready()) {
    for (const Tabulator::Work& work : works)
      tabulator.receive(number++, answer_to(work.order, simd));
  }
  return std::move(tabulator.finish()[0]);
}

}  // namespace emri
