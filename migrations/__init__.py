"""The store's formats. A released migration is never edited."""

from pathlib import Path

from sqlalchemy import Connection

# Listed here, so that opening an up-to-date store does not load Alembic.
FORMATS = ("0001", "0002", "0003")
HEAD = FORMATS[-1]


def upgrade(connection: Connection) -> None:
    """Bring the store to the newest format, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    command.upgrade(config, HEAD)
