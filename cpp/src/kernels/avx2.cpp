// The kernels on AVX2 with FMA. The target is set here, not by a flag, so that any build system can
// compile this file like the others.

#include "kernels/kernels.hpp"

#if defined(__x86_64__) || defined(_M_X64)

#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

namespace cio::detail::avx2 {
namespace {

struct Pack {
  __m256d lanes;
};

Pack load(const double* p) { return {_mm256_loadu_pd(p)}; }
void store(double* p, Pack a) { _mm256_storeu_pd(p, a.lanes); }
Pack fill(double x) { return {_mm256_set1_pd(x)}; }
Pack operator+(Pack a, Pack b) { return {_mm256_add_pd(a.lanes, b.lanes)}; }
Pack operator-(Pack a, Pack b) { return {_mm256_sub_pd(a.lanes, b.lanes)}; }
Pack operator*(Pack a, Pack b) { return {_mm256_mul_pd(a.lanes, b.lanes)}; }
Pack operator/(Pack a, Pack b) { return {_mm256_div_pd(a.lanes, b.lanes)}; }
Pack multiply_add(Pack a, Pack b, Pack c) { return {_mm256_fmadd_pd(a.lanes, b.lanes, c.lanes)}; }
Pack square_root(Pack a) { return {_mm256_sqrt_pd(a.lanes)}; }
Pack magnitude(Pack a) { return {_mm256_andnot_pd(_mm256_set1_pd(-0.0), a.lanes)}; }
Pack pick(Pack a, Pack b, Pack yes, Pack no) {
  return {_mm256_blendv_pd(no.lanes, yes.lanes, _mm256_cmp_pd(a.lanes, b.lanes, _CMP_LT_OQ))};
}
double sum(Pack a) {
  const __m128d pair =
      _mm_add_pd(_mm256_castpd256_pd128(a.lanes), _mm256_extractf128_pd(a.lanes, 1));
  return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

#include "kernels/products.inc"
#include "kernels/secular.inc"

}  // namespace
}  // namespace cio::detail::avx2

#if defined(__clang__)
#pragma clang attribute pop
#elif defined(__GNUC__)
#pragma GCC pop_options
#endif

const cio::detail::Kernels& cio::detail::avx2_kernels() {
  using namespace avx2;
  static constexpr Kernels kSet{"avx2",        multiply,        multiply_transposed, add_outer,
                                secular_roots, secular_vectors, combine_rows};
  return kSet;
}

#endif
