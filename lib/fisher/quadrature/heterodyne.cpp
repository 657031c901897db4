#include "fisher/quadrature/heterodyne.hpp"

#include "fisher/quadrature/rows.hpp"

namespace emri {
namespace {

/// The most that a voice may slip against the data within one set of nodes.
constexpr double most_slip = 6;
/// A panel that needs more pieces than this has slipped by hundreds of cycles, and its overlap with
/// the data is taken as zero. Such a signal is far from any fit.
constexpr int most_pieces = 256;

/// exp(iΦ) of every voice, from the powers of that of each angle.
class Turns {
 public:
  Turns(const Voices& voices, const Phases<double>& phases) {
    for (const Angle angle : all_angles) {
      int highest = 1;
      for (const Voice& voice : voices) highest = std::max(highest, std::abs(voice[angle]));
      Matrix<Complex<double>>& powers = powers_[angle];
      powers.assign(highest + 1, std::vector(phases.size(), Complex<double>{1, 0}));
      for (std::size_t node = 0; node < phases[angle].size(); ++node) {
        const Complex<double> unit = cis(phases[angle][node]);
        for (int i = 1; i <= highest; ++i) powers[i][node] = powers[i - 1][node] * unit;
      }
    }
  }

  [[nodiscard]] Complex<double> of(const Voice& voice, std::size_t node) const {
    const auto power = [&](Angle angle) {
      const Complex<double>& z = powers_[angle][std::abs(voice[angle])][node];
      return voice[angle] < 0 ? conj(z) : z;
    };
    Complex<double> turn = power(all_angles[0]);
    for (std::size_t i = 1; i < all_angles.size(); ++i) turn = turn * power(all_angles[i]);
    return turn;
  }

 private:
  std::array<Matrix<Complex<double>>, all_angles.size()> powers_;  // [angle][power][node]
};

}  // namespace

Phases<double> lead_over(const Phases<double>& signal, const Phases<double>& other) {
  Phases<double> lead = signal;
  for (const Angle angle : all_angles) {
    for (std::size_t node = 0; node < lead[angle].size(); ++node)
      lead[angle][node] -= other[angle][node];
  }
  return lead;
}

Heterodyne::Heterodyne(const Plan<double>& plan, Whitened data)
    : voices_(plan.voices), grid_(plan.schedule.timeline.nodes, 1.0), data_(std::move(data)) {
  for (int j = 0; j < grid_.size(); ++j) rule_.push_back(grid_.weight(j));
}

/// The moments of u₀ exp(iδΦ), from finer nodes, are put on the panel's own.
void Heterodyne::project(std::span<double> rows, const std::vector<double>& slip,
                         int pieces) const {
  const int n = grid_.size();
  std::vector<Complex<double>> values(n);
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] = Complex<double>{rows[2 * j], rows[2 * j + 1]} / sqrt(rule_[j]);
  const auto envelope = grid_.fit(values);
  const auto phase = grid_.fit(slip);
  std::vector<Complex<double>> moments(n);
  std::vector<double> basis(n);
  for (int piece = 0; piece < pieces; ++piece) {
    for (int j = 0; j < n; ++j) {
      fill_chebyshev_basis((2 * piece + 1 + grid_.node(j)) / pieces - 1, n, basis.data());
      const Complex<double> turned =
          combine(envelope, basis) * cis(combine(phase, basis)) * (2 * rule_[j] / (pieces * n));
      for (int k = 0; k < n; ++k) moments[k] += turned * basis[k];
    }
  }
  moments[0] = moments[0] / 2;
  for (std::size_t j = 0; j < values.size(); ++j) {
    const Complex<double> row = grid_.value_at(moments, static_cast<int>(j)) / sqrt(rule_[j]);
    rows[2 * j] = row.re;
    rows[2 * j + 1] = row.im;
  }
}

Heterodyne::Residual Heterodyne::less(const Whitened& signal) const {
  const Phases<double> lead = lead_over(signal.phase, data_.phase);
  const Turns all_turns(voices_, lead);
  const std::size_t n = grid_.size();
  const std::size_t channel_size = voices_.size() * lead.size();
  Residual residual{data_.rows};
  std::vector<double> slip(n);
  std::vector<Complex<double>> turns(n);
  for (std::size_t first = 0; first < channel_size; first += n) {
    const Voice& voice = voices_[first / lead.size()];
    double travel = 0;
    for (std::size_t j = 0, node = first % lead.size(); j < n; ++j, ++node) {
      slip[j] = lead.of(voice, node);
      turns[j] = all_turns.of(voice, node);
      if (j > 0) travel += abs(slip[j] - slip[j - 1]);
    }
    const double pieces = std::ceil(travel / most_slip);
    for (std::size_t at = 2 * first; at < residual.rows.size(); at += 2 * channel_size) {
      const std::span<double> rows = std::span(residual.rows).subspan(at, 2 * n);
      if (pieces <= 1) {
        for (std::size_t j = 0; j < n; ++j) {
          const Complex<double> z = Complex<double>{rows[2 * j], rows[2 * j + 1]} * turns[j];
          rows[2 * j] = z.re;
          rows[2 * j + 1] = z.im;
        }
        continue;
      }
      residual.square += dot_product(rows, rows);
      project(rows, slip, pieces <= most_pieces ? static_cast<int>(pieces) : 0);
      residual.square -= dot_product(rows, rows);
    }
  }
  for (std::size_t i = 0; i < residual.rows.size(); ++i) residual.rows[i] -= signal.rows[i];
  residual.square += dot_product(residual.rows, residual.rows);
  return residual;
}

}  // namespace emri
