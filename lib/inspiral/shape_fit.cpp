#include "inspiral/shape_fit.hpp"

#include <Eigen/Core>
#include <Eigen/QR>

namespace emri {
namespace {

constexpr int most_radial_terms = 48;
constexpr int most_eccentric_terms = 14;
/// A longer series must be this much better than a shorter one.
constexpr double least_gain = 1.5;
constexpr double perfect_misfit = 1e-14;

/// The slope of ln|g| against ln p.
double typical_power(const std::vector<ShapePoint>& points) {
  double n = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const ShapePoint& point : points) {
    if (point.g == 0) continue;
    n += 1;
    x += log(point.p);
    y += log(abs(point.g));
    xx += square(log(point.p));
    xy += log(point.p) * log(abs(point.g));
  }
  const double spread = n * xx - x * x;
  return spread > 1e-9 * n * xx
             ? std::clamp((n * xy - x * y) / spread, -max_extra_flux_power, max_extra_flux_power)
             : 0;
}

/// Least squares on rows whose errors count relative to `sizes`.
class ShapeFitter {
 public:
  ShapeFitter(const std::vector<ShapePoint>& points, TabulatedShape frame,
              std::vector<double> sizes)
      : points_(points), best_(std::move(frame)), sizes_(std::move(sizes)) {
    best_.misfit = infinity;
  }

  TabulatedShape fit() {
    const int lines = static_cast<int>(best_.lines.size());
    const int rows = static_cast<int>(points_.size()) / lines;
    for (int in_e = 1; in_e <= std::min(lines, most_eccentric_terms); in_e += 1 + in_e / 4)
      try_lengths(in_e, std::min(rows, most_radial_terms));
    return best_;
  }

 private:
  /// Columns are ordered by their term in p, so one factorisation serves every length in p.
  void try_lengths(int in_e, int most_in_p) {
    if (best_.misfit <= perfect_misfit) return;
    const auto count = static_cast<Eigen::Index>(points_.size());
    const Eigen::Index columns = Eigen::Index{in_e} * most_in_p;
    Eigen::MatrixXd design(count, columns);
    Eigen::VectorXd rest(count);
    for (Eigen::Index i = 0; i < count; ++i) {
      const auto [e, p, g] = points_[i];
      const auto x = chebyshev_basis(best_.log_p.to_unit(log(p)), most_in_p);
      const auto y = chebyshev_basis(in_e > 1 ? best_.eccentricities().to_unit(e) : 0, in_e);
      const double scale = std::pow(p / 10, best_.power) / sizes_[i];
      for (Eigen::Index k = 0; k < columns; ++k) design(i, k) = scale * x[k / in_e] * y[k % in_e];
      rest(i) = g / sizes_[i];
    }
    const Eigen::HouseholderQR<Eigen::MatrixXd> qr(design);
    const Eigen::MatrixXd Q = qr.householderQ() * Eigen::MatrixXd::Identity(count, columns);
    Eigen::VectorXd parts(columns);
    Eigen::VectorXd leverage = Eigen::VectorXd::Zero(count);
    for (Eigen::Index k = 0; k < columns; ++k) {
      parts(k) = Q.col(k).dot(rest);
      rest -= parts(k) * Q.col(k);
      leverage += Q.col(k).cwiseAbs2();
      if ((k + 1) % in_e != 0) continue;
      // Without its own row, the fit would miss it by its residual over 1 − leverage.
      const double misfit =
          (rest.array().abs().max(1e-16) / (1 - leverage.array()).max(0)).matrix().norm() /
          sqrt(static_cast<double>(count));
      if (!(least_gain * misfit < best_.misfit) || best_.misfit <= perfect_misfit) continue;
      const Eigen::VectorXd c = qr.matrixQR()
                                    .topLeftCorner(k + 1, k + 1)
                                    .triangularView<Eigen::Upper>()
                                    .solve(parts.head(k + 1));
      best_.misfit = misfit;
      best_.series.assign(in_e, {});
      for (Eigen::Index j = 0; j <= k; ++j) best_.series[j % in_e].push_back(c(j));
    }
  }

  const std::vector<ShapePoint>& points_;
  TabulatedShape best_;
  std::vector<double> sizes_;
};

}  // namespace

TabulatedShape fit_shape(const std::vector<ShapePoint>& points) {
  TabulatedShape frame{.log_p = {infinity, -infinity}};
  double greatest = 0;
  for (const auto& [e, p, g] : points) {
    if (frame.lines.empty() || frame.lines.back().e != e) frame.lines.push_back({e, {p, p}});
    frame.lines.back().p.high = p;
    frame.log_p = {min(frame.log_p.low, log(p)), max(frame.log_p.high, log(p))};
    greatest = max(greatest, abs(g));
  }
  // First against the size of g nearby, since it may span many decades.
  std::vector<double> nearby(points.size(), 1e-100 * greatest);
  const std::size_t reach = 2 + points.size() / frame.lines.size() / 32;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t j = i - std::min(i, reach); j <= i + reach && j < points.size(); ++j)
      nearby[i] = max(nearby[i], points[j].e == points[i].e ? abs(points[j].g) : 0);
  }
  TabulatedShape local = frame;
  local.power = typical_power(points);
  local = ShapeFitter(points, local, nearby).fit();
  if (local.misfit <= 1e-3) return local;
  // A bump, or a line of zeros, has no such size to keep to.
  const TabulatedShape plain =
      ShapeFitter(points, frame, std::vector(points.size(), greatest)).fit();
  return local.misfit <= 30 * plain.misfit ? local : plain;
}

}  // namespace emri
