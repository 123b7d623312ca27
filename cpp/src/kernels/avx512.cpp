// The AVX2 kernels, with a large cone's one matrix product on AVX-512. Each sum has the same terms
// in the same order, so the results are AVX2's, bit for bit.

#include "kernels/kernels.hpp"

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

// NOLINTBEGIN(*-c-arrays, *-loop-convert): standard templates must stay out of the kernels
namespace cio::detail::avx512 {
namespace {

using Size = std::ptrdiff_t;
constexpr Size kWidth = 8;
constexpr Size kPacks = kPanelWidth / kWidth;

// Groups of kLanes rows by three packs: with two groups, 24 sums fill most of the 32 registers.
template <int Groups>
__attribute__((target("avx512f"))) void combine_block(const double* factors, Size size,
                                                      const double* panel, const __mmask8* masks,
                                                      double* const* out, Size rows, Size column) {
  constexpr Size kRows = Groups * kLanes;
  __m512d sums[kRows][kPacks];
  _Pragma("GCC unroll 24") for (Size k = 0; k < kRows * kPacks; ++k) {
    sums[k / kPacks][k % kPacks] = _mm512_setzero_pd();
  }
  for (Size j = 0; j < size; ++j) {
    _Pragma("GCC unroll 8") for (Size r = 0; r < kRows; ++r) {
      const __m512d factor = _mm512_set1_pd(factors[(r / kLanes * size + j) * kLanes + r % kLanes]);
      _Pragma("GCC unroll 3") for (Size p = 0; p < kPacks; ++p) {
        sums[r][p] =
            _mm512_fmadd_pd(factor, _mm512_loadu_pd(panel + (j * kPacks + p) * kWidth), sums[r][p]);
      }
    }
  }
  _Pragma("GCC unroll 24") for (Size k = 0; k < kRows * kPacks; ++k) {
    const Size r = k / kPacks;
    const Size p = k % kPacks;
    if (r < rows && masks[p] != 0)
      _mm512_mask_storeu_pd(out[r] + column + p * kWidth, masks[p], sums[r][p]);
  }
}

__attribute__((target("avx512f"))) void combine_rows(const double* vectors, Size size,
                                                     const double* const* in, double* const* out,
                                                     Size cols, double* panel) {
  constexpr Size kLeastSize = 48;
  if (size < kLeastSize) {
    avx2_kernels().combine_rows(vectors, size, in, out, cols, panel);
    return;
  }
  for (Size column = 0; column < cols; column += kPanelWidth) {
    __mmask8 masks[kPacks] = {};
    for (Size j = 0; j < kPanelWidth && column + j < cols; ++j)
      masks[j / kWidth] |= 1U << (j % kWidth);
    for (Size j = 0; j < size; ++j) {
      for (Size p = 0; p < kPacks; ++p) {
        const double* source = in[j] + column + (masks[p] != 0 ? p * kWidth : 0);
        _mm512_storeu_pd(panel + (j * kPacks + p) * kWidth,
                         _mm512_maskz_loadu_pd(masks[p], source));
      }
    }
    for (Size k = 0; k < size; k += 2 * kLanes) {
      const auto block = k + kLanes < size ? combine_block<2> : combine_block<1>;
      block(vectors + k * size, size, panel, masks, out + k, size - k, column);
    }
  }
}

}  // namespace
}  // namespace cio::detail::avx512
// NOLINTEND(*-c-arrays, *-loop-convert)

cio::detail::Kernels cio::detail::avx512_kernels() {
  Kernels set = avx2_kernels();
  set.combine_rows = avx512::combine_rows;
  return set;
}

#endif
