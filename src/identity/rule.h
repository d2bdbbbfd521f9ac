#pragma once

#include "base/pattern.h"
#include "identity/attributes.h"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace sso {

enum class Truth : std::uint8_t { No, Yes, Unknown };

/// Holds when some value of the attribute equals one of `values`, or matches `pattern`.
struct AttributeRule {
    Truth holds_for(const Attributes& attributes) const;

    std::string attribute;
    std::vector<std::string> values;
    std::optional<Pattern> pattern;
};

/// Steps through every way to answer the rules whose truth is unknown. Access is granted only if
/// it is under all of them, so that what is unknown satisfies neither a rule nor its negation.
class TruthAssignments {
public:
    static constexpr unsigned max_rounds = 256;
    static constexpr unsigned max_questions = 64;

    /// The assumed truth of the next unknown rule in this round. All are false in the first.
    bool answer();
    /// Starts another round. False when all were tried, or when there are too many.
    bool next_round();
    bool gave_up() const { return gave_up_; }

private:
    std::uint64_t answers_ = 0;
    unsigned asked_ = 0;
    unsigned rounds_ = 1;
    bool gave_up_ = false;
};

} // namespace sso
