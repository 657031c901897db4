// The templates that are fitted to a source's signal: that source without the omitted effects, and
// with its free parameters moved, on the timeline and in the noise of the data.
#pragma once

#include "fisher/forecast.hpp"
#include "fisher/phase_error.hpp"
#include "fisher/quadrature/heterodyne.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {

/// The data: a source's signal without noise.
struct Observed {
  Plan<double> plan;
  Signal<double> signal;
  Phases<double> phase_rate;
  std::vector<PhaseShift> table_errors = {};  // of its phases, if the templates do not share them
  PathSummary path = {};
};

Observed observed(const Model<double>& model, const Problem<double>& problem, Simd simd);

/// How far a template is from the truth, for each Parameter.
using Offset = std::vector<double>;

class Templates {
 public:
  /// The model is that of the templates.
  Templates(const Model<double>& model, const Problem<double>& problem, const Observed& data,
            Simd simd);

  [[nodiscard]] const NodeMetric& metric() const { return metric_; }
  /// The voices of the data that the templates have too.
  [[nodiscard]] const Heterodyne& data() const { return shared_; }
  [[nodiscard]] const Voices& voices() const { return plan_.voices; }
  [[nodiscard]] Simd simd() const { return simd_; }

  [[nodiscard]] Source<double> source_at(const Offset& offset) const;
  /// Seconds until it reaches the final gap, or a thousand times those of the data.
  [[nodiscard]] double lifetime(const Source<double>& source) const;
  /// The template that plunges when the data do, as far as its free parameters allow.
  [[nodiscard]] Offset retimed() const;

  /// A template falls silent at its plunge. These throw BadInput or Inaccurate for one outside the
  /// model or its table, and `at` also for one that plunges while the data can still be heard.
  [[nodiscard]] Whitened at(const Offset& offset) const;
  [[nodiscard]] Derivatives<double> derivatives(const Offset& offset,
                                                const std::vector<Axis>& axes) const;

  /// By the full transform: the inner products of these derivatives and, last, of the residual.
  [[nodiscard]] Matrix<Ball> products(const Derivatives<double>& derivatives,
                                      std::size_t distance) const;

 private:
  [[nodiscard]] Plan<double> plan_at(const Offset& offset) const;

  const Model<double>& model_;
  const Observed& data_;
  Simd simd_;
  std::vector<Axis> axes_;
  std::vector<Parameter> free_;
  Plan<double> plan_;  // of the template at the true parameters
  NodeMetric metric_;
  Heterodyne shared_;
  std::size_t audible_nodes_ = 0;
};

}  // namespace emri
