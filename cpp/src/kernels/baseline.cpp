// The kernels on the vector instructions that every processor of its family has.

#include "kernels/kernels.hpp"

#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#else
#include <cmath>
#endif

namespace cio::detail::baseline {
namespace {

// Half a pack. `pick(a, b, yes, no)` is a < b ? yes : no in each lane.
#if defined(__x86_64__) || defined(_M_X64)
constexpr const char* kName = "sse2";
using Half = __m128d;
Half half_load(const double* p) { return _mm_loadu_pd(p); }
void half_store(double* p, Half a) { _mm_storeu_pd(p, a); }
Half half_fill(double x) { return _mm_set1_pd(x); }
Half half_add(Half a, Half b) { return _mm_add_pd(a, b); }
Half half_sub(Half a, Half b) { return _mm_sub_pd(a, b); }
Half half_mul(Half a, Half b) { return _mm_mul_pd(a, b); }
Half half_div(Half a, Half b) { return _mm_div_pd(a, b); }
Half half_fma(Half a, Half b, Half c) { return _mm_add_pd(_mm_mul_pd(a, b), c); }
Half half_sqrt(Half a) { return _mm_sqrt_pd(a); }
Half half_abs(Half a) { return _mm_andnot_pd(_mm_set1_pd(-0.0), a); }
Half half_pick(Half a, Half b, Half yes, Half no) {
  const Half less = _mm_cmplt_pd(a, b);
  return _mm_or_pd(_mm_and_pd(less, yes), _mm_andnot_pd(less, no));
}
#elif defined(__aarch64__) || defined(_M_ARM64)
constexpr const char* kName = "neon";
using Half = float64x2_t;
Half half_load(const double* p) { return vld1q_f64(p); }
void half_store(double* p, Half a) { vst1q_f64(p, a); }
Half half_fill(double x) { return vdupq_n_f64(x); }
Half half_add(Half a, Half b) { return vaddq_f64(a, b); }
Half half_sub(Half a, Half b) { return vsubq_f64(a, b); }
Half half_mul(Half a, Half b) { return vmulq_f64(a, b); }
Half half_div(Half a, Half b) { return vdivq_f64(a, b); }
Half half_fma(Half a, Half b, Half c) { return vfmaq_f64(c, a, b); }
Half half_sqrt(Half a) { return vsqrtq_f64(a); }
Half half_abs(Half a) { return vabsq_f64(a); }
Half half_pick(Half a, Half b, Half yes, Half no) { return vbslq_f64(vcltq_f64(a, b), yes, no); }
#else
constexpr const char* kName = "scalar";
struct Half {
  double x, y;
};
Half half_load(const double* p) { return {p[0], p[1]}; }
void half_store(double* p, Half a) { p[0] = a.x, p[1] = a.y; }
Half half_fill(double x) { return {x, x}; }
Half half_add(Half a, Half b) { return {a.x + b.x, a.y + b.y}; }
Half half_sub(Half a, Half b) { return {a.x - b.x, a.y - b.y}; }
Half half_mul(Half a, Half b) { return {a.x * b.x, a.y * b.y}; }
Half half_div(Half a, Half b) { return {a.x / b.x, a.y / b.y}; }
Half half_fma(Half a, Half b, Half c) { return half_add(half_mul(a, b), c); }
Half half_sqrt(Half a) { return {std::sqrt(a.x), std::sqrt(a.y)}; }
Half half_abs(Half a) { return {std::abs(a.x), std::abs(a.y)}; }
Half half_pick(Half a, Half b, Half yes, Half no) {
  return {a.x < b.x ? yes.x : no.x, a.y < b.y ? yes.y : no.y};
}
#endif

struct Pack {
  Half low, high;
};

Pack load(const double* p) { return {half_load(p), half_load(p + 2)}; }
void store(double* p, Pack a) {
  half_store(p, a.low);
  half_store(p + 2, a.high);
}
Pack fill(double x) { return {half_fill(x), half_fill(x)}; }
Pack operator+(Pack a, Pack b) { return {half_add(a.low, b.low), half_add(a.high, b.high)}; }
Pack operator-(Pack a, Pack b) { return {half_sub(a.low, b.low), half_sub(a.high, b.high)}; }
Pack operator*(Pack a, Pack b) { return {half_mul(a.low, b.low), half_mul(a.high, b.high)}; }
Pack operator/(Pack a, Pack b) { return {half_div(a.low, b.low), half_div(a.high, b.high)}; }
Pack multiply_add(Pack a, Pack b, Pack c) {
  return {half_fma(a.low, b.low, c.low), half_fma(a.high, b.high, c.high)};
}
Pack square_root(Pack a) { return {half_sqrt(a.low), half_sqrt(a.high)}; }
Pack magnitude(Pack a) { return {half_abs(a.low), half_abs(a.high)}; }
Pack pick(Pack a, Pack b, Pack yes, Pack no) {
  return {half_pick(a.low, b.low, yes.low, no.low), half_pick(a.high, b.high, yes.high, no.high)};
}
double sum(Pack a) {
  double pair[2];  // NOLINT(*-c-arrays)
  half_store(pair, half_add(a.low, a.high));
  return pair[0] + pair[1];
}

#include "kernels/products.inc"
#include "kernels/secular.inc"

}  // namespace
}  // namespace cio::detail::baseline

const cio::detail::Kernels& cio::detail::baseline_kernels() {
  using namespace baseline;
  static constexpr Kernels kSet{kName,         multiply,        multiply_transposed, add_outer,
                                secular_roots, secular_vectors, combine_rows};
  return kSet;
}
