#include "cio/monitor.hpp"
#include "support/interruptions.hpp"

#include <utility>

namespace cio {
namespace {

Monitor*& current_monitor() {
  thread_local Monitor* monitor = nullptr;
  return monitor;
}

}  // namespace

Monitor::Monitor(std::function<void(const Progress&)> callback)
    : callback_(std::move(callback)), outer_(std::exchange(current_monitor(), this)) {}

Monitor::~Monitor() { current_monitor() = outer_; }

void Monitor::report(const Progress& progress) {
  if (Monitor* monitor = current_monitor()) monitor->progress_ = progress;
  poll();
}

void Monitor::poll() {
  const Monitor* monitor = current_monitor();
  if (monitor == nullptr || !monitor->callback_) return;
  try {
    monitor->callback_(monitor->progress_);
  } catch (...) {
    ++detail::interruptions();
    throw;
  }
}

Index& detail::interruptions() {
  thread_local Index count = 0;
  return count;
}

}  // namespace cio
