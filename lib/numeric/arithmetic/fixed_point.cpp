#include "numeric/arithmetic/fixed_point.hpp"

#include <algorithm>

namespace emri {

FixedPoint::FixedPoint(const BigFloat& x, int bits) : bits_(bits), negative_(x < 0) {
  if (x == 0) return;
  if (mpfr_number_p(x.get()) == 0) throw Overflow();
  const long length = mpfr_get_exp(x.get()) + long{places()} * GMP_NUMB_BITS;
  if (length > long{capacity} * GMP_NUMB_BITS) throw Overflow();
  mpz_t integer;
  mpz_init(integer);
  mpfr_get_z(integer, ldexp(x, places() * GMP_NUMB_BITS).get(), MPFR_RNDZ);
  size_ = static_cast<int>(mpz_size(integer));
  std::copy_n(mpz_limbs_read(integer), size_, limbs_.data());
  mpz_clear(integer);
}

BigFloat FixedPoint::rounded(int bits) const {
  if (size_ == 0) return {0.0, bits};
  mpz_t view;
  mpz_roinit_n(view, limbs_.data(), negative_ ? -size_ : size_);
  return BigFloat::compute(bits, [&](mpfr_ptr z) {
    return mpfr_set_z_2exp(z, view, -long{places()} * GMP_NUMB_BITS, MPFR_RNDN);
  });
}

inline void FixedPoint::trim(int size) {
  while (size > 0 && limbs_[size - 1] == 0) --size;
  if (size > capacity) throw Overflow();
  size_ = size;
}

void FixedPoint::set_sum(const FixedPoint& x, const FixedPoint& y, bool y_negative) {
  const bool x_larger = x.size_ != y.size_
                            ? x.size_ > y.size_
                            : mpn_cmp(x.limbs_.data(), y.limbs_.data(), x.size_) >= 0;
  const FixedPoint& large = x_larger ? x : y;
  const FixedPoint& small = x_larger ? y : x;
  const int size = large.size_;
  const bool same_sign = x.negative_ == y_negative;
  negative_ = x_larger ? x.negative_ : y_negative;
  bits_ = std::max(x.bits_, y.bits_);
  if (same_sign) {
    limbs_[size] =
        mpn_add(limbs_.data(), large.limbs_.data(), size, small.limbs_.data(), small.size_);
    size_ = size + static_cast<int>(limbs_[size]);
    if (size_ > capacity) throw Overflow();
  } else {
    mpn_sub(limbs_.data(), large.limbs_.data(), size, small.limbs_.data(), small.size_);
    trim(size);
  }
}

FixedPoint operator*(const FixedPoint& x, const FixedPoint& y) {
  FixedPoint z;
  z.bits_ = std::max(x.bits_, y.bits_);
  z.negative_ = x.negative_ != y.negative_;
  const FixedPoint& longer = x.size_ >= y.size_ ? x : y;
  const FixedPoint& shorter = x.size_ >= y.size_ ? y : x;
  const int size = x.size_ + y.size_ - z.places();
  if (shorter.size_ == 0 || size <= 0) return z;
  if (size > FixedPoint::capacity) throw FixedPoint::Overflow();
  // These low limbs of one factor, times all of the other, fall short of the last place.
  const int skip_longer = std::max(z.places() - shorter.size_, 0);
  const int skip_shorter = std::max(z.places() - longer.size_, 0);
  const int length = x.size_ + y.size_ - skip_longer - skip_shorter;
  std::array<mp_limb_t, 4 * FixedPoint::capacity> product;
  // This is GMP's schoolbook product, without mpn_mul's search for a better one.
  mpn_sec_mul(product.data(), &longer.limbs_[skip_longer], longer.size_ - skip_longer,
              &shorter.limbs_[skip_shorter], shorter.size_ - skip_shorter, &product[length]);
  z.copy_limbs(&product[length - size], size);
  z.trim(size);
  return z;
}

FixedPoint operator/(const FixedPoint& x, const FixedPoint& y) {
  if (y.size_ == 0) throw FixedPoint::Overflow();
  FixedPoint z;
  z.bits_ = y.bits_;
  z.negative_ = x.negative_ != y.negative_;
  const int length = x.size_ + z.places();
  const int size = length - y.size_ + 1;
  if (x.size_ == 0 || size <= 0) return z;
  if (size > FixedPoint::capacity) throw FixedPoint::Overflow();
  std::array<mp_limb_t, 2 * FixedPoint::capacity> shifted;
  std::copy_n(x.limbs_.data(), x.size_, std::fill_n(shifted.data(), z.places(), 0));
  mpn_tdiv_qr(z.limbs_.data(), shifted.data(), 0, shifted.data(), length, y.limbs_.data(), y.size_);
  z.trim(size);
  return z;
}

FixedPoint operator*(const FixedPoint& x, int n) {
  FixedPoint z;
  z.bits_ = x.bits_;
  z.negative_ = x.negative_ != (n < 0);
  if (x.size_ == 0) return z;
  z.limbs_[x.size_] = mpn_mul_1(z.limbs_.data(), x.limbs_.data(), x.size_, std::abs(n));
  z.trim(x.size_ + 1);
  return z;
}

FixedPoint over(const FixedPoint& x, int n) {
  FixedPoint z;
  z.bits_ = x.bits_;
  z.negative_ = x.negative_ != (n < 0);
  mpn_divrem_1(z.limbs_.data(), 0, x.limbs_.data(), x.size_, std::abs(n));
  z.trim(x.size_);
  return z;
}

}  // namespace emri
