#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace sso {

/// A PCRE2 regular expression over UTF-8, in which `$` means the very end.
class Pattern {
public:
    /// Throws BadInput.
    explicit Pattern(std::string_view source);

    /// A group that matches just this text. Throws BadInput unless it is UTF-8.
    static std::string literal(std::string_view text);

    /// Whether it matches anywhere in text. Throws Failure if the match takes too many steps
    /// or too much memory, so that "too hard" is never read as "no".
    bool found_in(std::string_view text) const;
    /// `replacement` with each $0 to $9 filled in from the first match in text; empty if none.
    std::string expand(std::string_view text, std::string_view replacement) const;
    /// Throws BadInput unless `replacement` names a group, and only groups that the pattern has.
    void check_replacement(std::string_view replacement) const;

private:
    struct Compiled;
    std::shared_ptr<const Compiled> compiled_;
};

} // namespace sso
