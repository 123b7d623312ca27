#include "cio/problems/problem.hpp"

#include <atomic>

namespace cio {
namespace {

std::uint64_t next_problem_id() {
  static std::atomic<std::uint64_t> count{0};
  return ++count;
}

}  // namespace

Problem::Problem() : id_(next_problem_id()) {}

}  // namespace cio
