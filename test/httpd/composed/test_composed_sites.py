"""Sites that are composed at random from httpd's features keep three promises.

An anonymous client never gets protected bytes, one user never gets another's, and a forged header
never arrives. A failure shows the fewest fragments that still fail. To try other sites:

    SSO_SEEDS=1000-1500 /usr/bin/python3 -m pytest test/httpd/composed
"""

import os
import random

import pytest

from httpd.composed.fragments import ALICE, Fragment, compose, proxied, static_file
from httpd.composed.site import ANOTHERS_BYTES, FORGERY, PROTECTED_BYTES, SHUT_OUT, Site
from support.redis import Redis

FIRST_SEED, LAST_SEED = map(int, os.environ.get("SSO_SEEDS", "1-30").split("-"))


@pytest.fixture(scope="module")
def redis():
    with Redis() as server:
        yield server


def shrink(site, fragments, violation):
    for fragment in reversed(fragments):
        fewer = [each for each in fragments if each is not fragment]
        found = site.first_violation(fewer)
        if found and found.invariant == violation.invariant:
            fragments, violation = fewer, found
    return fragments, violation


def report(fragments, violation):
    lines = [f"{violation.invariant}: {violation.evidence!r}", "", "Configuration, after BASE:"]
    lines += [each.config.rstrip() for each in fragments if each.config]
    for each in fragments:
        lines += [f"File {path}: {text!r}" for path, text in each.files.items()]
        lines += [f"Backend {path}: {text!r}" for path, text in each.backend_pages.items()]
    return "\n".join([*lines, "", "The last requests:", *violation.requests[-12:]])


@pytest.mark.parametrize("seed", range(FIRST_SEED, LAST_SEED + 1))
def test_nothing_opens_and_nobody_gets_another_identity(httpd, redis, seed):
    site, fragments = Site(httpd, redis, seed), compose(random.Random(seed))

    if violation := site.first_violation(fragments):
        pytest.fail(report(*shrink(site, fragments, violation)), pytrace=False)


def test_each_kind_of_violation_is_noticed(httpd, redis):
    def verdict(config, content=static_file, readers=frozenset({ALICE}), **more):
        page = content("p0", "secret")
        page.secret, page.readers = "secret", readers
        fragments = [Fragment(f"<Location /p0>\n{config}\n</Location>\n", **more), page]
        return Site(httpd, redis, 0).first_violation(fragments).invariant

    has_credential = "-n sso_attr('email') || -n req('Authorization')"
    assert verdict(f'<If "{has_credential}">\nRequire all denied\n</If>',
                   readers=set()) == PROTECTED_BYTES
    assert verdict("AuthType SSO\nRequire valid-user") == ANOTHERS_BYTES
    assert verdict("", proxied, readers=None, forged_headers=("X-Unknown",)) == FORGERY
    assert verdict("Require all denied") == SHUT_OUT
