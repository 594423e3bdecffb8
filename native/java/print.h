// Classes as a listing for people, and as the JSON that src/java/symbols/types.ts describes.
#pragma once
#include "java/symbols.h"

namespace tapline::java {

void print_listing(Text& out, const Symbols& symbols, const Class& type, bool with_code, Budget& budget);

void print_class_json(Text& out, const Symbols& symbols, const Class& type, bool with_code, Budget& budget);
// One flat list, of each descriptor and then its source file: it parses in half the time of objects.
void print_index_json(Text& out, const Symbols& symbols, uint32_t first, uint32_t end);
void print_instructions_json(Text& out, const Disassembler& disassembler, const Code& code, Budget& budget);

}  // namespace tapline::java
