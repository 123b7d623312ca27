#pragma once

#include <memory>
#include <mutex>
#include <utility>

namespace cio::detail {

/// A value that is computed on first use. No lock is held meanwhile, since the work may call user
/// code: two threads may both compute it, and the first to finish sets it for good.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  ~Lazy() = default;
  /// A copy computes its own value.
  Lazy(const Lazy& /*other*/) {}
  Lazy(Lazy&& /*other*/) noexcept {}
  Lazy& operator=(const Lazy&) = delete;
  Lazy& operator=(Lazy&&) = delete;

  template <class Compute>
  const T& get(const Compute& compute) const {
    if (const T* value = offer(nullptr)) return *value;
    return *offer(std::make_unique<T>(compute()));
  }

 private:
  const T* offer(std::unique_ptr<T> value) const {
    const std::scoped_lock lock(mutex_);
    if (!value_) value_ = std::move(value);
    return value_.get();
  }

  mutable std::mutex mutex_;
  mutable std::unique_ptr<T> value_;
};

}  // namespace cio::detail
