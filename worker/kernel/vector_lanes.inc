// A part of vector.cc: the vectors, and what Highway lacks or GCC compiles poorly.

namespace hn = hwy::HWY_NAMESPACE;

// At most a cache line.
template <typename T>
using Tag = hn::CappedTag<T, kCacheLine / sizeof(T)>;
constexpr Tag<float> kSingles;
constexpr Tag<uint32_t> kWords;
constexpr Tag<double> kDoubles;
// As many floats as there are doubles.
constexpr hn::Rebind<float, Tag<double>> kFewSingles;
using Singles = hn::Vec<Tag<float>>;
using WordVector = hn::Vec<Tag<uint32_t>>;
using Doubles = hn::Vec<Tag<double>>;

constexpr int kLanes = hn::MaxLanes(kSingles);
constexpr int kDoubleLanes = hn::MaxLanes(kDoubles);
// The vectors in a strip.
constexpr int kParts = kBlockEdge / kLanes;

#undef QUADMUL_UNROLL
#define QUADMUL_UNROLL _Pragma("GCC unroll 32")

template <typename D>
HWY_INLINE uint32_t BitsOfMask(D tag, hn::Mask<D> mask) {
#if HWY_TARGET == HWY_AVX3
  if constexpr (hn::MaxLanes(tag) >= 8) return mask.raw;
#endif
  uint8_t bytes[8];
  hn::StoreMaskBits(tag, mask, bytes);
  return bytes[0];
}

// The lanes of one part of a strip that `bits` has.
HWY_INLINE hn::Mask<Tag<uint32_t>> LanesOf(uint32_t bits, int part) {
  alignas(kCacheLine) static constexpr uint32_t kBits[kBlockEdge] = {
      1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
  return hn::TestBit(hn::Set(kWords, bits), hn::Load(kWords, kBits + part * kLanes));
}

HWY_INLINE Singles PartOf(const Strip& strip, int part) {
  return hn::Load(kSingles, strip.entries + part * kLanes);
}
HWY_INLINE WordVector PartOf(const Words& line, int part) {
  return hn::Load(kWords, line.words + part * kLanes);
}
HWY_INLINE Singles NormsOf(WordVector words) { return hn::BitCast(kSingles, words); }

template <typename V>
HWY_INLINE auto Total(V lanes) {
  return hn::GetLane(hn::SumOfLanes(hn::DFromV<V>(), lanes));
}

// sum += a · b. GCC 12 would copy registers, and add a fifth to the instructions.
template <typename V>
HWY_INLINE void AddProduct(V a, V b, V& sum) {
#if HWY_ARCH_X86
  if constexpr (sizeof(hn::TFromV<V>) == sizeof(float)) {
    asm("vfmadd231ps %2, %1, %0" : "+v"(sum.raw) : "v"(a.raw), "v"(b.raw));
  } else {
    asm("vfmadd231pd %2, %1, %0" : "+v"(sum.raw) : "v"(a.raw), "v"(b.raw));
  }
#else
  sum = hn::MulAdd(a, b, sum);
#endif
}

#if HWY_TARGET == HWY_AVX3
// Writes the lanes of `words` that `bits` has side by side, and anything after them.
HWY_INLINE void Append(WordVector words, uint32_t bits, uint32_t* to) {
  const hn::Mask<Tag<uint32_t>> lanes{static_cast<__mmask16>(bits)};
  hn::StoreU(hn::Compress(words, lanes), kWords, to);
}
#else
// Highway's own Compress takes several instructions more.
alignas(kCacheLine) constexpr auto kChosenLanes = [] {
  std::array<std::array<int32_t, kLanes>, 1 << kLanes> table{};
  for (int bits = 0; bits < 1 << kLanes; ++bits) {
    for (int lane = 0, count = 0; lane < kLanes; ++lane) {
      if ((bits >> lane & 1) != 0) table[bits][count++] = lane;
    }
  }
  return table;
}();

HWY_INLINE void Append(WordVector words, uint32_t bits, uint32_t* to) {
  const auto lanes = hn::SetTableIndices(kWords, kChosenLanes[bits].data());
  hn::StoreU(hn::TableLookupLanes(words, lanes), kWords, to);
}
#endif
