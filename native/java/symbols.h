// What Dex and class files have in common. Views point into the file, and text is still MUTF-8.
#pragma once
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "java/limits.h"
#include "java/reader.h"
#include "java/text.h"

namespace tapline::java {

using Name = std::string_view;  // empty where the file gives none

// A pc counts bytes in JVM code, and 16-bit units in Dalvik code. Ends are exclusive.
struct Line {
  uint32_t pc, line;
};

struct Local {
  uint32_t start, end, slot;
  Name name, type, generic_type;
};

struct Handler {
  uint32_t start, end, target;
  std::string type;  // empty catches anything
};

struct Code {
  uint64_t offset;  // of the first instruction, in the file
  Data bytes;
  uint32_t slots;           // registers, or max_locals
  uint32_t ins, outs;       // Dalvik only
  uint32_t max_stack;       // JVM only
  std::vector<Line> lines;  // in order of pc
  std::vector<Local> locals;
  std::vector<Handler> handlers;
};

struct Field {
  Name name, type;
  uint32_t access;
};

struct Method {
  Name name;
  std::string signature;
  uint32_t access;
  std::optional<Code> code;
};

struct Summary {
  std::string descriptor;
  Name source_file;
};

struct Class : Summary {
  uint32_t access;
  std::string superclass;
  std::vector<std::string> interfaces;
  std::vector<Field> fields;
  std::vector<Method> methods;
};

struct Instruction {
  uint32_t length;  // in the units of a pc
  std::string_view mnemonic;
  Text operands;                     // escaped
  std::optional<uint32_t> constant;  // a JVM constant pool index that was left unresolved
};

class Disassembler {
 public:
  virtual ~Disassembler() = default;
  virtual bool is_dalvik() const = 0;
  // `out` starts empty. `offset` is where the code is, for error messages.
  virtual void decode(Data code, uint64_t offset, uint32_t pc, Instruction& out, Budget& budget) const = 0;

  uint32_t length_of(Data code) const { return uint32_t(code.size() / (is_dalvik() ? 2 : 1)); }
};

// One Dex file or one class file.
class Symbols : public Disassembler {
 public:
  virtual uint32_t class_count() const = 0;
  virtual Summary summary(uint32_t index) const = 0;
  virtual Class decode_class(uint32_t index, Budget& budget) const = 0;

  Summary charged_summary(uint32_t index, Budget& budget) const {
    Summary found = summary(index);
    budget.spend(64 + found.descriptor.size() + found.source_file.size());
    return found;
  }

  // Checks the names of every class, and gives the sum of their lengths in bytes.
  uint64_t check_index() const {
    Budget budget;
    uint64_t bytes = 0;
    for (uint32_t index = 0; index < class_count(); index++) {
      Summary found = charged_summary(index, budget);
      bytes += found.descriptor.size() + found.source_file.size();
    }
    return bytes;
  }
};

// Calls visit(pc, instruction) for each instruction.
template <typename Visit>
void for_each_instruction(const Disassembler& disassembler, Data code, uint64_t offset, Budget& budget,
                          Visit visit) {
  Instruction instruction;
  for (uint32_t pc = 0, end = disassembler.length_of(code); pc < end; pc += instruction.length) {
    instruction.operands.clear();
    instruction.constant.reset();
    disassembler.decode(code, offset, pc, instruction, budget);
    budget.spend(64 + instruction.operands.size());
    visit(pc, instruction);
  }
}

// Follows a line table through rising pcs. Of several entries for one pc, the last counts.
class LineCursor {
 public:
  explicit LineCursor(std::span<const Line> lines) : rest_(lines) {}

  std::optional<uint32_t> line_at(uint32_t pc) {
    for (; !rest_.empty() && rest_[0].pc <= pc; rest_ = rest_.subspan(1)) current_ = &rest_[0];
    return current_ ? std::optional(current_->line) : std::nullopt;
  }

 private:
  std::span<const Line> rest_;
  const Line* current_ = nullptr;
};

}  // namespace tapline::java
