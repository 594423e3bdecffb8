#include "bits/bits.h"
#include "bits/kernels.h"
#include "napi/binding.h"

namespace tapline::napi {
namespace {

class JsBuilder : public Napi::ObjectWrap<JsBuilder> {
 public:
  explicit JsBuilder(const CallbackInfo& info) : ObjectWrap(info), builder_(state_of(info[0])) {
    builder_.strict = boolean(info[1]);
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Builder",
                       {
                           InstanceMethod<&JsBuilder::set_padding>("setPadding"),
                           InstanceMethod<&JsBuilder::set_line>("setLine"),
                           InstanceMethod<&JsBuilder::move_to>("moveTo"),
                           InstanceMethod<&JsBuilder::tms>("tms"),
                           InstanceMethod<&JsBuilder::scan>("scan"),
                           InstanceMethod<&JsBuilder::shift>("shift"),
                           InstanceMethod<&JsBuilder::stay>("stay"),
                           InstanceMethod<&JsBuilder::pin>("pin"),
                           InstanceMethod<&JsBuilder::frequency>("frequency"),
                           InstanceMethod<&JsBuilder::barrier>("barrier"),
                           InstanceMethod<&JsBuilder::settle_lead_in>("settleLeadIn"),
                           InstanceMethod<&JsBuilder::state>("state"),
                           InstanceMethod<&JsBuilder::size>("size"),
                           InstanceMethod<&JsBuilder::take>("take"),
                       });
  }

 private:
  void set_padding(const CallbackInfo& info) { builder_.padding = padding_of(info[0]); }
  void set_line(const CallbackInfo& info) { builder_.line = uint32(info[0]); }
  void move_to(const CallbackInfo& info) { builder_.move_to(state_of(info[0])); }
  void tms(const CallbackInfo& info) {
    builder_.tms(uint32(info[0]), std::min(uint32(info[1]), 32u), boolean(info[2]));
  }
  void stay(const CallbackInfo& info) {
    double nanoseconds = number(info[1]);
    if (!(nanoseconds >= 0 && nanoseconds < 0x1p63))
      throw Napi::RangeError::New(info.Env(), "a wait is out of range");
    builder_.stay(uint32(info[0]), uint64_t(nanoseconds));
  }
  void pin(const CallbackInfo& info) {
    builder_.pin(uint32(info[0]) ? kSrst : kTrst, boolean(info[1]), boolean(info[2]));
  }
  void frequency(const CallbackInfo& info) { builder_.frequency(uint32(info[0])); }
  void barrier(const CallbackInfo&) { builder_.barrier(); }
  void settle_lead_in(const CallbackInfo&) { builder_.settle_lead_in(); }
  Napi::Value state(const CallbackInfo& info) { return Napi::Number::New(info.Env(), builder_.state()); }
  Napi::Value size(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), double(builder_.size()));
  }
  Napi::Value take(const CallbackInfo& info) { return take_batch(info.Env(), builder_); }

  Napi::Value scan(const CallbackInfo& info) {
    Field field = read_field(info);
    builder_.scan(boolean(info[6]), {&field, 1}, state_of(info[7]), boolean(info[8]));
    return Napi::Number::New(info.Env(), field.tdo);
  }

  Napi::Value shift(const CallbackInfo& info) {
    Field field = read_field(info);
    builder_.shift(field, boolean(info[6]));
    return Napi::Number::New(info.Env(), field.tdo);
  }

  // Arguments: bits, TDI (an array or a level), msbFirst, capture, expected, mask.
  Field read_field(const CallbackInfo& info) {
    Field field{.bits = uint32(info[0]), .capture = boolean(info[3]), .level = boolean(info[1])};
    if (field.bits > kMaxScanBits)
      throw Napi::RangeError::New(info.Env(), "a scan has at most 2147483648 bits");
    size_t bytes = bytes_for(field.bits);
    if (!bytes) return field;
    auto source = [&](Napi::Value value) {
      require_range(span_of(value), 0, bytes);
      return span_of(value).data();
    };
    if (!info[1].IsBoolean()) {
      const uint8_t* tdi = source(info[1]);
      uint8_t* to = builder_.data_at(field.tdi = builder_.allot(bytes));
      boolean(info[2]) ? kernels().mirror(to, tdi, bytes) : void(std::memcpy(to, tdi, bytes));
    }
    if (!info[4].IsUndefined()) {
      uint8_t *expected = builder_.data_at(field.check = builder_.allot(2 * bytes)), *mask = expected + bytes;
      std::memcpy(expected, source(info[4]), bytes);
      info[5].IsUndefined() ? std::memset(mask, 0xFF, bytes) : std::memcpy(mask, source(info[5]), bytes);
      fill_bits(mask, field.bits, bytes * 8 - field.bits, false);
    }
    return field;
  }

  Builder builder_;
};

}  // namespace

State state_of(Napi::Value value) {
  if (uint32(value) > kIrUpdate) throw Napi::RangeError::New(value.Env(), "no such TAP state");
  return State(uint32(value));
}

Padding padding_of(Napi::Value value) {
  return {uint32(field(value, "irPre")), uint32(field(value, "irPost")), uint32(field(value, "drPre")),
          uint32(field(value, "drPost"))};
}

Napi::Value take_batch(Napi::Env env, Builder& builder) {
  BatchView view = builder.view();
  size_t op_bytes = view.ops.size_bytes();
  Napi::Uint8Array room = large_array(env, op_bytes + view.data.size());
  if (op_bytes) std::memcpy(room.Data(), view.ops.data(), op_bytes);
  if (view.data.size()) std::memcpy(room.Data() + op_bytes, view.data.data(), view.data.size());

  Napi::Object batch = Napi::Object::New(env);
  batch["ops"] = Napi::Uint32Array::New(env, op_bytes / 4, room.ArrayBuffer(), room.ByteOffset());
  batch["data"] =
      Napi::Uint8Array::New(env, view.data.size(), room.ArrayBuffer(), room.ByteOffset() + op_bytes);
  batch["tdoBytes"] = double(builder.tdo_bytes());
  batch["clocks"] = double(builder.clocks());
  batch["checks"] = double(builder.checks());
  batch["endState"] = std::string(kStateNames[builder.state()]);
  builder.clear();
  return batch;
}

static const Exporter exporter([](Napi::Env env, Napi::Object exports) {
  exports["Builder"] = JsBuilder::define(env);
});

}  // namespace tapline::napi
