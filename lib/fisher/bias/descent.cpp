#include "fisher/bias/descent.hpp"

#include <optional>

namespace emri {
namespace {

using Rows = std::vector<double>;

/// The phases of two templates differ by this much from rounding alone, in radians.
constexpr double phase_noise = 1e-6;
/// A template that is a thousand times further away than the source explains none of its signal.
constexpr double farthest_ln_D = 7;

/// Calls visit(row, lead of `signal` over `other`) for the real part of each voice at each node.
template <class Visit>
void for_each_lead(const Voices& voices, const Whitened& signal, const Whitened& other,
                   Visit visit) {
  const Phases<double> lead = lead_over(signal.phase, other.phase);
  for (std::size_t row = 0; row < signal.rows.size();) {
    for (const Voice& voice : voices) {
      for (std::size_t node = 0; node < lead.size(); ++node, row += 2)
        visit(row, lead.of(voice, node));
    }
  }
}

/// The templates near one of them, to first order.
class Tangents {
 public:
  Tangents(const Templates& templates, const Problem<double>& problem, Offset offset, Gauge gauge)
      : templates_(templates), problem_(problem), offset_(std::move(offset)), gauge_(gauge) {
    const std::vector<Axis> axes = axes_of(problem);
    const Derivatives<double> derivatives = templates.derivatives(offset_, axes);
    distance_ = distance_column(axes);
    columns_ = templates.metric().columns(derivatives);
    here_ = {columns_[distance_], derivatives.phase};
    for (double& row : here_.rows) row = -row;
    weights_.assign(here_.rows.size(), 1);
    if (gauge.kind == Gauge::transform) {
      products_ = templates.products(derivatives, distance_);
      square_ = to_double(products_.back().back());
      return;
    }
    if (gauge.kind == Gauge::phases) {
      for_each_lead(templates.voices(), here_, templates.data().data(),
                    [&](std::size_t row, double lead) {
                      weights_[row] = weights_[row + 1] = 1 / (1 + square(lead / gauge.reach));
                    });
      for (Rows& column : columns_) {
        for (std::size_t row = 0; row < column.size(); ++row) column[row] *= weights_[row];
      }
    }
    Heterodyne::Residual residual = residual_of(here_);
    square_ = residual.square;
    columns_.push_back(std::move(residual.rows));
    products_ = products_of(columns_, templates.simd());
    columns_.pop_back();
  }

  [[nodiscard]] const Offset& offset() const { return offset_; }
  [[nodiscard]] double misfit() const { return square_ + penalty(offset_); }
  [[nodiscard]] double conditioning() const {
    return covariance_of(products_, problem_).conditioning();
  }

  [[nodiscard]] NewtonStep newton() const {
    const Matrix<double> B = root(0);
    const Rows whitened = times(B, pull());
    const Rows step = combination(B, whitened);
    const std::size_t last = products_.size() - 1;
    Ball left(square_);
    for (std::size_t i = 0; i < step.size(); ++i) {
      left += -2 * products_[i][last] * Ball(step[i]);
      for (std::size_t j = 0; j < step.size(); ++j)
        left += products_[i][j] * Ball(step[i]) * Ball(step[j]);
    }
    const double own = to_double(products_[distance_][distance_]);
    return {moved(offset_, step, 1),
            sqrt(dot_product(whitened, whitened)),
            sqrt(max(to_double(left), 0.0)),
            sqrt(square_ - 2 * to_double(products_[distance_][last]) + own),
            sqrt(own),
            sqrt(max(square_, 0.0))};
  }

  /// The step that follows a small shift of the data's phases, in each parameter's uncertainty.
  [[nodiscard]] Rows following(const Phases<double>& shift) const {
    Whitened shifted = here_;
    shifted.phase = lead_over(here_.phase, shift);
    const Matrix<double> B = root(0);
    Rows step = combination(B, times(B, times(columns_, change_to(shifted))));
    for (std::size_t i = 0; i < step.size(); ++i) {
      double variance = 0;
      for (const Rows& row : B) variance += square(row[i]);
      step[i] /= sqrt(variance);
    }
    return step;
  }

  struct Trial {
    Offset offset;
    Whitened signal;
  };

  /// `stretch` times the damped step, bent back into the valley.
  [[nodiscard]] Trial step(double damping, double stretch) const {
    const Matrix<double> B = root(damping);
    Rows whitened = times(B, pull());
    for (double& entry : whitened) entry *= stretch;
    const Rows straight = combination(B, whitened);
    const Rows promised = combination(columns_, straight);
    Trial trial{moved(offset_, straight, 1), {}};
    double last = infinity;
    for (int i = 0;; ++i) {
      if (trial.offset[ln_D] > farthest_ln_D)
        throw Inaccurate("The template fades away, since it does not resemble the data.");
      trial.signal = templates_.at(trial.offset);
      Rows miss = change_to(trial.signal);
      for (std::size_t row = 0; row < miss.size(); ++row) miss[row] -= promised[row];
      const Rows correction = times(B, times(columns_, miss));
      const double size = dot_product(correction, correction);
      if (i == 6 || size > last || size < 1e-3 * dot_product(whitened, whitened)) return trial;
      trial.offset = moved(trial.offset, combination(B, correction), -1);
      last = size;
    }
  }

  [[nodiscard]] double misfit(const Trial& trial) const {
    if (gauge_.kind != Gauge::transform)
      return residual_of(trial.signal).square + penalty(trial.offset);
    const Matrix<Ball> products =
        templates_.products(templates_.derivatives(trial.offset, {{ln_D}}), 0);
    return to_double(products[1][1]) + penalty(trial.offset);
  }

 private:
  static Rows times(const Matrix<double>& matrix, const Rows& x) {
    Rows product;
    for (const Rows& row : matrix) product.push_back(dot_product(row, x));
    return product;
  }

  [[nodiscard]] Offset moved(Offset offset, const Rows& step, double sign) const {
    for (std::size_t i = 0; i < step.size(); ++i) offset[problem_.free[i]] += sign * step[i];
    return offset;
  }

  [[nodiscard]] double stiffness(Parameter p) const {
    return problem_.priors[p] > 0 ? 1 / square(problem_.priors[p]) : 0;
  }

  [[nodiscard]] double penalty(const Offset& offset) const {
    double sum = 0;
    for (const Parameter p : problem_.free) sum += stiffness(p) * square(offset[p]);
    return sum;
  }

  /// Minus half the gradient of the misfit.
  [[nodiscard]] Rows pull() const {
    Rows pull;
    for (const Parameter p : problem_.free)
      pull.push_back(to_double(products_[pull.size()].back()) - stiffness(p) * offset_[p]);
    return pull;
  }

  /// B, where BᵀB is the inverse of the Fisher matrix with the priors and `damping` of its
  /// diagonal.
  [[nodiscard]] Matrix<double> root(double damping) const {
    Matrix<Ball> damped = products_;
    for (std::size_t i = 0; i < problem_.free.size(); ++i) damped[i][i] += damped[i][i] * damping;
    return covariance_of(damped, problem_).orthonormaliser();
  }

  /// δu − iu δΦ, whose derivatives here are the columns.
  [[nodiscard]] Rows change_to(const Whitened& other) const {
    const Rows& u = here_.rows;
    Rows change(u.size());
    for_each_lead(templates_.voices(), here_, other, [&](std::size_t row, double lead) {
      change[row] = weights_[row] * (other.rows[row] - u[row] - u[row + 1] * lead);
      change[row + 1] = weights_[row] * (other.rows[row + 1] - u[row + 1] + u[row] * lead);
    });
    return change;
  }

  [[nodiscard]] Heterodyne::Residual residual_of(const Whitened& signal) const {
    if (gauge_.kind == Gauge::nodes) return templates_.data().less(signal);
    Rows rows = change_to(templates_.data().data());
    const Rows made = change_to(signal);
    for (std::size_t row = 0; row < rows.size(); ++row) rows[row] -= made[row];
    const double square = dot_product(rows, rows);
    return {std::move(rows), square};
  }

  const Templates& templates_;
  const Problem<double>& problem_;
  Offset offset_;
  Gauge gauge_;
  std::size_t distance_ = 0;
  Matrix<double> columns_;
  Whitened here_;
  Rows weights_;
  Matrix<Ball> products_;  // of the columns and, last, the residual
  double square_ = 0;      // of the residual
};

struct Attempt {
  Offset offset;
  double misfit = infinity;
};

/// A template outside the model fits infinitely badly, and `obstacle` says why.
Attempt attempt(const Tangents& here, double damping, double stretch, std::string& obstacle) {
  Attempt made;
  obstacle = obstacle_to([&] {
               const Tangents::Trial trial = here.step(damping, stretch);
               made = {trial.offset, here.misfit(trial)};
             }).value_or(obstacle);
  return made;
}

}  // namespace

NewtonStep newton_step(const Templates& templates, const Problem<double>& problem,
                       const Offset& from, Gauge gauge) {
  return Tangents(templates, problem, from, gauge).newton();
}

Descent descend(const Templates& templates, const Problem<double>& problem, Offset from,
                Gauge gauge, double tolerance) {
  const int most_steps = gauge.kind == Gauge::nodes ? 200 : (gauge.kind == Gauge::phases ? 60 : 12);
  const Rows& data = templates.data().data().rows;
  const double snr = sqrt(dot_product(data, data));
  double damping = 0;
  std::string obstacle;
  for (int steps = 0, blocked = 0;; ++steps) {
    const Tangents here(templates, problem, from, gauge);
    const NewtonStep next = here.newton();
    const double scale = gauge.kind == Gauge::phases ? max(next.own_snr, sqrt(here.misfit())) : snr;
    if (next.length <= tolerance * scale) return {from, next, ""};
    if (blocked == 3) return {from, next, obstacle, true};
    if (steps == most_steps) return {from, next, "The steps shrink too slowly."};
    obstacle.clear();
    const double allowed = here.misfit() + phase_noise * snr * sqrt(here.misfit());
    const double least_damping = 0.01 / square(here.conditioning());
    Attempt best = attempt(here, damping, 1, obstacle);
    while (!(best.misfit <= allowed)) {
      if (damping > 1e3)
        return {from, next, obstacle.empty() ? "No step helps." : obstacle, !obstacle.empty()};
      damping = max(20 * damping, least_damping);
      best = attempt(here, damping, 1, obstacle);
    }
    const double gain = (here.misfit() - best.misfit) / square(next.length);
    blocked = !obstacle.empty() && gain < 0.01 ? blocked + 1 : 0;
    // With a large residual, the step may be far too short or too long: a parabola tells which.
    if (damping == 0 && abs(gain - 1) > 0.3 && square(next.length) > allowed - here.misfit()) {
      std::string ignored;
      Attempt other = attempt(here, 0, 1 / max(2 - gain, 0.1), ignored);
      if (other.misfit < best.misfit) best = std::move(other);
    }
    damping = damping > least_damping ? damping / 10 : 0;
    from = std::move(best.offset);
  }
}

double effect_on_fit(const Templates& templates, const Problem<double>& problem,
                     const Offset& offset, const std::vector<PhaseShift>& shifts) {
  const Tangents here(templates, problem, offset, {Gauge::nodes});
  Rows sums(problem.free.size());
  for (const PhaseShift& shift : shifts) {
    if (shift.at_nodes.size() == 0) continue;
    const Rows step = here.following(shift.at_nodes);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = std::hypot(sums[i], step[i]);
  }
  return largest(sums);
}

double phase_mismatch(const Templates& templates, const Offset& offset) {
  const Whitened& data = templates.data().data();
  double sum = 0;
  for_each_lead(templates.voices(), templates.at(offset), data, [&](std::size_t row, double lead) {
    sum += (square(data.rows[row]) + square(data.rows[row + 1])) * square(lead);
  });
  return sqrt(sum / dot_product(data.rows, data.rows));
}

}  // namespace emri
