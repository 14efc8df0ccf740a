"""What a board file may hold. `boards` checks how the pieces fit together."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from secador_sim.dryer.section import Section

Gpio = Annotated[int, Field(ge=0, le=48)]
PulseUs = Annotated[int, Field(ge=400, le=2600)]
Probe = Literal["ambient", "collector_out", "store_1", "store_2", "store_3", "chamber_in", "chamber_out"]
_Lower = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
_Upper = BeforeValidator(lambda word: word.strip().upper() if isinstance(word, str) else word)
SHUNT_RANGE_V = 0.32


class Spi(Section):
    sck: Gpio
    mosi: Gpio
    miso: Gpio


class I2c(Section):
    sda: Gpio
    scl: Gpio


class Thermocouple(Section):
    chip: Annotated[Literal["max31855", "max31856", "max6675"], _Lower]
    type: Annotated[Literal["K", "T"], _Upper] = "K"
    cs: Gpio

    @model_validator(mode="after")
    def _type_suits_chip(self) -> Self:
        if self.type != "K" and self.chip != "max31856":
            raise ValueError(f"a {self.chip} reads only type K; type {self.type} needs a max31856")
        return self


class OnI2c(Section):
    bus: int = Field(0, ge=0, le=3)


class Hygrometer(OnI2c):
    chip: Annotated[Literal["sht3x", "sht4x"], _Lower]
    address: int = Field(0x44, ge=0x44, le=0x46)

    @model_validator(mode="after")
    def _address_suits_chip(self) -> Self:
        if self.chip == "sht3x" and self.address == 0x46:
            raise ValueError("an sht3x answers at 0x44 or 0x45")
        return self


class Ina219(OnI2c):
    address: int = Field(ge=0x40, le=0x4F)


class PowerMeter(Ina219):
    shunt_ohm: float = Field(ge=0.0005, le=10)
    max_v: float = Field(gt=0)
    max_a: float = Field(gt=0)

    @model_validator(mode="after")
    def _within_the_chips_range(self) -> Self:
        if self.max_v > 26:
            raise ValueError(f"max_v is {self.max_v:g}, and an INA219 survives only 26 V")
        if self.max_a * self.shunt_ohm > SHUNT_RANGE_V:
            most_ohm = SHUNT_RANGE_V / self.max_a
            raise ValueError(f"{self.max_a:g} A is past the INA219's range; use {most_ohm:.3g} ohm or less")
        return self


class ReferenceCell(Ina219):
    full_sun_mv: float = Field(ge=5, le=220)  # leaves room for the 1,450 W/m² of a cloud's edge


class LoadCell(Section):
    clock: Gpio
    data: Gpio
    counts_per_kg: float = Field(ge=-1e7, le=1e7)
    tare_kg: float = Field(0.0, ge=-1e5, le=1e5)

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if abs(self.counts_per_kg) < 1:
            raise ValueError("counts_per_kg must be at least 1, or -1 for a cell wired the other way")
        return self


class Fan(Section):
    wires: Literal[2, 4]
    pwm: Gpio
    pwm_hz: int = Field(25_000, ge=20, le=100_000)
    power: Gpio | None = None
    tach: Gpio | None = None
    pulses_per_turn: int = Field(2, ge=1, le=8)
    active_low: bool = True

    @model_validator(mode="after")
    def _pins_suit_wires(self) -> Self:
        if self.wires == 2 and (self.tach is not None or self.power is not None):
            raise ValueError("a two-wire fan has no tach or power pin: pwm switches its supply")
        return self


class Flap(Section):
    pin: Gpio
    closed_us: PulseUs
    open_us: PulseUs

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if self.closed_us == self.open_us:
            raise ValueError("closed_us and open_us must differ")
        return self


class Damper(Flap):
    reverse_us: PulseUs | None = None

    @model_validator(mode="after")
    def _closes_in_the_middle(self) -> Self:
        if self.reverse_us and (self.reverse_us - self.closed_us) * (self.open_us - self.closed_us) >= 0:
            raise ValueError("closed_us must lie between open_us and reverse_us")
        return self


class OnePin(Section):
    pin: Gpio


class Board(Section):
    version: Literal[1]
    module: Annotated[Literal["pico", "pico-w", "esp32"], _Lower]
    spi: Spi
    thermocouples: dict[Probe, Thermocouple] = Field(min_length=1)
    i2c: list[I2c] = Field([], max_length=4)
    humidity: dict[Literal["ambient_rh", "chamber_out_rh"], Hygrometer] = Field({})
    battery: PowerMeter | None = None
    panel: PowerMeter | None = None
    sun: ReferenceCell | None = None
    clock: OnI2c | None = None
    load_cell: LoadCell | None = None
    fan: Fan
    damper: Damper | None = None
    flap: Flap | None = None
    button: OnePin | None = None
    led: OnePin | None = None
