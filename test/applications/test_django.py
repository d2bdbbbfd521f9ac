"""Django's admin, in a project as `django-admin startproject` makes it."""

import contextlib
import sqlite3
import subprocess
import sys

from applications.installation import Installation
from applications.journey import Application, check_journey

AUTHOR = """
SELECT username FROM django_admin_log JOIN auth_user ON auth_user.id = user_id WHERE object_repr = ?
"""
ACCOUNTS = """
from django.contrib.auth.models import User
from django.core.management import call_command
call_command("migrate", verbosity=0)
User.objects.create_superuser("alice")
User.objects.create_superuser("bob")
"""


class Admin(Application):
    start_path = "/portal/admin/"
    form_path = "/portal/admin/auth/group/add/"
    text_field, save_button = "#id_name", "[name=_save]"
    logout_link = "#logout-form button, a[href$='/logout/']"
    database = None

    def author_of(self, word):
        with contextlib.closing(sqlite3.connect(self.database, timeout=20)) as database:
            row = database.execute(AUTHOR, [word]).fetchone()
        return row and row[0]


def install(django, project):
    django.copy_packages()
    project.mkdir(parents=True)
    subprocess.run([sys.executable, "-m", "django", "startproject", "portal", project], check=True)
    with (project / "portal/settings.py").open("a") as settings:
        settings.write(django.settings[0])
    subprocess.run([sys.executable, project / "manage.py", "shell", "-c", ACCOUNTS], check=True)
    django.give_to_server(project)


def test_two_people_use_the_admin_in_one_browser(httpd, browser, scratch):
    installation, project = Installation("django", scratch), scratch / "srv/portal"
    install(installation, project)
    admin = Admin(httpd, browser)
    admin.database = project / "db.sqlite3"
    admin.start(f"LoadModule wsgi_module {scratch}/usr/lib/apache2/modules/mod_wsgi.so\n"
                f"WSGISocketPrefix {scratch}/wsgi\n{installation.recipe}", modules=[])

    check_journey(admin)
