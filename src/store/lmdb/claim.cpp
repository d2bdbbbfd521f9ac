#include "store/lmdb/claim.h"

#include "base/failure.h"
#include "base/process.h"

#include <cerrno>
#include <fcntl.h>

namespace sso {
namespace {

// The file is empty. Each claim locks byte 0, and the byte at the number of its PID namespace.
constexpr int open_flags = O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
constexpr Duration longest_wait = 30s;

std::string path_in(const std::string& directory) {
    return directory + "/claims";
}

Descriptor open_or_make(const std::string& directory) {
    const std::string path = path_in(directory);
    Descriptor made(open(path.c_str(), open_flags | O_CREAT | O_EXCL, 0600));
    if (!made) {
        return Descriptor(open(path.c_str(), open_flags));
    }
    give_to_owner_of(directory, made);
    return made;
}

void refuse_other_namespaces(const Descriptor& file, const std::string& directory) {
    const off_t own = pid_namespace();
    if (own > 1 && (is_locked(file, 1, own - 1) || is_locked(file, own + 1, 0))) {
        throw BadInput("the store in " + directory +
                       " is in use in another PID namespace, such as "
                       "another container, and cannot be shared with it; stop that one first, or "
                       "put Redis in SSOStore. Run ssoctl inside httpd's container");
    }
}

} // namespace

StoreClaim::StoreClaim(const std::string& directory) : file_(open_or_make(directory)) {
    const Clock& clock = system_clock();
    const Duration deadline = clock.uptime() + longest_wait;
    while (!lock_byte(file_, 0, F_RDLCK) && errno == EAGAIN && clock.uptime() < deadline) {
        clock.sleep(10ms);
    }
    lock_byte(file_, pid_namespace(), F_RDLCK); // first, so that two cannot miss each other
    refuse_other_namespaces(file_, directory);
}

void StoreClaim::require_free(const std::string& directory) {
    refuse_other_namespaces(Descriptor(open(path_in(directory).c_str(), open_flags)), directory);
}

bool StoreClaim::hold_alone() {
    return lock_byte(file_, 0, F_WRLCK);
}

} // namespace sso
