#include "base/pattern.h"

#include "base/bytes.h"
#include "base/handle.h"
#include "base/text.h"

#include <array>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <algorithm>
#include <pcre2.h>
#include <utility>

namespace sso {
namespace {

constexpr unsigned max_steps = 1'000'000;
constexpr unsigned max_heap_in_kib = 8 * 1024;
constexpr unsigned max_groups = 10;

std::string explain(int code) {
    std::array<PCRE2_UCHAR, 160> message{};
    pcre2_get_error_message(code, message.data(), message.size());
    return reinterpret_cast<const char*>(message.data());
}

/// One thread's means to match. Kept, because a rule may try thousands of values in one request.
class Matcher {
public:
    Matcher()
        : data_(pcre2_match_data_create(max_groups, nullptr)),
          context_(pcre2_match_context_create(nullptr)) {
        if (!data_ || !context_) {
            throw std::bad_alloc();
        }
        pcre2_set_heap_limit(context_.get(), max_heap_in_kib);
        pcre2_set_callout(context_.get(), count_step, this);
    }

    static Matcher& of_this_thread() {
        thread_local Matcher matcher;
        return matcher;
    }

    bool match(const pcre2_code* code, std::string_view text) {
        steps_ = 0;
        position_ = 0;
        const int result = pcre2_match(code, readable(text.empty() ? "" : text), text.size(), 0, 0,
                                       data_.get(), context_.get());
        if (result < 0 && result != PCRE2_ERROR_NOMATCH) {
            throw Failure(Cause::Misconfigured, "a regular expression could not be matched (" +
                                                    explain(result) + "); simplify it");
        }
        return result >= 0;
    }

    /// Of the last match, which was in `text`.
    std::string_view group(std::string_view text, std::size_t number) const {
        const PCRE2_SIZE* offsets = pcre2_get_ovector_pointer(data_.get()) + 2 * number;
        return offsets[0] < offsets[1] ? text.substr(offsets[0], offsets[1] - offsets[0]) : "";
    }

private:
    // PCRE2's own limit starts anew at each position in the text, and takes a long run of one
    // character class for a single step. This count covers the whole match.
    static int count_step(pcre2_callout_block* block, void* self) noexcept {
        constexpr std::size_t characters_per_step = 16;
        auto& matcher = *static_cast<Matcher*>(self);
        const std::size_t before = std::exchange(matcher.position_, block->current_position);
        const std::size_t read = std::max(matcher.position_, before) - before;
        matcher.steps_ += 1 + read / characters_per_step;
        return matcher.steps_ > max_steps ? PCRE2_ERROR_MATCHLIMIT : 0;
    }

    Handle<pcre2_match_data, pcre2_match_data_free> data_;
    Handle<pcre2_match_context, pcre2_match_context_free> context_;
    std::size_t steps_ = 0;
    std::size_t position_ = 0;
};

template <typename Group>
std::string with_groups(std::string_view replacement, Group group) {
    std::string result;
    for (std::size_t i = 0; i < replacement.size(); ++i) {
        if (replacement[i] == '$' && i + 1 < replacement.size() && is_digit(replacement[i + 1])) {
            result += group(static_cast<std::size_t>(replacement[++i] - '0'));
        } else {
            result += replacement[i];
        }
    }
    return result;
}

} // namespace

struct Pattern::Compiled {
    Handle<pcre2_code, pcre2_code_free> code;
};

Pattern::Pattern(std::string_view source) {
    int error = 0;
    PCRE2_SIZE offset = 0;
    auto compiled = std::make_shared<Compiled>();
    compiled->code.reset(pcre2_compile(readable(source), source.size(),
                                       PCRE2_UTF | PCRE2_DOLLAR_ENDONLY | PCRE2_AUTO_CALLOUT,
                                       &error, &offset, nullptr));
    if (!compiled->code) {
        throw BadInput("the regular expression is wrong at character " + std::to_string(offset) +
                       ": " + explain(error));
    }
    compiled_ = std::move(compiled);
}

std::string Pattern::literal(std::string_view text) {
    if (!is_utf8(text)) {
        throw BadInput("a value for a regular expression is not UTF-8");
    }
    std::string source = "(?:";
    for (const char c : text) {
        if (!is_alnum(c) && (c & 0x80) == 0) {
            source += '\\';
        }
        source += c;
    }
    return source + ')';
}

bool Pattern::found_in(std::string_view text) const {
    return Matcher::of_this_thread().match(compiled_->code.get(), text);
}

std::string Pattern::expand(std::string_view text, std::string_view replacement) const {
    if (!found_in(text)) {
        return "";
    }
    return with_groups(replacement, [&](std::size_t number) {
        return Matcher::of_this_thread().group(text, number);
    });
}

void Pattern::check_replacement(std::string_view replacement) const {
    std::uint32_t groups = 0;
    pcre2_pattern_info(compiled_->code.get(), PCRE2_INFO_CAPTURECOUNT, &groups);
    bool names_a_group = false;
    with_groups(replacement, [&](std::size_t number) {
        if (number > groups) {
            throw BadInput("the regular expression has no group $" + std::to_string(number));
        }
        names_a_group = true;
        return "";
    });
    if (!names_a_group) {
        throw BadInput("without a group such as $1, the replacement is the same for everyone");
    }
}

} // namespace sso
