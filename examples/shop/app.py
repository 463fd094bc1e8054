"""The shop's pages."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import httpx
import jwt
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from fastapi import APIRouter, FastAPI, Form, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.templating import Jinja2Templates

from examples.shop.guard import Decision, Guard

PRICES = {"Coffee": 85_000, "Headphones": 450_000, "Phone": 3_200_000}
# On one machine every visitor has the same address, so the forms let you pretend. A real shop uses request.client.host.
PLACES = {"home": "192.0.2.10", "a café": "198.51.100.7", "abroad": "203.0.113.99"}

Text = Annotated[str, Form(min_length=1, max_length=100)]
router, templates = APIRouter(), Jinja2Templates(Path(__file__).with_name("templates"))


@dataclass
class Shop:
    guard: Guard
    deliver: Callable[[str, str], None]
    secret: str = field(default_factory=secrets.token_urlsafe)
    users: dict[str, tuple[str, str]] = field(default_factory=dict)
    orders: list[tuple[str, str]] = field(default_factory=list)
    decisions: list[tuple[str, str, Decision]] = field(default_factory=list)
    # What to do once the code for an event has been given.
    waiting: dict[str, Callable[[], Response]] = field(default_factory=dict)

    def add_user(self, name: str, password: str, role: str) -> None:
        self.users[name] = PasswordHasher().hash(password), role

    def knows(self, name: str, password: str) -> bool:
        try:
            return name in self.users and PasswordHasher().verify(self.users[name][0], password)
        except VerificationError:
            return False


def create_app(shop: Shop) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.shop = shop
    app.include_router(router)
    app.add_exception_handler(
        httpx.HTTPError, lambda request, _: _page(request, "We cannot check this just now. Try again.", 503)
    )
    return app


def _visitor(request: Request) -> dict[str, Any] | None:
    try:
        return jwt.decode(request.cookies.get("shop", ""), request.app.state.shop.secret, ["HS256"])
    except jwt.InvalidTokenError:
        return None


def _page(request: Request, message: str = "", status: int = 200, view: str = "", **values: Any) -> Response:
    visitor = _visitor(request)
    values |= {"message": message, "visitor": visitor, "view": view or ("goods" if visitor else "door")}
    return templates.TemplateResponse(
        request, "shop.html", values | {"shop": request.app.state.shop, "prices": PRICES, "places": PLACES}, status
    )


def _enter(shop: Shop, name: str, ip: str) -> Response:
    claims = {"sub": name, "role": shop.users[name][1], "ip": ip, "exp": int(time.time()) + 3_600}
    response = RedirectResponse("/", 303)
    # SameSite=Strict keeps other sites from sending forms in the visitor's name.
    response.set_cookie("shop", jwt.encode(claims, shop.secret, "HS256"), httponly=True, samesite="strict")
    return response


def _guarded(request: Request, kind: str, name: str, ip: str, then: Callable[[], Response], **more: Any) -> Response:
    shop: Shop = request.app.state.shop
    found = shop.guard.ask(kind, name, ip, **more)
    shop.decisions.append((name, kind, found))
    if found.decision == "allow":
        return then()
    if found.decision == "block":
        return _page(request, "This was blocked for your safety. Try again later.", 403)
    shop.deliver(name, shop.guard.code_for(found.id))
    shop.waiting[found.id] = then
    return _page(
        request, "We have sent you a code. In this example it is printed in the terminal.", view="code", event=found.id
    )


@router.get("/")
def home(request: Request) -> Response:
    return _page(request)


@router.post("/register")
def register(request: Request, name: Text, password: Text, ip: Text) -> Response:
    shop: Shop = request.app.state.shop
    if name in shop.users:
        return _page(request, "That name is taken.", 409)
    shop.guard.ask("register", name, ip)
    shop.add_user(name, password, "customer")
    return _enter(shop, name, ip)


@router.post("/sign-in")
def sign_in(request: Request, name: Text, password: Text, ip: Text) -> Response:
    shop: Shop = request.app.state.shop
    if not shop.knows(name, password):
        shop.guard.ask("login_failed", name, ip)
        return _page(request, "The name or the password is wrong.", 401)
    return _guarded(request, "login", name, ip, lambda: _enter(shop, name, ip))


@router.post("/code")
def give_code(request: Request, event: Text, code: Text) -> Response:
    shop: Shop = request.app.state.shop
    passed, tries = shop.guard.answer(event, code) if event in shop.waiting else (False, 0)
    if passed:
        return shop.waiting.pop(event)()
    if tries:
        return _page(request, f"That code is wrong. Tries left: {tries}.", 401, "code", event=event)
    shop.waiting.pop(event, None)
    return _page(request, "That code no longer works. Start again.", 401)


@router.post("/checkout")
def checkout(request: Request, item: Text) -> Response:
    if (visitor := _visitor(request)) is None or item not in PRICES:
        return _page(request, "Sign in, and choose something that we sell.", 403)

    def place_order() -> Response:
        request.app.state.shop.orders.append((visitor["sub"], item))
        return RedirectResponse("/", 303)

    return _guarded(request, "order", visitor["sub"], visitor["ip"], place_order, amount=PRICES[item])


@router.get("/admin")
def admin(request: Request) -> Response:
    if (_visitor(request) or {}).get("role") != "admin":
        return _page(request, "That page is for admins.", 403)
    return _page(request, view="admin")


@router.post("/sign-out")
def sign_out() -> Response:
    (response := RedirectResponse("/", 303)).delete_cookie("shop")
    return response
