// What a job asks about the parameters of a source.
#pragma once

#include "detector/signal.hpp"
#include "fisher/parameter_table.hpp"

namespace emri {

enum class Method { stencil, exact, quadrature };
inline constexpr std::array<std::string_view, 3> method_names{"stencil", "exact", "quadrature"};

/// How much a source needs of its flux table is known only from its budget. So a stored table, and
/// then the first tube of its own that serves an --accuracy, may be only tries. A finer tube is the
/// last.
enum class TableTry { only, first, finer, stored };

constexpr bool may_read_file(TableTry now) {
  return now == TableTry::only || now == TableTry::stored;
}
constexpr bool is_last(TableTry now) { return now == TableTry::only || now == TableTry::finer; }

/// One source, and the question asked of it. Zero stands for "not given".
template <class R>
struct Problem {
  Source<R> source;
  Observation<R> observation;
  Method method = Method::stencil;
  std::vector<Parameter> free;             // in rising order
  std::vector<R> priors;                   // the standard deviation of each Parameter
  std::vector<double> steps;               // of the stencil, for each Parameter
  R snr;                                   // to scale the errors to
  std::vector<Parameter> omitted = {};     // A template has these at zero. They are not free.
  std::vector<std::string> warnings = {};  // of how the question had to be put
  double least_snr = 0;                    // A fainter source gets only its SNR.
  TableTry table_try = TableTry::only;

  [[nodiscard]] bool omits(Parameter p) const { return std::ranges::count(omitted, p) > 0; }
  /// Whether the template is of another kind of orbit than the data, with other voices.
  [[nodiscard]] bool drops_eccentricity() const { return omits(e0) && source.is_eccentric(); }
  /// Without an accuracy, a first tube would be as fine as the last.
  [[nodiscard]] TableTry next_try() const {
    return table_try == TableTry::stored && observation.accuracy > 0 ? TableTry::first
                                                                     : TableTry::finer;
  }
};

/// One direction in which the waveform is differentiated.
struct Axis {
  Parameter parameter = ln_M;
  /// At a pole an azimuth has no effect. The arc across its meridian is used instead, so that the
  /// other errors still allow for motion that way. The azimuth's own error is then infinite.
  bool across = false;
};

/// The free parameters, and last ln_D if it is fixed: the SNR comes from its column.
template <class R>
std::vector<Axis> axes_of(const Problem<R>& problem) {
  const auto at_pole = [](const Direction<R>& d) { return abs(sin(d.theta)) < 1e-15; };
  std::vector<Axis> axes;
  for (const Parameter p : problem.free) {
    const bool idle =
        (p == phi_S && at_pole(problem.source.sky)) || (p == phi_K && at_pole(problem.source.axis));
    axes.push_back({p, idle && problem.priors[p] == 0});
  }
  if (std::count(problem.free.begin(), problem.free.end(), ln_D) == 0)
    axes.push_back({ln_D, false});
  return axes;
}

/// The column of ln_D, which is minus the signal.
inline std::size_t distance_column(const std::vector<Axis>& axes) {
  return std::find_if(axes.begin(), axes.end(), [](const Axis& a) { return a.parameter == ln_D; }) -
         axes.begin();
}

/// Moves a source by `amount` along an axis.
template <class T>
void displace(Source<T>& s, const Axis& axis, const T& amount) {
  const ParameterRow<T>& row = parameter_table<T>[axis.parameter];
  T& value = axis.across ? (axis.parameter == phi_S ? s.sky : s.axis).across : row.place(s);
  const bool is_reversed = s.sense < 0 && std::ranges::count(sensed, axis.parameter) > 0;
  value = row.is_logarithmic() ? value * exp(amount)
          : is_reversed        ? value - amount
                               : value + amount;
}

}  // namespace emri
