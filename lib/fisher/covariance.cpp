#include "fisher/covariance.hpp"

#include <fmt/core.h>

#include <numeric>

namespace emri {
namespace {

[[noreturn]] void refuse_singular(const Matrix<Ball>& precision,
                                  const std::vector<Parameter>& free) {
  // A little added to the diagonal makes the matrix invertible, and the inverse is then largest
  // along the directions that were null.
  const std::size_t n = free.size();
  const int bits = 2 * precision[0][0].bits();
  Matrix<Ball> scaled = square_matrix(n, Ball(0.0, bits));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      const Ball entry = precision[i][j] / sqrt(precision[i][i] * precision[j][j]);
      if (entry.is_finite()) scaled[i][j] += Ball(entry.midpoint());
    }
    scaled[i][i] += Ball(1e-22);
  }
  std::vector<double> inflation(n, 1);
  if (const auto inverse = proven_inverse(scaled)) {
    for (std::size_t i = 0; i < n; ++i) inflation[i] = sqrt(to_double(inverse->of_midpoint[i][i]));
  }
  throw Inaccurate(fmt::format(
      "The Fisher matrix cannot be proven invertible: {} are degenerate. Use --fix or --prior on "
      "some of them.",
      degenerate_names(free, inflation)));
}

}  // namespace

std::vector<double> Covariance::inflation() const {
  std::vector<double> factors;
  for (std::size_t i = 0; i < fisher.size(); ++i) {
    factors.push_back(sqrt(to_double(fisher[i][i] * matrix()[i][i])));
  }
  return factors;
}

double Covariance::conditioning() const {
  const std::vector<double> factors = inflation();
  return std::accumulate(factors.begin(), factors.end(), 0.0);
}

template <class R>
Ball Covariance::variance_along(const std::vector<R>& gradient) const {
  Ball variance;
  for (std::size_t i = 0; i < matrix().size(); ++i) {
    Ball component;
    for (std::size_t j = 0; j <= i; ++j) {
      if (gradient[j] != 0) component += inverse.root[i][j] * Ball(gradient[j]);
    }
    variance += square(component);
  }
  return variance;
}

Matrix<double> Covariance::orthonormaliser() const {
  const double root = sqrt(to_double(scale));
  Matrix<double> B = square_matrix(fisher.size(), 0.0);
  for (std::size_t i = 0; i < B.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) B[i][j] = root * to_double(inverse.root[i][j]);
  }
  return B;
}

template <class R>
Covariance covariance_of(const Matrix<Ball>& gram, const Problem<R>& problem) {
  const std::size_t distance = distance_column(axes_of(problem));
  const Ball snr = sqrt(gram[distance][distance]);
  if (!snr.is_positive()) throw Inaccurate("The source has no signal in the band.");
  const Ball target = problem.snr > 0 ? Ball(problem.snr) : snr;
  const Ball one = like(snr, 1);
  // The paper adds its priors at 1 Gpc and then scales every error, solid angles too, as 1/SNR.
  const Ball gain = problem.observation.convention == Convention::paper
                        ? target / (snr * Ball(problem.source.distance))
                        : one;
  const std::size_t n = problem.free.size();
  Covariance result{
      snr, problem.snr > 0 ? square(target / snr) : one, gain, square_matrix(n, one), {}, {}};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) result.fisher[i][j] = result.scale * gram[i][j];
  }
  result.precision = result.fisher;
  for (std::size_t i = 0; i < n; ++i) {
    const R& prior = problem.priors[problem.free[i]];
    if (prior > 0) result.precision[i][i] += square(gain / Ball(prior));
  }

  std::optional<ProvenInverse> inverse = proven_inverse(result.precision);
  if (!inverse) refuse_singular(result.precision, problem.free);
  result.inverse = std::move(*inverse);
  return result;
}

template <class R>
void check_orientation(const Problem<R>& problem) {
  if (wave_frame(rounded(problem.source)).sine > 1000 * face_on_sine) return;
  std::string angles;
  for (const Parameter p : problem.free) {
    if (p >= theta_S && p <= phi_K) angles += (angles.empty() ? "" : ",") + std::string(name_of(p));
  }
  if (angles.empty()) return;
  throw Inaccurate(
      fmt::format("The source is face-on, so phi0, theta_K and phi_K are degenerate and the Fisher "
                  "matrix has no "
                  "inverse. Tilt the source, or use --fix {}.",
                  angles));
}

std::string degenerate_names(const std::vector<Parameter>& free,
                             const std::vector<double>& inflation) {
  const double worst = *std::max_element(inflation.begin(), inflation.end());
  std::string names;
  for (std::size_t i = 0; i < free.size(); ++i) {
    if (inflation[i] < 1e-3 * worst) continue;
    names += (names.empty() ? "" : ", ") + std::string(name_of(free[i]));
  }
  return names;
}

#define EMRI_INSTANTIATE(R)                                                  \
  template Covariance covariance_of(const Matrix<Ball>&, const Problem<R>&); \
  template Ball Covariance::variance_along(const std::vector<R>&) const;     \
  template void check_orientation(const Problem<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
