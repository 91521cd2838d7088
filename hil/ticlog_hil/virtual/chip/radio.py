"""The nrf port's `ubluepy` and `ble` modules, in the peripheral role."""

from .clock import ChipClock
from .link import SupervisorLink
from .modules import Module
from .softdevice import AD_NAME, AD_SERVICES, MAY_NOTIFY, MAY_WRITE, SoftDevice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

_ADVERTISING_BYTES = 31
_AD_FLAGS = 0x01


def _field(kind: int, value: bytes) -> bytes:
    return bytes((1 + len(value), kind)) + value


def radio_modules(clock: ChipClock, link: SupervisorLink, gc_functions: dict) -> dict:
    """`gc` comes with them, because a collection can hang the radio's driver."""
    stack = SoftDevice(clock, link)
    world = clock.world
    bases: list[str] = []

    class UUID:
        def __init__(self, text: str) -> None:
            if not isinstance(text, str) or len(text) == len("0x180f"):
                world.unmodelled("16-bit Bluetooth UUIDs")
            if len(text) != 36:
                raise ValueError("Invalid UUID string length")
            self._text = text.lower()
            bases.append(self._text)

    class Characteristic:
        PROP_READ = 0x02
        PROP_WRITE = MAY_WRITE
        PROP_NOTIFY = MAY_NOTIFY
        ATTR_CCCD = 0x01

        def __init__(self, uuid: UUID, *, props: int = 0x0A, attrs: int = 0) -> None:
            # Whatever its own base, it gets the first one that was registered.
            self._uuid = bases[0][:4] + uuid._text[4:8] + bases[0][8:]
            self._props = props
            self._has_cccd = bool(attrs & self.ATTR_CCCD)
            self._handle = 0
            self._service: Service | None = None

        def write(self, data: bytes) -> None:
            if not (self._service and self._service._is_on_peripheral):
                world.unmodelled("writing to a characteristic that no peripheral has")
            if not self._props & MAY_NOTIFY:
                world.unmodelled("Bluetooth values that a host reads")
            stack.notify(self._handle, bytes(data))

        def read(self) -> None:
            world.unmodelled("Characteristic.read, which waits for ever in a peripheral")

    class Service:
        def __init__(self, uuid: UUID) -> None:
            self._uuid = uuid._text
            self._entries = stack.add_service(self._uuid)
            self._is_on_peripheral = False

        def addCharacteristic(self, added: Characteristic) -> None:
            added._service = self
            added._handle = stack.add_characteristic(
                self._entries, added._uuid, added._props, added._has_cccd
            )

    class Peripheral:
        def addService(self, service: Service) -> None:
            service._is_on_peripheral = True

        def setConnectionHandler(self, handler: "Callable | None") -> None:
            stack.handler = handler

        def advertise(
            self,
            *,
            device_name: str = "",
            services: "Sequence[Service]" = (),
            connectable: bool = True,
        ) -> None:
            data = _field(AD_NAME, device_name.encode()) if device_name else b""
            data += _field(_AD_FLAGS, b"\x06")
            if services:
                numbers = [int(service._uuid.replace("-", ""), 16) for service in services]
                data += _field(AD_SERVICES, b"".join([n.to_bytes(16, "little") for n in numbers]))
            if len(data) > _ADVERTISING_BYTES:
                world.violate("the advertisement overran the driver's 31-byte buffer")
                raise OSError("Can not apply advertisement data")
            stack.advertise(data, connectable)

        def advertise_stop(self) -> None:
            stack.stop_advertising()

        def disconnect(self) -> None:
            """Does nothing, as on the board."""

    def enable() -> None:
        print("SoftDevice enabled")
        stack.enable()

    def collect() -> None:
        gc_functions["collect"]()
        stack.collect_garbage()

    return {
        "gc": Module(gc_functions, collect=collect),
        "ubluepy": Module(
            UUID=UUID, Characteristic=Characteristic, Service=Service, Peripheral=Peripheral
        ),
        "ble": Module(
            address=lambda: stack.address().hex(":"),
            disable=lambda: world.unmodelled("ble.disable, which also stops USB's cable events"),
            enable=enable,
            enabled=lambda: 1,
        ),
    }
