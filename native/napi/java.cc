// Opening a file costs almost nothing, so each call opens it again and no object has to be kept alive.
#include <memory>

#include "dex/file.h"
#include "java/print.h"
#include "jvm/class_file.h"
#include "jvm/disassembler.h"
#include "napi/binding.h"

namespace tapline::napi {
namespace {

constexpr size_t kChunkBytes = 256 * 1024;

dex::File open_dex(Napi::Value image) {
  Napi::Value member = field(image, "member"), present = field(image, "present");
  return {{span_of(field(image, "bytes")), present.IsUndefined() ? java::Data() : span_of(present)},
          {uint32(field(member, "header")), uint32(field(member, "base")), uint32(field(member, "version")),
           boolean(field(member, "optimized"))}};
}

std::unique_ptr<java::Symbols> open_image(Napi::Value image) {
  if (field(image, "member").IsUndefined())
    return std::make_unique<jvm::ClassFile>(span_of(field(image, "bytes")));
  return std::make_unique<dex::File>(open_dex(image));
}

Napi::Value string_of(Napi::Env env, const java::Text& text) {
  return Napi::String::New(env, text.view().data(), text.size());
}

Napi::Value index_of(Napi::Env env, std::optional<uint32_t> index) {
  return index ? Napi::Number::New(env, *index) : env.Undefined();
}

Napi::Value dex_members(const CallbackInfo& info) {
  Napi::Array result = Napi::Array::New(info.Env());
  for (const dex::Member& member : dex::find_members(span_of(info[0]))) {
    Napi::Object entry = Napi::Object::New(info.Env());
    entry["header"] = double(member.header);
    entry["base"] = double(member.base);
    entry["version"] = double(member.version);
    entry["optimized"] = member.optimized;
    result[result.Length()] = entry;
  }
  return result;
}

Napi::Value dex_find_class(const CallbackInfo& info) {
  auto descriptor = span_of<const char>(info[1]);
  return index_of(info.Env(), open_dex(info[0]).find_class({descriptor.data(), descriptor.size()}));
}

Napi::Value class_file_size(const CallbackInfo& info) {
  return Napi::Number::New(info.Env(), double(jvm::ClassFile(span_of(info[0]), false).size()));
}

Napi::Value java_check_index(const CallbackInfo& info) {
  auto symbols = open_image(info[0]);
  Napi::Object result = Napi::Object::New(info.Env());
  result["nameBytes"] = double(symbols->check_index());
  result["classes"] = double(symbols->class_count());
  return result;
}

Napi::Value java_index(const CallbackInfo& info) {
  java::Text out;
  java::print_index_json(out, *open_image(info[0]), uint32(info[1]), uint32(info[2]));
  return string_of(info.Env(), out);
}

// Prints classes from `first` until `end` or a full chunk. `spent` carries the file's budget between calls.
Napi::Value java_print(const CallbackInfo& info) {
  auto symbols = open_image(info[0]);
  uint32_t next = uint32(field(info[1], "first")), end = uint32(field(info[1], "end"));
  bool json = boolean(field(info[1], "json")), with_code = boolean(field(info[1], "code"));
  java::Budget budget(uint32(field(info[1], "spent")));
  java::Text out;
  for (; next < end && out.size() < kChunkBytes; next++) {
    budget.next_class();
    if (out.size()) out << (json ? ",\n" : "\n");
    java::Class type = symbols->decode_class(next, budget);
    (json ? java::print_class_json : java::print_listing)(out, *symbols, type, with_code, budget);
  }
  Napi::Object result = Napi::Object::New(info.Env());
  result["text"] = Napi::Buffer<char>::Copy(info.Env(), out.view().data(), out.size());
  result["next"] = double(next);
  result["spent"] = double(budget.spent_on_file());
  return result;
}

// The first class that has code at a file offset.
Napi::Value java_class_at(const CallbackInfo& info) {
  auto symbols = open_image(info[0]);
  uint64_t offset = uint32(info[1]);
  java::Budget budget;
  for (uint32_t index = 0; index < symbols->class_count(); index++, budget.next_class()) {
    for (const java::Method& method : symbols->decode_class(index, budget).methods) {
      if (method.code && offset - method.code->offset < method.code->bytes.size())
        return index_of(info.Env(), index);
    }
  }
  return info.Env().Undefined();
}

// Code read from a running VM, in a JVM dialect given by name or against a Dex image.
Napi::Value java_disassemble(const CallbackInfo& info) {
  java::Code code{.bytes = span_of(info[0])};
  java::Budget budget;
  java::Text out;
  if (info[1].IsString()) {
    using enum jvm::Dialect;
    std::string name = string(info[1]);
    java::print_instructions_json(out,
                                  jvm::Disassembler(name == "kvm"   ? kKvm
                                                    : name == "cvm" ? kCvm
                                                                    : kStandard),
                                  code, budget);
  } else {
    java::print_instructions_json(out, open_dex(info[1]), code, budget);
  }
  return string_of(info.Env(), out);
}

// Adds `missingOffset` and `missingBytes` to what `guarded` reports.
template <Napi::Value (*Work)(const CallbackInfo&)>
Napi::Value reporting(const CallbackInfo& info) {
  try {
    return guarded(info.Env(), [&] { return Work(info); });
  } catch (const java::MissingBytes& missing) {
    Napi::Error error = Napi::Error::New(info.Env(), "part of the image has not been fetched");
    error.Set("missingOffset", double(missing.offset));
    error.Set("missingBytes", double(missing.count));
    throw error;
  }
}

}  // namespace

static const Exporter exporter([](Napi::Env env, Napi::Object exports) {
  exports["dexMembers"] = Napi::Function::New(env, reporting<dex_members>);
  exports["dexFindClass"] = Napi::Function::New(env, reporting<dex_find_class>);
  exports["dexPageBytes"] = double(java::kPageBytes);
  exports["classFileSize"] = Napi::Function::New(env, reporting<class_file_size>);
  exports["javaCheckIndex"] = Napi::Function::New(env, reporting<java_check_index>);
  exports["javaIndex"] = Napi::Function::New(env, reporting<java_index>);
  exports["javaPrint"] = Napi::Function::New(env, reporting<java_print>);
  exports["javaClassAt"] = Napi::Function::New(env, reporting<java_class_at>);
  exports["javaDisassemble"] = Napi::Function::New(env, reporting<java_disassemble>);
});

}  // namespace tapline::napi
