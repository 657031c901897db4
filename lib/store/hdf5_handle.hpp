// Ownership of HDF5's identifiers, and its errors as exceptions.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>

namespace emri::hdf5 {

/// Held around every call: the library is not always built to be thread-safe.
inline std::unique_lock<std::recursive_mutex> lock() {
  static std::recursive_mutex mutex;
  std::unique_lock held(mutex);
  // After a failed write, HDF5's handler at exit would try the write again and crash.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return held;
}

/// The innermost cause on HDF5's error stack, or the system's own words for it.
inline std::string last_error() {
  std::string cause = "unknown error";
  const auto keep = [](unsigned /*depth*/, const H5E_error2_t* error, void* to) -> herr_t {
    if (error->desc != nullptr) *static_cast<std::string*>(to) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_DOWNWARD, keep, &cause);
  const std::string mark = "error message = '";
  const std::size_t at = cause.find(mark);
  if (at == std::string::npos) return cause;
  return cause.substr(at + mark.size(), cause.find('\'', at + mark.size()) - at - mark.size());
}

template <class Result>
Result check(Result result, const std::string& file) {
  if (result < 0) throw std::runtime_error("HDF5 failed on " + file + ": " + last_error() + ".");
  return result;
}

class Handle {
 public:
  Handle(hid_t id, const std::string& file) : id_(check(id, file)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)

 private:
  hid_t id_;
};

/// Lets HDF5 read what h5py has compressed with LZF.
void register_lzf();

inline Handle text_type(std::size_t size, const std::string& file) {
  Handle type(H5Tcopy(H5T_C_S1), file);
  check(H5Tset_size(type, size), file);
  check(H5Tset_cset(type, H5T_CSET_UTF8), file);
  return type;
}

}  // namespace emri::hdf5
