"""The stand-in BlueZ: its adapter, and the calls that bleak makes."""

import asyncio
import threading
from collections.abc import Coroutine
from contextlib import ExitStack, suppress
from typing import Any, Self, TypeVar

from dbus_fast import ErrorType, Message, MessageType
from dbus_fast.aio import MessageBus

from ticlog_hil.virtual.bluetooth.bus import private_bus
from ticlog_hil.virtual.bluetooth.device import ADVERTISING_INTERVAL_S, Antenna, BluezDevice
from ticlog_hil.virtual.bluetooth.objects import ADAPTER_PATH, CallError, ObjectTree

_Result = TypeVar("_Result")


class VirtualBluetooth:
    """Runs while it is entered. Programs reach it when `environment` is added to their own.

    As with the real BlueZ, a link outlives the program that opened it.
    """

    def __init__(
        self, has_adapter: bool = True, is_powered: bool = True, is_permitted: bool = True
    ) -> None:
        self.environment: dict[str, str] = {}
        self._has_adapter = has_adapter
        self._is_powered = is_powered
        self._is_permitted = is_permitted
        self._devices: list[BluezDevice] = []
        self._scanners: set[str] = set()
        self._tasks: set[asyncio.Task] = set()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            address = stack.enter_context(private_bus(self._is_permitted))
            self.environment = {"DBUS_SYSTEM_BUS_ADDRESS": address}
            self._loop = asyncio.new_event_loop()
            stack.callback(self._loop.close)
            thread = threading.Thread(target=self._loop.run_forever, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            self._run(self._start(address))
            stack.callback(lambda: self._run(self._stop()))
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def add_board(self, antenna: Antenna) -> BluezDevice:
        """Bring a virtual board into range."""
        device = BluezDevice(antenna, self._tree)

        def on_radio(message: bytes) -> None:
            with suppress(RuntimeError):  # the board has outlived the stand-in
                self._loop.call_soon_threadsafe(device.hear, message)

        antenna.on_radio = on_radio
        self._devices.append(device)
        return device

    def _run(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = self._loop.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _start(self, address: str) -> None:
        self._bus = await MessageBus(bus_address=address).connect()
        self._tree = ObjectTree(self._bus)
        if self._has_adapter:
            self._tree.add(ADAPTER_PATH, "Adapter1", Powered=self._is_powered, Roles=["central"])
        self._bus.add_message_handler(self._on_message)
        await self._bus.request_name("org.bluez")
        self._spawn(self._scan())

    async def _stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        for device in self._devices:
            device.leave_range()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _scan(self) -> None:
        while True:
            await asyncio.sleep(ADVERTISING_INTERVAL_S)
            for device in self._devices if self._scanners else ():
                device.scan()

    def _on_message(self, message: Message) -> bool:
        is_call = message.message_type is MessageType.METHOD_CALL
        if is_call:
            self._spawn(self._answer(message))
        return is_call

    async def _answer(self, call: Message) -> None:
        try:
            if call.member == "GetManagedObjects":
                objects = self._tree.managed_objects()
                reply = Message.new_method_return(call, "a{oa{sa{sv}}}", [objects])
            else:
                await self._perform(call)
                reply = Message.new_method_return(call)
        except CallError as error:
            reply = Message.new_error(call, *error.args)
        self._bus.send(reply)

    async def _perform(self, call: Message) -> None:
        path, method = call.path or "", call.member
        if path not in self._tree:
            raise CallError(ErrorType.UNKNOWN_OBJECT.value, f"no object at {path}")
        device = next((d for d in self._devices if d.path and path.startswith(d.path)), None)
        if method == "StartDiscovery":
            self._scanners.add(call.sender or "")
        elif method == "StopDiscovery":
            self._scanners.discard(call.sender or "")
        elif device and method == "Connect":
            await device.connect()
        elif device and method == "Disconnect":
            await device.disconnect()
        elif device and method == "StartNotify":
            await device.subscribe(path)
        elif device and method == "WriteValue":
            await device.write_value(path, bytes(call.body[0]), call.body[1]["type"].value)
        elif method != "SetDiscoveryFilter":  # bleak filters again by itself
            raise CallError(ErrorType.UNKNOWN_METHOD.value, f"{method} is not modelled")
