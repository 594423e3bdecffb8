#include "svf/hex_value.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "bits/bits.h"
#include "bits/kernels.h"

namespace tapline::svf {

const char* HexValue::append(const char* text, const char* end, bool keep) {
  if (odd_) {
    if (text == end || hex_value(*text) < 0) return text;
    bytes_.data()[bytes_.size() - 1] |= uint8_t(hex_value(*text++));
    odd_ = false;
  }
  // In strides, because room has to be made before the end of the digits is known.
  constexpr size_t kStride = 4096;
  for (size_t pairs = kStride / 2; pairs == kStride / 2; text += 2 * pairs) {
    if (!keep && bytes_.size() >= kStride) drop();
    size_t length = std::min(size_t(end - text), kStride);
    bytes_.commit(pairs = kernels().decode_hex(bytes_.room(length / 2), text, length));
  }
  if (text != end && hex_value(*text) >= 0) {
    *bytes_.extend(1) = uint8_t(hex_value(*text++) << 4);
    odd_ = true;
  }
  return text;
}

void HexValue::drop() {
  dropped_bits_ = significant_bits();
  dropped_bytes_ += bytes_.size();
  bytes_.clear();
}

size_t HexValue::significant_bits() const {
  if (dropped_bits_) return dropped_bits_ + bytes_.size() * 8 - 4 * odd_;
  for (size_t i = 0; i < bytes_.size(); i++)
    if (uint8_t top = bytes_.data()[i]) return (bytes_.size() - 1 - i) * 8 + std::bit_width(top) - 4 * odd_;
  return 0;
}

void HexValue::write(uint8_t* to, size_t bits) const {
  size_t bytes = bytes_for(bits), have = std::min(bytes, bytes_.size());
  if (!bytes) return;
  const uint8_t* first = bytes_.data() + bytes_.size() - have;
  kernels().reverse(to, first, have);
  if (odd_) {
    uint8_t above = have < bytes_.size() ? first[-1] : 0;
    kernels().shift_down(to, to, have - 1, 4);
    to[have - 1] = uint8_t(first[0] >> 4 | above << 4);
  }
  std::memset(to + have, 0, bytes - have);
  to[bytes - 1] &= uint8_t(low_bits((bits - 1) % 8 + 1));
}

}  // namespace tapline::svf
