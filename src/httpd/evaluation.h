#pragma once

#include "httpd/request_state.h"
#include "identity/rule.h"

#include <exception>

namespace sso::httpd {

/// One weighing of a request's Require lines. httpd's rules know only yes and no, so the module
/// runs them as often as it needs, and its own rules answer as the evaluation supposes.
class Evaluation {
public:
    Evaluation(request_rec* request, const Session* signed_in);
    Evaluation(const Evaluation&) = delete;
    Evaluation& operator=(const Evaluation&) = delete;
    ~Evaluation();

    /// The one that is going on for this request, or null.
    static Evaluation* of(const request_rec* r);
    /// Call when a rule or function of ours is parsed. Until then no public request needs an
    /// evaluation.
    static void expect_rules();
    static bool rules_exist() { return rules_exist_.load(std::memory_order_relaxed); }

    const Session* const session; ///< null before login
    TruthAssignments unknowns;
    unsigned assumed_rank = 0;
    std::optional<Level> lowest_missed;
    /// An expression read an attribute that is not known, so its result means nothing.
    bool read_unknown = false;
    std::exception_ptr failure;

private:
    static inline std::atomic<bool> rules_exist_ = false;
    const request_rec* r_;
    Evaluation* outer_;
};

} // namespace sso::httpd
