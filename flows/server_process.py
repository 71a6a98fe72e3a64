"""Prefect's server on 127.0.0.1, as a child that ends with its parent, however the parent ends.

    python -m tamure.flows.server_process              temporary, on a free port
    python -m tamure.flows.server_process HOME PORT    with its UI, scheduler and history

It prints its address once it has a port; requests wait there until it is ready.
"""

import asyncio
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading

HOST = "127.0.0.1"


def main(arguments: list[str]) -> None:
    # Ctrl-C reaches the whole process group, but the parent needs the server to wind down.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    temporary = not arguments
    try:
        listener = socket.create_server((HOST, 0 if temporary else int(arguments[1])))
    except OSError as error:
        sys.exit(str(error))
    home = tempfile.mkdtemp(prefix="tamure-prefect-") if temporary else arguments[0]
    address = f"http://{HOST}:{listener.getsockname()[1]}"
    print(address, flush=True)
    # The user's profile may name the database of another server.
    os.environ.pop("PREFECT_PROFILES_PATH", None)
    os.environ.pop("PREFECT_PROFILE", None)
    os.environ.update(
        PREFECT_HOME=home,
        PREFECT_SERVER_API_BASE_PATH="/api",
        PREFECT_API_URL=f"{address}/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=os.path.join(home, "ui"),
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
    )
    if temporary:
        os.environ.update(
            PREFECT_SERVER_UI_ENABLED="false",
            PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
            PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false",
            PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{home}/prefect.db",
        )
    threading.Thread(target=_serve_or_exit, args=(listener, temporary), daemon=True).start()
    sys.stdin.buffer.read()
    if temporary:
        shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def _serve_or_exit(listener: socket.socket, temporary: bool) -> None:
    try:
        asyncio.run(_serve(listener, temporary))
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    os._exit(1)


async def _serve(listener: socket.socket, temporary: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    if temporary:
        # A database that lives for one run has no need of Prefect's history of migrations,
        # which would be more than half of the start-up.
        database = provide_database_interface()
        async with (await database.engine()).begin() as connection:
            for table in database.Base.metadata.tables.values():
                await connection.execute(CreateTable(table))
                for index in table.indexes:
                    await connection.execute(CreateIndex(index, if_not_exists=True))
    app = create_app(ephemeral=temporary, final=True)
    await uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")).serve([listener])


if __name__ == "__main__":
    main(sys.argv[1:])
