// What the Dex and class file fuzzers share.
#pragma once
#include <algorithm>

#include "input_error.h"
#include "java/print.h"

// Prints the index and the first classes in each form. A bad class does not hide the next.
inline std::string print_classes(const tapline::java::Symbols& symbols) {
  using namespace tapline::java;
  Text out;
  for (uint32_t index = 0; index < std::min(symbols.class_count(), 4u); index++) {
    try {
      Budget budget;
      Class type = symbols.decode_class(index, budget);
      print_listing(out, symbols, type, true, budget);
      print_class_json(out, symbols, type, true, budget);
    } catch (const tapline::InputError& error) {
      out << std::string_view(error.what());
    }
  }
  out << symbols.check_index();
  print_index_json(out, symbols, 0, symbols.class_count());
  // Nothing from a file may reach a terminal as a control character.
  if (std::ranges::any_of(out.view(), [](uint8_t byte) { return byte < ' ' && byte != '\n'; })) std::abort();
  return std::string(out.view());
}
