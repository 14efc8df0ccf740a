"""A simulated batch, written down as laboratories' data loggers would."""

from datetime import timedelta

import numpy as np

from secador_sim.loop.closed_loop import run
from secador_sim.loop.scenario import Scenario
from secador_sim.weather.load import load_weather

MIAMI = "25.8,-80.27,2,-5"


def measure(dryer, hours, every_min=10, **options):
    """Return each row's local time, and its readings by quantity. The sun is a level pyranometer's."""
    weather = load_weather()
    result = run(Scenario(dryer, weather, "03-15", hours, **({"policy": "constant"} | options)))
    trace, conditions = result.trace, weather.window("03-15", hours)
    rows = np.arange(0, round(hours * 60), every_min)
    noise = np.random.default_rng(0).normal(0, 0.2, (4, len(rows)))
    true_c = [conditions.ambient_c, *(trace[f"true_{name}_c"] for name in ("collector_out", "chamber_in"))]
    temperatures = np.array([each[rows] for each in (*true_c, trace["chamber_out"])]) + noise
    columns = dict(zip(("ambient", "collector_out", "chamber_in", "chamber_out"), temperatures, strict=True))
    columns |= {
        "ghi": conditions.ghi_w_m2[rows],
        "rh": conditions.rh_pct[rows],
        "wind": conditions.wind_m_s[rows],
    }
    columns["moisture"] = trace["true_moisture_wb_pct"][rows]
    # Two days late, so that the built-in year cannot lend its own sky.
    return [result.start + timedelta(days=2, minutes=int(row)) for row in rows], columns


def spreadsheet(times, columns, weighed=False):
    """As typed in Spanish: semicolons, decimal commas, and the date apart from the time."""
    headings = {
        "ghi": "Radiación solar (W/m²)",
        "ambient": "T ambiente (°C)",
        "rh": "HR ambiente (%)",
        "wind": "Viento (m/s)",
        "collector_out": "T salida colector (°C)",
        "chamber_out": "T salida cámara (°C)",
    }
    lines = ["Ensayo 1", ";".join(["Fecha", "Hora", *headings.values(), *["Peso muestra (g)"] * weighed])]
    grams = 500 * (100 - columns["moisture"][0]) / (100 - columns["moisture"])
    for row, time in enumerate(times):
        cells = [f"{columns[key][row]:.1f}" for key in headings]
        cells += [f"{grams[row]:.1f}" if time.minute == 0 and 8 <= time.hour <= 18 else ""] * weighed
        lines.append(f"{time:%d/%m/%Y;%H:%M};" + ";".join(cells).replace(".", ","))
    return "\r\n".join(lines).encode("cp1252", "replace")


def hobo(times, columns):
    """In Fahrenheit, on a clock an hour ahead of the site's, with a row for an event."""
    serial = "LGR S/N: 20400001, SEN S/N: 20400002"
    labels = {"ambient": "Ambient", "collector_out": "Collector", "chamber_out": "Exhaust"}
    headings = [
        "#",
        "Date Time, GMT-04:00",
        *(f"Temp, °F ({serial}, LBL: {each})" for each in labels.values()),
    ]
    headings += [
        f"RH, % ({serial}, LBL: Ambient)",
        f"Solar Radiation, W/m² ({serial})",
        f"Wind Speed, m/s ({serial})",
    ]
    lines = [
        '"Plot Title: Dryer"',
        ",".join(f'"{each}"' for each in [*headings, "Stopped (LGR S/N: 20400001)"]),
    ]
    for row, time in enumerate(times):
        cells = [f"{1.8 * columns[key][row] + 32:.3f}" for key in labels]
        cells += [f"{columns[key][row]:.1f}" for key in ("rh", "ghi", "wind")]
        lines.append(f"{row + 1},{time + timedelta(hours=1):%m/%d/%y %I:%M:%S %p},{','.join(cells)},")
    lines.append(f"{len(times) + 1},{times[-1] + timedelta(seconds=3677):%m/%d/%y %I:%M:%S %p},,,,,,,Logged")
    return "\r\n".join(lines).encode("utf-8-sig")


def benchlink(times, columns):
    """Channels 101 to 106 are sun, outside air, its humidity, collector, exhaust and wind."""
    units = {
        "ghi": "W/m2",
        "ambient": "C",
        "rh": "%",
        "collector_out": "C",
        "chamber_out": "C",
        "wind": "m/s",
    }
    lines = ["Name:,Dryer", "Total Channels:,6", "Channel,Name,Function,Range,Resolution,Scale,Gain,Offset"]
    lines += [f"{101 + place},,Temp (Type K),None,C,False,1,0" for place in range(len(units))]
    headings = (f"{101 + place} ({unit}),Alarm {101 + place}" for place, unit in enumerate(units.values()))
    lines += ["Scan  Control:,Start Action:,Immediately", f"Scan,Time,{','.join(headings)}"]
    for row, time in enumerate(times):
        cells = ",".join(f"{columns[key][row]:.3f},0" for key in units)
        lines.append(f"{row + 1},{time:%d/%m/%Y %H:%M:%S}:213,{cells}")
    return "\r\n".join(lines).encode("utf-16")
