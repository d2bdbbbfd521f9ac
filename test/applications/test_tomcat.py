"""Tomcat gets the user over AJP, in one packet with all of the headers."""

import shutil
import uuid
from pathlib import Path

from applications.installation import Installation
from applications.journey import Application, check_journey
from support.daemon import Daemon
from support.network import free_port

SERVER = """<Server port="-1"><Service name="Catalina">
{}
<Engine name="Catalina" defaultHost="localhost"><Host name="localhost" appBase="webapps"/></Engine>
</Service></Server>
"""


class Shop(Application):
    start_path = form_path = "/shop/"
    text_field, save_button, logout_link = "[name=order]", "#save", "#logout"
    orders = None

    def author_of(self, word):
        return (self.orders / word).read_text() if (self.orders / word).exists() else None


def install(tomcat, port):
    """Returns the server, not yet started."""
    tomcat.copy_packages()
    home, base = tomcat.root / "usr/share/tomcat10", tomcat.root / "base"
    connector, secret = tomcat.settings
    shutil.copytree(home / "etc", base / "conf")
    (base / "webapps/shop/WEB-INF").mkdir(parents=True)
    tomcat.write("base/conf/server.xml", SERVER.format(connector.replace("8009", str(port))))
    tomcat.write("base/webapps/shop/index.jsp", Path(__file__).with_name("shop.jsp").read_text())
    tomcat.write("etc/apache2/tomcat-secret.conf", secret)
    shutil.copy(tomcat.root / "usr/share/java/eclipse-jdt-core.jar", home / "lib")
    return Daemon([
        "java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", f"-Dcatalina.home={home}",
        f"-Dcatalina.base={base}", "-cp", f"{home}/bin/bootstrap.jar:{home}/bin/tomcat-juli.jar",
        "org.apache.catalina.startup.Bootstrap", "start",
    ], port, tomcat.root / "tomcat.log")


def test_two_people_with_many_groups_order_in_one_browser(httpd, broker, browser, scratch, cleanup):
    installation, port = Installation("tomcat", scratch), free_port()
    cleanup.enter_context(install(installation, port))
    broker.attributes["groups"] = [str(uuid.UUID(int=number)) for number in range(215)]
    shop = Shop(httpd, browser)
    shop.orders = scratch / "base/webapps/shop/WEB-INF"
    shop.start(installation.recipe.replace(":8009", f":{port}"), modules=["proxy_ajp"])

    check_journey(shop)
