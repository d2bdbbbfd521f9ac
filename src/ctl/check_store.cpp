#include "ctl/check_store.h"

#include "base/crypto.h"
#include "base/process.h"

namespace sso::ctl {

// In a process of its own, because a damaged file can crash its reader.
void check_store(const std::string& name, Store& store, Findings& findings) {
    const auto try_it = [&] {
        store.add_note(Area::Spent, system_random().bytes(store_key_size), "",
                       system_clock().now() + 1s);
        return "it can be read and written; live sessions: " + std::to_string(store.count());
    };
    const Exit exit = attempt_forked(try_it, 60s);
    const std::string subject = "store (" + name + ')';
    if (exit.status == 0) {
        findings.fine(subject, exit.output);
    } else {
        findings.problem(subject, exit.crashed() ? "it is damaged; reloading httpd replaces it"
                                                 : exit.output);
    }
}

} // namespace sso::ctl
