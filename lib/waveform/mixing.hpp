// The spheroidal harmonics along an inspiral. Their c = aω changes with time, but stays within a
// short interval for each m. So each mixing coefficient b_k is one Chebyshev series in c, the same
// for all sources of a table.
#pragma once

#include "modes/indices.hpp"
#include "numeric/linear/matrix.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

inline constexpr int max_waveform_degree = 20;

template <class R>
struct Mixing {
  struct Harmonic {
    int first_degree = 0;
    Matrix<R> terms;  // [Chebyshev term][k − first_degree]

    void drop_last_terms_below(double floor) {
      while (terms.size() > 1 && largest(terms.back()) < floor) terms.pop_back();
    }
  };

  std::vector<Interval<double>> ranges;  // of c, for m = 0, 1, ...; empty for an m that is not used
  std::vector<Harmonic> harmonics;       // by harmonic_index
};

/// For every circular orbit outside the ISCO, and for the modes of a table of other orbits.
template <class R>
Mixing<R> fit_mixing(int lmax, const R& unit);
Mixing<double> fit_mixing(const AmplitudeTable& table);

/// Series in c of S(ϑ) + S(π − ϑ) and S(ϑ) − S(π − ϑ).
template <class T>
struct ViewedHarmonic {
  std::vector<T> even;
  std::vector<T> odd;
};

/// By harmonic_index.
template <class T, class R>
std::vector<ViewedHarmonic<T>> viewed_harmonics(const Mixing<R>& mixing, int lmax, const T& cosine,
                                                const T& sine) {
  std::vector<ViewedHarmonic<T>> viewed(harmonic_index(lmax + 1, 0));
  for (int m = 0; m <= lmax; ++m) {
    if (mixing.ranges[m].low == mixing.ranges[m].high) continue;
    const int first_l = std::max(m, lowest_degree);
    int last_degree = lmax;
    for (int l = first_l; l <= lmax; ++l) {
      const auto& b = mixing.harmonics[harmonic_index(l, m)];
      last_degree = std::max(last_degree, b.first_degree + static_cast<int>(b.terms[0].size()));
    }
    const Primal<T> order = like(primal(cosine), m);
    const auto X = cosine_matrix(order, last_degree);
    const std::vector<T> north = spherical_harmonics(order, X, cosine, sine);
    const std::vector<T> south = spherical_harmonics(order, X, -cosine, sine);
    for (int l = first_l; l <= lmax; ++l) {
      const auto& b = mixing.harmonics[harmonic_index(l, m)];
      ViewedHarmonic<T>& harmonic = viewed[harmonic_index(l, m)];
      for (const std::vector<R>& term : b.terms) {
        T above(0.0);
        T below(0.0);
        for (std::size_t k = 0; k < term.size(); ++k) {
          above += north[b.first_degree + k] * term[k];
          below += south[b.first_degree + k] * term[k];
        }
        harmonic.even.push_back(above + below);
        harmonic.odd.push_back(above - below);
      }
    }
  }
  return viewed;
}

}  // namespace emri
