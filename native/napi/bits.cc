#include "bits/bits.h"

#include "bits/kernels.h"
#include "napi/binding.h"

namespace tapline::napi {
namespace {

size_t position(Napi::Value value) {
  double real = number(value);
  if (!(real >= 0 && real < 0x1p48))
    throw Napi::RangeError::New(value.Env(), "a bit position is out of range");
  return size_t(real);
}

void copy(const CallbackInfo& info) {
  auto to = span_of(info[0]), from = span_of(info[2]);
  size_t to_at = position(info[1]), from_at = position(info[3]), count = position(info[4]);
  require_range(to, 0, bytes_for(to_at + count));
  require_range(from, 0, bytes_for(from_at + count));
  std::vector<uint8_t> apart;
  if (to.data() < from.data() + from.size() && from.data() < to.data() + to.size()) {
    apart.assign(from.data() + from_at / 8, from.data() + bytes_for(from_at + count));
    from = apart, from_at %= 8;
  }
  copy_bits(to.data(), to_at, from.data(), from_at, count);
}

// Each kernel works on the whole of its first argument.
Napi::Object kernel_set(Napi::Env env, const Kernels& set) {
  auto like = [](const CallbackInfo& info, size_t index, size_t extra = 0) {
    require_range(span_of(info[index]), 0, span_of(info[0]).size() + extra);
    return span_of(info[index]).data();
  };
  Napi::Object object = Napi::Object::New(env);
  object["name"] = set.name;
  object["mirror"] = Napi::Function::New(env, [&set, like](const CallbackInfo& info) {
    set.mirror(like(info, 0), like(info, 1), span_of(info[0]).size());
  });
  object["shiftDown"] = Napi::Function::New(env, [&set, like](const CallbackInfo& info) {
    set.shift_down(like(info, 0), like(info, 1, 1), span_of(info[0]).size(), uint32(info[2]) % 8);
  });
  object["mismatch"] = Napi::Function::New(env, [&set, like](const CallbackInfo& info) {
    size_t at = set.mismatch(like(info, 0), like(info, 1), like(info, 2), span_of(info[0]).size());
    return Napi::Number::New(info.Env(), double(at));
  });
  object["decodeHex"] = Napi::Function::New(env, [&set](const CallbackInfo& info) {
    auto to = span_of(info[0]);
    auto text = span_of<const char>(info[1]);
    require_range(to, 0, text.size() / 2);
    return Napi::Number::New(info.Env(), double(set.decode_hex(to.data(), text.data(), text.size())));
  });
  return object;
}

}  // namespace

Napi::Uint8Array large_array(Napi::Env env, size_t bytes) {
  // By way of a Buffer, whose memory is not cleared first.
  auto buffer = Napi::Buffer<uint8_t>::New(env, with_large_page_room(bytes));
  size_t offset = size_t(on_large_pages(buffer.Data(), bytes) - buffer.Data());
  return Napi::Uint8Array::New(env, bytes, buffer.ArrayBuffer(), offset);
}

static const Exporter exporter([](Napi::Env env, Napi::Object exports) {
  Napi::Array sets = Napi::Array::New(env);
  for (const Kernels* set : available_kernels()) sets[sets.Length()] = kernel_set(env, *set);
  exports["kernelSets"] = sets;
  exports["kernels"] = kernel_set(env, kernels());
  exports["copyBits"] = Napi::Function::New(env, copy);
  exports["largeArray"] = Napi::Function::New(
      env, [](const CallbackInfo& info) { return large_array(info.Env(), uint32(info[0])); });
  exports["discard"] =
      Napi::Function::New(env, [](const CallbackInfo& info) { info[0].As<Napi::ArrayBuffer>().Detach(); });
});

}  // namespace tapline::napi
