#include "bits/bytes.h"

#include <algorithm>
#include <cstring>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace tapline {

uint8_t* on_large_pages(uint8_t* memory, size_t bytes) {
  if (bytes < kLargePage) return memory;
  memory += -uintptr_t(memory) % kLargePage;
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes + -bytes % kLargePage, MADV_HUGEPAGE);
#endif
  return memory;
}

void Bytes::grow(size_t needed) {
  // Pages that are never written cost nothing, so a buffer that is getting large takes a long stride.
  size_t capacity =
      std::max(needed, needed < kLargePage / 8 ? 2 * capacity_ : std::max(16 * kLargePage, 3 * capacity_));
  std::unique_ptr<uint8_t, Free> grown(static_cast<uint8_t*>(std::malloc(with_large_page_room(capacity))));
  if (!grown) throw std::bad_alloc();
  uint8_t* start = on_large_pages(grown.get(), capacity);
  if (size_) std::memcpy(start, data_, size_);
  memory_ = std::move(grown), data_ = start, capacity_ = capacity;
}

}  // namespace tapline
