// Vectors in space.
#pragma once

#include "numeric/arithmetic/dual.hpp"

namespace emri {

template <class T>
struct Vector3 {
  T x, y, z;

  friend Vector3 operator-(const Vector3& u) { return {-u.x, -u.y, -u.z}; }
  friend Vector3 operator-(const Vector3& u, const Vector3& v) {
    return {u.x - v.x, u.y - v.y, u.z - v.z};
  }
  friend Vector3 operator/(const Vector3& u, const T& c) { return {u.x / c, u.y / c, u.z / c}; }
};

template <class T, class U>
auto dot(const Vector3<T>& u, const Vector3<U>& v) {
  return u.x * v.x + u.y * v.y + u.z * v.z;
}

template <class T>
Vector3<T> cross(const Vector3<T>& u, const Vector3<T>& v) {
  return {u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x};
}

template <class T>
Vector3<T> unit_vector(const T& theta, const T& phi) {
  return {sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)};
}

}  // namespace emri
