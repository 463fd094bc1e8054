"""python -m examples.shop [PORT] starts the shop, and a procfraud server for it."""

import secrets
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn

from examples.local_service import local_service
from examples.shop.app import Shop, create_app
from examples.shop.guard import Guard

port = int(sys.argv[1]) if sys.argv[1:] else 8001
with TemporaryDirectory() as folder, local_service("--db", Path(folder, "shop.db")) as (client, _):
    shop = Shop(Guard(client), deliver=lambda user, code: print(f"Message to {user}: your code is {code}", flush=True))
    shop.add_user("admin", password := secrets.token_urlsafe(9), "admin")
    print(f"The shop is at http://127.0.0.1:{port}. Register there, or sign in as admin with {password}", flush=True)
    uvicorn.run(create_app(shop), port=port, log_level="warning")
