#pragma once
#include <cstdint>
#include <cstdlib>
#include <memory>

namespace tapline {

// A growable buffer that, unlike std::vector, does not clear memory that is about to be overwritten.
class Bytes {
 public:
  uint8_t* data() { return data_; }
  const uint8_t* data() const { return data_; }
  size_t size() const { return size_; }
  void clear() { size_ = 0; }

  // Makes room for `count` more bytes and returns where they start, without counting them yet.
  uint8_t* room(size_t count) {
    if (size_ + count >= capacity_) grow(size_ + count + 1);
    return data() + size_;
  }
  void commit(size_t count) { size_ += count; }

  uint8_t* extend(size_t count) {
    uint8_t* start = room(count);
    commit(count);
    return start;
  }

 private:
  struct Free {
    void operator()(uint8_t* memory) const { std::free(memory); }
  };

  void grow(size_t needed);

  std::unique_ptr<uint8_t, Free> memory_;
  uint8_t* data_ = nullptr;
  size_t size_ = 0, capacity_ = 0;
};

constexpr size_t kLargePage = 2 << 20;

// Faulting in a long scan's pages one by one takes longer than decoding it, so it is put on large ones.
// Allocate this many bytes, and on_large_pages says where in them the `bytes` start.
constexpr size_t with_large_page_room(size_t bytes) {
  return bytes < kLargePage ? bytes : bytes + 2 * kLargePage;
}
uint8_t* on_large_pages(uint8_t* memory, size_t bytes);

}  // namespace tapline
