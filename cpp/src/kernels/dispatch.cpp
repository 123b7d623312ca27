#include <cstdlib>
#include <string_view>

#include "kernels/kernels.hpp"

#if defined(_M_X64) && !defined(__GNUC__)
#include <intrin.h>

#include <array>
#endif

namespace cio::detail {
namespace {

const Kernels& fastest_kernels() {
#if defined(__x86_64__) && defined(__GNUC__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    static const Kernels widest =
        __builtin_cpu_supports("avx512f") ? avx512_kernels() : avx2_kernels();
    return widest;
  }
#elif defined(_M_X64)
  std::array<int, 4> registers{};
  __cpuid(registers.data(), 1);
  constexpr int kFmaXsaveAvx = (1 << 12) | (1 << 27) | (1 << 28);
  if ((registers[2] & kFmaXsaveAvx) == kFmaXsaveAvx && (_xgetbv(0) & 6U) == 6U) {
    __cpuidex(registers.data(), 7, 0);
    if ((registers[1] & (1 << 5)) != 0) return avx2_kernels();
  }
#endif
  return baseline_kernels();
}

const Kernels& choose_kernels() {
  const char* request = std::getenv("CIO_KERNELS");  // NOLINT(concurrency-mt-unsafe): read once
  const bool forced = request != nullptr && std::string_view(request) == "baseline";
  return forced ? baseline_kernels() : fastest_kernels();
}

}  // namespace

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

}  // namespace cio::detail
