#pragma once

// What every fuzz target starts with.

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

/// FUZZ(input) { ... } is run for each input. An exception that leaves it is a finding.
#define FUZZ(input)                                                                                \
    static void fuzz(std::string_view);                                                            \
    extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {            \
        fuzz({reinterpret_cast<const char*>(data), size});                                         \
        return 0;                                                                                  \
    }                                                                                              \
    static void fuzz(std::string_view input)

#define HOLDS(...)                                                                                 \
    ((__VA_ARGS__)                                                                                 \
         ? void()                                                                                  \
         : (std::fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #__VA_ARGS__),       \
            std::abort()))

/// What `parse` returns, or nothing if it refuses the input by throwing `Error`.
template <typename Error, typename Parse>
auto unless_refused(Parse parse) -> std::optional<decltype(parse())> {
    try {
        return parse();
    } catch (const Error&) {
        return std::nullopt;
    }
}
