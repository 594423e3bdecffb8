#pragma once
#include "bits/bytes.h"

namespace tapline::svf {

// The digits between two brackets, packed in the order they were written: most significant first.
class HexValue {
 public:
  // The room of a very long value is given back, since a file may never need it again.
  void clear() {
    if (bytes_.size() > kKeptBytes) bytes_ = {};
    bytes_.clear(), odd_ = false;
    dropped_bytes_ = dropped_bits_ = 0;
  }
  // Takes digits from the front of the text and returns the first character that is none.
  // Without `keep`, a long value can be measured but not written.
  const char* append(const char* text, const char* end, bool keep);

  size_t digits() const { return (dropped_bytes_ + bytes_.size()) * 2 - odd_; }
  size_t significant_bits() const;
  // Writes the value as a vector of `bits` bits, cut or filled with zeros to fit.
  void write(uint8_t* to, size_t bits) const;

 private:
  static constexpr size_t kKeptBytes = 16 << 20;

  void drop();

  Bytes bytes_;
  size_t dropped_bytes_ = 0, dropped_bits_ = 0;  // ahead of bytes_; the bits are the significant ones
  bool odd_ = false;                             // the last byte has only its high digit
};

}  // namespace tapline::svf
