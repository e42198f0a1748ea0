// A compact encoding that is the same on every machine, for checkpoints and messages. docs/format.md has it.
//
// A struct joins in with one member that lists its fields, in an order that must never change:
//   void fields(auto& visit) { visit(first, second); }
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace timemachine {

class Encoder {
 public:
  template <class... T>
  void operator()(const T&... values) {
    (put(values), ...);
  }

  std::string bytes;

 private:
  void put_varint(std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes.push_back(static_cast<char>(value | 0x80));
    bytes.push_back(static_cast<char>(value));
  }

  template <class T>
  void put(const T& value) {
    if constexpr (std::same_as<T, double>) {
      for (int shift = 0; shift < 64; shift += 8)
        bytes.push_back(static_cast<char>(std::bit_cast<std::uint64_t>(value) >> shift));
    } else if constexpr (std::same_as<T, std::string>) {
      put_varint(value.size());
      bytes += value;
    } else if constexpr (std::unsigned_integral<T> || std::is_enum_v<T>) {
      put_varint(static_cast<std::uint64_t>(value));
    } else if constexpr (std::signed_integral<T>) {
      put_varint(static_cast<std::uint64_t>(value) << 1 ^ (value < 0 ? ~std::uint64_t{0} : 0));
    } else if constexpr (requires { value.capacity(); }) {
      put_varint(value.size());
      for (const auto& item : value) put(item);
    } else {
      const_cast<T&>(value).fields(*this);
    }
  }
};

// Throws std::runtime_error rather than read past the end.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  template <class... T>
  void operator()(T&... values) {
    (get(values), ...);
  }

 private:
  std::string_view next(std::uint64_t count) {
    if (count > rest_.size()) throw std::runtime_error("a record is cut short");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  std::uint64_t get_varint() {
    std::uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const auto byte = static_cast<unsigned char>(next(1)[0]);
      value |= std::uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) break;
    }
    return value;
  }

  template <class T>
  void get(T& value) {
    if constexpr (std::same_as<T, double>) {
      std::uint64_t bits = 0;
      for (const char byte : next(8))
        bits = bits >> 8 | std::uint64_t{static_cast<unsigned char>(byte)} << 56;
      value = std::bit_cast<double>(bits);
    } else if constexpr (std::same_as<T, std::string>) {
      value = next(get_varint());
    } else if constexpr (std::unsigned_integral<T> || std::is_enum_v<T>) {
      value = static_cast<T>(get_varint());
    } else if constexpr (std::signed_integral<T>) {
      const std::uint64_t folded = get_varint();
      value = static_cast<T>(folded >> 1 ^ -(folded & 1));
    } else if constexpr (requires { value.capacity(); }) {
      const std::uint64_t size = get_varint();
      if (size > rest_.size()) throw std::runtime_error("a list is longer than its record");
      value.resize(size);
      for (auto& item : value) get(item);
    } else {
      value.fields(*this);
    }
  }

  std::string_view rest_;
};

template <class T>
std::string encode(const T& value) {
  Encoder encoder;
  encoder(value);
  return std::move(encoder.bytes);
}

template <class T>
T decode(std::string_view bytes) {
  T value;
  Decoder decoder(bytes);
  decoder(value);
  return value;
}

}  // namespace timemachine
