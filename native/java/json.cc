#include "java/print.h"

namespace tapline::java {
namespace {

// A string, or null where there is none.
struct Optional {
  Name text;
};

Text& operator<<(Text& out, Optional name) {
  return name.text.empty() ? out << "null" : out << '"' << Escaped{name.text} << '"';
}

template <typename Items, typename Print>
void print_list(Text& out, std::string_view key, const Items& items, Print print) {
  out << ",\"" << key << "\":[";
  for (const auto& item : items) {
    if (&item != items.data()) out << ',';
    print(item);
  }
  out << ']';
}

void print_code(Text& out, const Symbols& symbols, const Code& code, bool with_code, Budget& budget) {
  out << "{\"offset\":" << code.offset << ",\"length\":" << symbols.length_of(code.bytes)
      << ",\"slots\":" << code.slots;
  if (symbols.is_dalvik()) {
    out << ",\"ins\":" << code.ins << ",\"outs\":" << code.outs;
  } else {
    out << ",\"maxStack\":" << code.max_stack;
  }
  print_list(out, "lines", code.lines,
             [&](const Line& line) { out << "{\"pc\":" << line.pc << ",\"line\":" << line.line << '}'; });
  print_list(out, "locals", code.locals, [&](const Local& local) {
    out << "{\"slot\":" << local.slot << ",\"start\":" << local.start << ",\"end\":" << local.end
        << ",\"name\":" << Optional{local.name} << ",\"type\":" << Optional{local.type}
        << ",\"genericType\":" << Optional{local.generic_type} << '}';
  });
  print_list(out, "handlers", code.handlers, [&](const Handler& handler) {
    out << "{\"start\":" << handler.start << ",\"end\":" << handler.end << ",\"target\":" << handler.target
        << ",\"type\":" << Optional{handler.type} << '}';
  });
  if (with_code) print_instructions_json(out << ",\"instructions\":", symbols, code, budget);
  out << '}';
}

}  // namespace

void print_instructions_json(Text& out, const Disassembler& disassembler, const Code& code, Budget& budget) {
  LineCursor lines(code.lines);
  out << '[';
  for_each_instruction(disassembler, code.bytes, code.offset, budget,
                       [&](uint32_t pc, const Instruction& next) {
                         out << (pc ? ",{\"pc\":" : "{\"pc\":") << pc << ",\"mnemonic\":\"" << next.mnemonic
                             << "\",\"operands\":\"" << Escaped{next.operands.view()} << "\",\"line\":";
                         std::optional<uint32_t> line = lines.line_at(pc);
                         line ? out << *line : out << "null";
                         if (next.constant) out << ",\"constant\":" << *next.constant;
                         out << '}';
                       });
  out << ']';
}

void print_class_json(Text& out, const Symbols& symbols, const Class& type, bool with_code, Budget& budget) {
  out << "{\"descriptor\":\"" << Escaped{type.descriptor}
      << "\",\"sourceFile\":" << Optional{type.source_file};
  out << ",\"bytecode\":" << (symbols.is_dalvik() ? "\"dalvik\"" : "\"jvm\"") << ",\"access\":" << type.access
      << ",\"superclass\":" << Optional{type.superclass};
  print_list(out, "interfaces", type.interfaces,
             [&](const std::string& name) { out << '"' << Escaped{name} << '"'; });
  print_list(out, "fields", type.fields, [&](const Field& field) {
    out << "{\"name\":\"" << Escaped{field.name} << "\",\"type\":\"" << Escaped{field.type}
        << "\",\"access\":" << field.access << '}';
  });
  print_list(out, "methods", type.methods, [&](const Method& method) {
    out << "{\"name\":\"" << Escaped{method.name} << "\",\"signature\":\"" << Escaped{method.signature}
        << "\",\"access\":" << method.access << ",\"code\":";
    if (method.code) print_code(out, symbols, *method.code, with_code, budget);
    out << (method.code ? "}" : "null}");
  });
  out << '}';
}

void print_index_json(Text& out, const Symbols& symbols, uint32_t first, uint32_t end) {
  Budget budget;
  out << '[';
  for (uint32_t index = first; index < end; index++) {
    Summary summary = symbols.charged_summary(index, budget);
    out << (index > first ? ",\"" : "\"") << Escaped{summary.descriptor} << "\","
        << Optional{summary.source_file};
  }
  out << ']';
}

}  // namespace tapline::java
