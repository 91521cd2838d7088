"""BlueZ's tree of objects on the bus, and the signals that tell of changes in it."""

from typing import Any

from dbus_fast import Message, Variant
from dbus_fast.aio import MessageBus

ADAPTER_PATH = "/org/bluez/hci0"

_OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
_PATH_PROPERTIES = {"Adapter", "Device", "Service"}
_SIGNATURES = {bool: "b", int: "n", str: "s", bytes: "ay", list: "as"}


class CallError(Exception):
    """The D-Bus error to answer a call with: its name, and its text."""


def _variants(properties: dict[str, Any]) -> dict[str, Variant]:
    return {
        name: Variant("o" if name in _PATH_PROPERTIES else _SIGNATURES[type(value)], value)
        for name, value in properties.items()
    }


class ObjectTree:
    """Each object has one interface."""

    def __init__(self, bus: MessageBus) -> None:
        self._bus = bus
        self._objects: dict[str, tuple[str, dict[str, Any]]] = {}

    def __contains__(self, path: str) -> bool:
        return path in self._objects

    def __getitem__(self, path: str) -> dict[str, Any]:
        return self._objects[path][1]

    def managed_objects(self) -> dict[str, Any]:
        return {path: self._interfaces(path) for path in self._objects}

    def add(self, path: str, interface: str, **properties: Any) -> None:
        self._objects[path] = (f"org.bluez.{interface}", properties)
        body = [path, self._interfaces(path)]
        self._signal("/", _OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", body)

    def change(self, path: str, **changes: Any) -> None:
        interface, properties = self._objects[path]
        properties.update(changes)
        body = [interface, _variants(changes), []]
        self._signal(
            path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body
        )

    def remove_under(self, parent: str) -> None:
        for path in sorted(self._objects, reverse=True):
            if path.startswith(f"{parent}/"):
                interface, _ = self._objects.pop(path)
                self._signal("/", _OBJECT_MANAGER, "InterfacesRemoved", "oas", [path, [interface]])

    def _interfaces(self, path: str) -> dict[str, dict[str, Variant]]:
        interface, properties = self._objects[path]
        return {interface: _variants(properties)}

    def _signal(self, path: str, interface: str, name: str, signature: str, body: list) -> None:
        self._bus.send(Message.new_signal(path, interface, name, signature, body))
