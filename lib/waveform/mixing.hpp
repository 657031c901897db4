// The spheroidal harmonics along an inspiral. Their c = m aΩ changes with time, but aΩ stays within
// one short interval for every orbit outside the ISCO. So each mixing coefficient b_k is a single
// Chebyshev series in aΩ, the same for all sources.
#pragma once

#include "flux/sum.hpp"
#include "numeric/chebyshev.hpp"
#include "numeric/matrix.hpp"

namespace emri {

inline constexpr int max_waveform_degree = 20;
inline constexpr Interval<double> spin_frequency_range{-0.046875, 0.453125};

template <class R>
struct Mixing {
  int first_degree = 0;
  Matrix<R> terms;  // [Chebyshev term][k − first_degree]
};

/// For each mode up to lmax, by ℓ and then m.
template <class R>
std::vector<Mixing<R>> fit_mixing(int lmax, const R& unit);

/// Series in aΩ of S(ϑ) + S(π − ϑ) and S(ϑ) − S(π − ϑ), for each mode.
template <class T>
struct ViewedHarmonic {
  std::vector<T> even;
  std::vector<T> odd;
};

template <class T, class R>
std::vector<ViewedHarmonic<T>> viewed_harmonics(const std::vector<Mixing<R>>& mixing, int lmax,
                                                const T& cosine, const T& sine) {
  std::vector<ViewedHarmonic<T>> viewed(mode_count(lmax));
  for (int m = 1; m <= lmax; ++m) {
    const int first_l = std::max(m, lowest_degree);
    int last_degree = lmax;
    for (int l = first_l; l <= lmax; ++l) {
      const Mixing<R>& b = mixing[mode_index(l, m)];
      last_degree = std::max(last_degree, b.first_degree + static_cast<int>(b.terms[0].size()));
    }
    const Primal<T> order = like(primal(cosine), m);
    const auto X = cosine_matrix(order, last_degree);
    const std::vector<T> north = spherical_harmonics(order, X, cosine, sine);
    const std::vector<T> south = spherical_harmonics(order, X, -cosine, sine);
    for (int l = first_l; l <= lmax; ++l) {
      const Mixing<R>& b = mixing[mode_index(l, m)];
      ViewedHarmonic<T>& harmonic = viewed[mode_index(l, m)];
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
