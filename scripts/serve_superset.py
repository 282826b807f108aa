"""Set up a new Superset in $SUPERSET_HOME, import a dashboard, and serve it on this machine alone.

Usage, from scripts/dashboard: serve_superset.py FOLDER PORT
"""

import io
import os
import re
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from zipfile import ZipFile

from flask import g
from flask_migrate import upgrade
from superset.app import create_app
from werkzeug.serving import make_server

HOME = Path(os.environ["SUPERSET_HOME"])

# The default policy lets its pages load a tracking pixel from another site.
SETTINGS = """
from superset.config import TALISMAN_CONFIG
TALISMAN_CONFIG["content_security_policy"]["img-src"] = ["'self'", "blob:", "data:"]
TALISMAN_CONFIG["content_security_policy"]["connect-src"] = ["'self'"]
"""


def bundle(folder: Path) -> ZipFile:
    """What a user would upload, but pointed at the throwaway server."""
    address = urlencode({"host": os.environ["PGHOST"], "port": os.environ["PGPORT"]})
    uri = f"postgresql+psycopg2://dashboard@/{os.environ['PGDATABASE']}?{address}"
    archive = ZipFile(io.BytesIO(), "w")
    for path in folder.rglob("*.yaml"):
        archive.writestr(str(path.relative_to(folder.parent)),
                         re.sub("(?m)^sqlalchemy_uri: .*", f"sqlalchemy_uri: {uri}",
                                path.read_text(encoding="utf-8")))
    return archive


def set_up(app: Any, folder: Path) -> None:
    # These modules can be loaded only inside an application.
    from superset.commands.dashboard.importers.dispatcher import ImportDashboardsCommand
    from superset.commands.importers.v1.utils import get_contents_from_bundle

    users = app.appbuilder.sm
    upgrade()
    app.appbuilder.add_permissions(update_perms=True)
    users.sync_role_definitions()
    g.user = users.add_user("admin", "Shop", "Admin", "admin@localhost", users.find_role("Admin"),
                            password=os.environ["QDSFM_DASHBOARD_PASSWORD"])
    ImportDashboardsCommand(get_contents_from_bundle(bundle(folder)), overwrite=True).run()


def main() -> None:
    (HOME / "settings.py").write_text(SETTINGS)
    os.environ["SUPERSET_CONFIG_PATH"] = str(HOME / "settings.py")
    app = create_app()
    server = make_server("127.0.0.1", int(sys.argv[2]), app, threaded=True)
    with app.app_context():
        set_up(app, Path(sys.argv[1]))
    (HOME / "url").write_text(f"http://127.0.0.1:{server.server_port}/superset/dashboard/shop/")
    server.serve_forever()


if __name__ == "__main__":
    main()
