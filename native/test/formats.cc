#include <doctest/doctest.h>

#include <random>

#include "bits/bits.h"
#include "bitstream/xilinx.h"
#include "svf/hex_value.h"

using namespace tapline;

TEST_CASE("the configuration CRC gives the published vector") {
  const uint8_t idcode[] = {0x03, 0x62, 0xD0, 0x93}, command[] = {0, 0, 0, 9};
  uint32_t crc = xilinx::config_crc(xilinx::Dialect::kVirtex5, 0, 0x0C, idcode);
  CHECK(crc == 0x5B86C58D);
  CHECK(xilinx::config_crc(xilinx::Dialect::kVirtex5, crc, 0x04, command) == 0x28B51271);
}

TEST_CASE("a hex value is the same wherever its text is cut, and fits any length") {
  std::mt19937 generator(1149);
  for (int round = 0; round < 3000; round++) {
    std::string digits(1 + generator() % 200, '0');
    for (char& c : digits) c = "0123456789abcdef"[generator() % 16];
    svf::HexValue value;
    for (const char *at = digits.data(), *end = at + digits.size(); at < end;)
      at = value.append(at, at + std::min<size_t>(size_t(end - at), 1 + generator() % 90), true);
    REQUIRE(value.digits() == digits.size());

    size_t bits = 1 + generator() % 900;
    std::vector<uint8_t> written(bytes_for(bits), 0xEE), wanted(bytes_for(bits));
    for (size_t at = 0; at < std::min(bits, digits.size() * 4); at++)
      put_bit(wanted.data(), at, hex_value(digits[digits.size() - 1 - at / 4]) >> at % 4 & 1);
    value.write(written.data(), bits);
    REQUIRE(written == wanted);
  }
}
