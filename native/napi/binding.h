// What the N-API files share. They only convert values; the work is in the plain C++ folders.
#pragma once
#include <napi.h>

#include <cstring>
#include <span>

#include "input_error.h"
#include "jtag/builder.h"

namespace tapline::napi {

using Napi::CallbackInfo;

// The contents of any typed array, as elements of T.
template <typename T = uint8_t>
std::span<T> span_of(Napi::Value value) {
  if (!value.IsTypedArray()) throw Napi::TypeError::New(value.Env(), "expected a typed array");
  auto array = value.As<Napi::TypedArray>();
  void* data = nullptr;
  napi_get_typedarray_info(value.Env(), value, nullptr, nullptr, &data, nullptr, nullptr);
  if (reinterpret_cast<uintptr_t>(data) % alignof(T))
    throw Napi::TypeError::New(value.Env(), "misaligned array");
  return {static_cast<T*>(data), array.ByteLength() / sizeof(T)};
}

inline double number(Napi::Value value) {
  return value.IsUndefined() ? 0 : value.As<Napi::Number>().DoubleValue();
}
inline uint32_t uint32(Napi::Value value) {
  double real = number(value);
  if (!(real >= 0 && real <= UINT32_MAX)) throw Napi::RangeError::New(value.Env(), "a count is out of range");
  return uint32_t(real);
}
inline bool boolean(Napi::Value value) { return value.ToBoolean(); }
inline std::string string(Napi::Value value) { return value.As<Napi::String>(); }
inline Napi::Value field(Napi::Value object, const char* name) { return object.As<Napi::Object>().Get(name); }

// Runs `work`, turning an InputError into a JavaScript error that has `cure` and `line`.
template <typename Work>
auto guarded(Napi::Env env, Work work) {
  try {
    return work();
  } catch (const InputError& fault) {
    Napi::Error error = Napi::Error::New(env, fault.what());
    error.Set("cure", fault.cure);
    error.Set("line", double(fault.line));
    throw error;
  }
}

State state_of(Napi::Value value);
Padding padding_of(Napi::Value value);
// Uncleared memory, on large pages if there is enough of it.
Napi::Uint8Array large_array(Napi::Env env, size_t bytes);
// Copies the builder's batch into one transferable buffer, and starts the next.
Napi::Value take_batch(Napi::Env env, Builder& builder);

// Each file defines one of these to add its part to the addon.
struct Exporter {
  using Function = void (*)(Napi::Env env, Napi::Object exports);
  explicit Exporter(Function function);
};

}  // namespace tapline::napi
