#include "flux/tabulation.hpp"

#include <fmt/core.h>

#include <deque>
#include <map>
#include <optional>
#include <unordered_map>
#include <utility>

#include "flux/indices.hpp"
#include "flux/tabulation_cost.hpp"
#include "numeric/matrix.hpp"

namespace emri {
namespace {

using Kind = TableOrder::Kind;

constexpr double worst_rate_error = 1e-5;
/// Only a table over fast spins and high eccentricities fills a grid. Its last surpluses are those
/// of narrow ripples, some twenty times its worst error on the trial orbits.
constexpr double worst_ripple = 1e-4;
constexpr int first_degrees = 7;
/// Bands are the longest tasks, so they go before the rates. The first rounds of a grid have the
/// most rounds after them, so they go before later ones.
constexpr double band_urgency = 1e6;

/// The orders that wait to be handed out, and what is to become of each answer.
class Desk {
 public:
  using Use = std::function<void(TableAnswer)>;

  explicit Desk(Tabulation table) : table_(std::move(table)) {}

  [[nodiscard]] const Tabulation& table() const { return table_; }

  void order(Tabulator::Work work, Use use) {
    waiting_.push_back(std::move(work));
    uses_.emplace(count_++, std::move(use));
  }

  /// Shares the places out among orders of a useful length. `use` gets their answers as one.
  void order_at(Kind kind, int l, const std::vector<ChartPlace>& places, double urgency, Use use) {
    struct Gathering {
      std::vector<TableAnswer> answers;
      std::size_t missing;
      Use use;
    };
    const auto gathering = std::make_shared<Gathering>(Gathering{{}, 0, std::move(use)});
    for (auto place = places.begin(); place != places.end(); ++gathering->missing) {
      Tabulator::Work work{{table_, kind, l}, 0, urgency};
      for (; place != places.end() && work.seconds < table_order_seconds; ++place) {
        work.order.places.push_back(*place);
        work.seconds += seconds_at(table_.chart, kind, l, *place);
      }
      order(std::move(work), [gathering, i = gathering->missing](TableAnswer answer) {
        gathering->answers[i] = std::move(answer);
        if (--gathering->missing == 0) gathering->use(joined(gathering->answers));
      });
    }
    gathering->answers.resize(gathering->missing);
  }

  void order_at(Kind kind, int l, const std::vector<Degrees>& nodes, double urgency, Use use) {
    std::vector<ChartPlace> places;
    std::ranges::transform(nodes, std::back_inserter(places), place_of_node);
    order_at(kind, l, places, urgency, std::move(use));
  }

  std::vector<Tabulator::Work> take() { return std::exchange(waiting_, {}); }
  void deliver(std::size_t number, TableAnswer answer) {
    uses_.extract(number).mapped()(std::move(answer));
  }

 private:
  static TableAnswer joined(const std::vector<TableAnswer>& answers) {
    TableAnswer all{.reaches = answers[0].reaches};
    for (const TableAnswer& answer : answers) {
      all.entries.insert(all.entries.end(), answer.entries.begin(), answer.entries.end());
      all.lost = max(all.lost, answer.lost);
      for (std::size_t m = 0; m < all.reaches.size(); ++m) {
        all.reaches[m] = {std::min(all.reaches[m].low, answer.reaches[m].low),
                          std::max(all.reaches[m].high, answer.reaches[m].high)};
      }
    }
    return all;
  }

  Tabulation table_;
  std::vector<Tabulator::Work> waiting_;
  std::unordered_map<std::size_t, Use> uses_;
  std::size_t count_ = 0;
};

/// The frequencies, or the rates of one degree: a grid that is refined round by round, and then
/// replaced by its series.
class Refinement {
 public:
  /// `on_step` is called after the first round and after the last.
  Refinement(Desk& desk, Kind kind, int l, std::function<void()> on_step)
      : desk_(desk),
        kind_(kind),
        l_(l),
        on_step_(std::move(on_step)),
        grid_(kind == Kind::rates ? rate_grid(desk.table()) : frequency_grid(desk.table())) {
    order_round();
  }

  std::optional<double> first_height;  // as in SparseGrid
  std::optional<double> last_height;
  double lost = 0;
  SparseSeries series;
  SparseSeries doubt;

 private:
  void order_round() {
    desk_.order_at(kind_, l_, grid_->pending(), -++round_, [this](const TableAnswer& answer) {
      grid_->add(answer.entries);
      lost = max(lost, answer.lost);
      if (round_ == 1) first_height = grid_->height();
      const bool tell = round_ == 1 || grid_->pending().empty();
      grid_->pending().empty() ? finish() : order_round();
      if (tell) on_step_();
    });
  }

  void finish() {
    const double tolerance = desk_.table().tolerance;
    if (kind_ == Kind::frequencies && grid_->excess() > 30)
      throw Inaccurate("The table of the orbits' frequencies did not converge.");
    // Around a fast spin, harmonics ring as they pass the quasinormal frequencies, and a mode is
    // not analytic at ω = 0. Both are faint, but may use up the nodes. The table's error shows
    // that.
    if (grid_->excess() >
        max(100, (grid_->is_full() ? worst_ripple : worst_rate_error) / tolerance)) {
      throw Inaccurate(
          fmt::format("The flux table has not converged to {:g}. Narrow its range.", tolerance));
    }
    const std::array<double, 4> floors{};
    series = series_of(grid_->terms(), grid_->coefficients(), 0, floors);
    if (kind_ == Kind::rates)
      doubt = series_of(grid_->terms(), grid_->last_coefficients(), 0, floors);
    last_height = grid_->height();
    grid_.reset();
  }

  Desk& desk_;
  Kind kind_;
  int l_;
  std::function<void()> on_step_;
  std::optional<SparseGrid> grid_;
  int round_ = 0;
};

class RateTabulator {
 public:
  explicit RateTabulator(Desk& desk)
      : desk_(desk), table_(desk.table()), trials_(trial_places(table_.trials)) {
    add_degrees(table_.flux_lmax > 0 ? table_.flux_lmax - 1 : first_degrees);
  }

  void finish(EccentricTable& table) {
    table.doubt.width = 4;
    for (Refinement& degree : degrees_) {
      table.degrees.push_back(std::move(degree.series));
      table.doubt = added(table.doubt, degree.doubt);
      table.errors.row_tail += degree.lost;
    }
    table.errors.interpolation = table.doubt.bound(0);
    if (!trials_.empty()) table.errors.measured = worst_miss(summed(table, 0, max_degree).rates);
  }

 private:
  void add_degrees(int count) {
    if (count >= max_degree) throw Inaccurate("The table's sum over l does not converge.");
    for (int i = static_cast<int>(degrees_.size()); i < count; ++i) {
      degrees_.emplace_back(desk_, Kind::rates, i + lowest_degree, [this] { look_ahead(); });
      direct_.emplace_back();
      desk_.order_at(Kind::rates, i + lowest_degree, trials_, -most_leja_nodes,
                     [this, i](TableAnswer answer) { direct_[i] = std::move(answer.entries); });
    }
  }

  /// Degrees are added first by their sizes at their first nodes, so that all are soon under way,
  /// and then by their sizes at all nodes.
  void look_ahead() {
    while (table_.flux_lmax == 0) {
      std::vector<double> sizes;
      for (const Refinement& degree : degrees_) {
        const std::optional<double> height = by_first_ ? degree.first_height : degree.last_height;
        if (!height) return;
        sizes.push_back(*height * table_.tolerance);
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
    for (const ChartPlace& place : trials_) {
      double miss = value_at(rates, place)[0];
      for (const std::vector<double>& entries : direct_) miss -= entries[4 * misses.size()];
      misses.push_back(miss);
    }
    return largest(misses);
  }

  Desk& desk_;
  const Tabulation& table_;
  std::deque<Refinement> degrees_;
  bool by_first_ = true;
  std::vector<ChartPlace> trials_;
  Matrix<double> direct_;  // [degree][trial][function]
};

class AmplitudeTabulator {
 public:
  AmplitudeTabulator(Desk& desk, Tabulator::ModeSink sink)
      : desk_(desk),
        sink_(std::move(sink)),
        width_(modes_per_band(desk.table())),
        amplitudes_{desk.table().amplitude_lmax, {}, {}} {
    if (amplitudes_.lmax == 0) return;
    rows_.resize(harmonic_index(amplitudes_.lmax + 1, 0));
    amplitudes_.spheroidicity.resize(rows_.size());
    for (int l = lowest_degree; l <= amplitudes_.lmax; ++l) {
      desk.order_at(Kind::survey, l, first_amplitude_nodes(desk.table().chart), band_urgency,
                    [this, l](const TableAnswer& answer) { open_rows(l, answer.reaches); });
    }
  }

  void finish(EccentricTable& table) {
    if (amplitudes_.lmax == 0) return;
    table.errors.amplitudes = error_;
    sort_modes(amplitudes_.modes);
    table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes_));
  }

 private:
  /// The modes of one ℓ and m.
  struct Row {
    bool surveyed = false;
    int unanswered = 0;
    Interval<int> n = {};                          // of all bands that were ordered
    std::map<int, std::vector<ModeSeries>> bands;  // by their lowest n
  };

  void open_rows(int l, const std::vector<Interval<int>>& reaches) {
    for (int m = 0; m <= l; ++m) {
      Row& row = rows_[harmonic_index(l, m)];
      row.surveyed = true;
      const int count = reaches[m].high - reaches[m].low + 1;
      // Whole vectors of modes cost no more than parts of them.
      const int spare = -count & (band_step - 1);
      row.n = {m == 0 ? 1 : reaches[m].low - spare / 2, reaches[m].high + spare - spare / 2};
      for (int low = row.n.low; count > 0 && low <= row.n.high; low += width_)
        order_band(l, m, {low, std::min(low + width_ - 1, row.n.high)});
    }
    pass_on();
  }

  void order_band(int l, int m, Interval<int> n) {
    if (std::max(-n.low, n.high) > max_radial_index)
      throw Inaccurate("The table's amplitudes do not fall with n.");
    const int index = harmonic_index(l, m);
    ++rows_[index].unanswered;
    TableOrder order{desk_.table(), Kind::band, l, {}, m, n};
    const double seconds = band_seconds(order);
    desk_.order({std::move(order), seconds, band_urgency - 1 - index},
                [=, this](TableAnswer answer) { add_band(l, m, n, std::move(answer.band)); });
  }

  void add_band(int l, int m, Interval<int> n, ModeBand band) {
    Row& row = rows_[harmonic_index(l, m)];
    --row.unanswered;
    row.bands[n.low] = std::move(band.modes);
    error_ = max(error_, band.error);
    Interval<double>& c = amplitudes_.spheroidicity[harmonic_index(l, m)];
    c = {min(c.low, band.spheroidicity.low), max(c.high, band.spheroidicity.high)};
    if (band.open_below && n.low == row.n.low && m > 0)
      order_band(l, m, {row.n.low -= band_step, n.low - 1});
    if (band.open_above && n.high == row.n.high)
      order_band(l, m, {n.high + 1, row.n.high += band_step});
    pass_on();
  }

  /// Rows leave in their own order, whatever that of the answers.
  void pass_on() {
    for (; passed_ < rows_.size() && rows_[passed_].surveyed && rows_[passed_].unanswered == 0;
         ++passed_) {
      for (auto& entry : std::exchange(rows_[passed_].bands, {})) {
        for (ModeSeries& mode : entry.second)
          sink_ ? sink_(mode) : amplitudes_.modes.push_back(std::move(mode));
      }
    }
  }

  Desk& desk_;
  Tabulator::ModeSink sink_;
  int width_;
  AmplitudeTable amplitudes_;
  std::vector<Row> rows_;  // by harmonic_index
  std::size_t passed_ = 0;
  double error_ = 0;
};

}  // namespace

class Tabulator::Parts {
 public:
  Parts(const Tabulation& request, ModeSink sink)
      : desk(request),
        frequencies(desk, Kind::frequencies, 0, [] {}),
        rates(desk),
        amplitudes(desk, std::move(sink)) {}

  Desk desk;
  Refinement frequencies;
  RateTabulator rates;
  AmplitudeTabulator amplitudes;
};

Tabulator::Tabulator(const Tabulation& request, ModeSink sink)
    : parts_(std::make_unique<Parts>(request, std::move(sink))) {}

Tabulator::~Tabulator() = default;

std::vector<Tabulator::Work> Tabulator::ready() { return parts_->desk.take(); }

void Tabulator::receive(std::size_t number, TableAnswer answer) {
  parts_->desk.deliver(number, std::move(answer));
}

EccentricTable Tabulator::finish() {
  EccentricTable table{.chart = parts_->desk.table().chart,
                       .frequencies = std::move(parts_->frequencies.series)};
  parts_->rates.finish(table);
  parts_->amplitudes.finish(table);
  return table;
}

EccentricTable tabulate(const Tabulation& request, Simd simd) {
  Tabulator tabulator(request);
  std::size_t number = 0;
  for (auto works = tabulator.ready(); !works.empty(); works = tabulator.ready()) {
    for (const Tabulator::Work& work : works)
      tabulator.receive(number++, answer_to(work.order, simd));
  }
  return tabulator.finish();
}

void sort_modes(std::vector<ModeSeries>& modes) {
  std::ranges::sort(modes, {},
                    [](const ModeSeries& mode) { return std::tuple(mode.m, mode.n, mode.l); });
}

}  // namespace emri
