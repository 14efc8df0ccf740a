"""A known stretch of weather, and that weather written as each service and logger would write it.

The sun comes from NREL's algorithm and pvlib's clear-sky model, neither of which the product uses.
"""

import json
from functools import cache

import numpy as np
import pandas as pd
import psychrolib
import pvlib

from secador_sim.weather.load import load_weather
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.site import Site

SITE = Site(6.99, -73.05, 1005.0, -5.0)
SITE_TEXT = "6.99,-73.05,1005,-5"
PRESSURE_PA = 90_200.0
FIRST_DAY, DAYS = "2024-02-20", 14  # across a leap day


@cache
def truth(site=SITE, first_day=FIRST_DAY, days=DAYS):
    """Values for each minute of local standard time."""
    index = pd.date_range(first_day, periods=days * 1440, freq="min")
    coarse = index[::10]
    utc = (coarse - pd.Timedelta(hours=site.utc_offset_h)).tz_localize("UTC")
    zenith = pvlib.solarposition.get_solarposition(utc, site.latitude, site.longitude)["apparent_zenith"]
    clear = np.interp(
        np.arange(len(index)), np.arange(len(coarse)) * 10, pvlib.clearsky.haurwitz(zenith)["ghi"]
    )
    day = np.arange(len(index)) / 1440
    temp = 23 + 6 * np.sin(2 * np.pi * (day - 0.37)) + np.sin(day)
    dew = 14 + np.cos(day)
    psychrolib.SetUnitSystem(psychrolib.SI)
    vapour, saturation = (
        np.interp(t, nodes := np.arange(5, 35, 0.1), [psychrolib.GetSatVapPres(n) for n in nodes])
        for t in (dew, temp)
    )
    return pd.DataFrame(
        {
            "ghi": clear * (0.8 + 0.15 * np.cos(2.0 * np.floor(day))),
            "temp": temp,
            "dew": dew,
            "rh": 100 * vapour / saturation,
            "q": 622 * vapour / (PRESSURE_PA - 0.378 * vapour),
            "wind": 3 + np.sin(2 * np.pi * day),
            "pressure": PRESSURE_PA,
        },
        index,
    )


def rows(step_min=60, stamp="end", clock_h=None, air="mean", **where):
    """Interval means, stamped at their start, middle or end on a clock `clock_h` hours from UTC."""
    minutes = truth(**where)
    frame = minutes.resample(f"{step_min}min").mean()
    frame.index += pd.Timedelta(minutes={"start": 0, "middle": step_min / 2, "end": step_min}[stamp])
    if air == "instant":
        others = frame.columns.drop("ghi")
        frame[others] = minutes[others].reindex(frame.index, method="nearest")
    if clock_h is not None:
        frame.index += pd.Timedelta(hours=clock_h - where.get("site", SITE).utc_offset_h)
    return frame


def lines(frame, template):
    """One line a row. The template names the frame's columns, and `t`, the stamp."""
    return "".join(
        template.format(t=t, **row) + "\n"
        for t, row in zip(frame.index, frame.to_dict("records"), strict=True)
    )


def station(frame=None, header="time,ghi,temp,rh,wind", stamp="{t:%Y-%m-%d %H:%M}"):
    frame = rows() if frame is None else frame
    return f"{header}\n" + lines(frame, stamp + ",{ghi:.1f},{temp:.2f},{rh:.1f},{wind:.1f}")


def load(folder, content, site=SITE, **options):
    path = folder / "weather.txt"
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return load_weather(path, WeatherOptions(site, **options))


def _commas(text):
    return text.replace(".", ",")


def nasa_power_lst():
    frame = rows(stamp="start").eval("ghi = ghi * 0.0036")
    return (
        "-BEGIN HEADER-\nNASA/POWER CERES/MERRA2 Native Resolution Hourly Data \n"
        "Dates (month/day/year): 02/20/2024 through 03/04/2024 in LST\n"
        "Location: Latitude  6.99   Longitude -73.05 \n"
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 1005.0 meters\n"
        "The value for missing source data that cannot be computed: -999 \nParameter(s): \n"
        "ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (MJ/hr) \n"
        "T2M      MERRA-2 Temperature at 2 Meters (C) \nT2MWET   MERRA-2 Wet Bulb Temperature (C) \n"
        "QV2M     MERRA-2 Specific Humidity at 2 Meters (g/kg) \nWS2M   MERRA-2 Wind Speed at 2 "
        "Meters (m/s) \n"
        "WS50M    MERRA-2 Wind Speed at 50 Meters (m/s) \nPS     MERRA-2 Surface Pressure (kPa) "
        "\n-END HEADER-\n"
        "YEAR,MO,DY,HR,T2MWET,ALLSKY_SFC_SW_DWN,T2M,QV2M,WS50M,WS2M,PS\n"
    ) + lines(frame, "{t.year},{t.month},{t.day},{t.hour},17,{ghi:.3f},{temp:.2f},{q:.2f},9,{wind:.2f},90.2")


def nasa_power_json():
    frame = rows(stamp="start", clock_h=0).round(2)
    names = {
        "ALLSKY_SFC_SW_DWN": ("ghi", "Wh/m^2"),
        "T2M": ("temp", "C"),
        "T2MDEW": ("dew", "C"),
        "WS10M": ("wind", "m/s"),
    }
    stamps = frame.index.strftime("%Y%m%d%H")
    return json.dumps(
        {
            "geometry": {"type": "Point", "coordinates": [-73.05, 6.99, 1005]},
            "properties": {
                "parameter": {n: dict(zip(stamps, frame[k], strict=True)) for n, (k, _) in names.items()}
            },
            "header": {"time_standard": "UTC", "fill_value": -999.0},
            "parameters": {name: {"units": unit} for name, (_, unit) in names.items()},
        }
    )


def pvgis():
    frame = truth().iloc[::60].assign(ghi=truth()["ghi"].iloc[30::60].to_numpy()).shift(5, freq="h")
    return (
        "Latitude (decimal degrees): 6.990\nLongitude (decimal degrees): -73.050\nElevation (m): 1005.0\n"
        "Irradiance Time Offset (h): 0.5\nmonth,year\n"
        + "".join(f"{month},2024\n" for month in range(1, 13))
        + "time(UTC),T2m,RH,G(h),Gb(n),WS10m,WD10m,SP\n"
        + lines(frame, "{t:%Y%m%d:%H%M},{temp:.2f},{rh:.2f},{ghi:.1f},-0.0,{wind:.2f},257.0,{pressure:.1f}")
        + "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2025\n"
    )


def nsrdb_utc():
    return (
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,"
        "GHI Units,Temperature Units,Pressure Units,Version\n"
        "NSRDB,1234,-,-,-,6.99,-73.05,0,1005,-5,w/m2,c,mbar,v3.2.2\n"
        "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Cloud Type,Dew Point,Temperature,Solar Zenith "
        "Angle,Pressure,"
        "Wind Direction,Wind Speed,,\n"
    ) + lines(
        rows(stamp="middle", clock_h=0),
        "{t.year},{t.month},{t.day},{t.hour},{t.minute},900,{ghi:.0f},7,{dew:.1f},{temp:.1f},45,"
        "902,180,{wind:.1f},,",
    )


def open_meteo():
    frame = rows(clock_h=0, air="instant").eval("temp = temp * 1.8 + 32").eval("wind = wind * 3.6")
    return (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n6.99,"
        "-73.05,1005.0,0,GMT,GMT\n\n"
        "time,apparent_temperature (°F),temperature_2m (°F),relative_humidity_2m (%),pressure_msl (hPa),"
        "surface_pressure (hPa),wind_gusts_10m (km/h),wind_speed_10m (km/h),direct_radiation (W/m²),"
        "shortwave_radiation (W/m²),soil_temperature_0_to_7cm (°F)\n"
        + lines(frame, "{t:%Y-%m-%dT%H:%M},99,{temp:.1f},{rh:.0f},1013,902,40,{wind:.1f},5,{ghi:.1f},70")
        + "\ntime,temperature_2m_max (°F)\n2024-02-20,85.1\n2024-02-21,85.3\n"
    )


def open_meteo_json():
    frame = rows(air="instant").round(2)
    names = {
        "temperature_2m": ("temp", "°C"),
        "dew_point_2m": ("dew", "°C"),
        "wind_speed_10m": ("wind", "m/s"),
    }
    names["shortwave_radiation"] = ("ghi", "W/m²")
    unix = (frame.index.to_numpy().astype("datetime64[s]").astype(int) + 5 * 3600).tolist()
    place = {"latitude": 6.99, "longitude": -73.05, "elevation": 1005, "timezone": "America/Bogota"}
    return json.dumps(
        place
        | {
            "utc_offset_seconds": -18000,
            "hourly_units": {"time": "unixtime"} | {name: unit for name, (_, unit) in names.items()},
            "hourly": {"time": unix} | {name: frame[key].tolist() for name, (key, _) in names.items()},
        }
    )


def toa5():
    frame = rows(15).eval("mj = ghi * 900e-6").eval("ghi = ghi / 1000")
    return (
        '"TOA5","Finca","CR1000","1234","CR1000.Std.32","CPU:met.CR1","5678","Table15"\n'
        '"TIMESTAMP","RECORD","BattV_Min","PTemp_C_Avg","AirTC_Max","AirTC_Avg","RH","SlrMJ_Tot","SlrkW_Avg",'
        '"WS_ms_S_WVT","WindDir_D1_WVT","BP_mmHg"\n'
        '"TS","RN","Volts","Deg C","Deg C","Deg C","%","MJ/m^2","kW/m^2","meters/second","Deg","mmHg"\n'
        '"","","Min","Avg","Max","Avg","Smp","Tot","Avg","WVc","WVc","Smp"\n'
    ) + lines(
        frame,
        '"{t:%Y-%m-%d %H:%M:%S}",1,12.6,35,"NAN",{temp:.2f},{rh:.1f},{mj:.5f},{ghi:.3f},{wind:.3f},90,676.6',
    )


def spanish_spreadsheet():
    frame = rows(10).eval("wind = wind * 3.6")
    body = _commas(
        lines(frame, "{t:%d/%m/%Y};{t:%I:%M:%S %p};{temp:.1f};31;{rh:.0f};{ghi:.1f};{wind:.1f};9;902")
    )
    return (
        "Estación meteorológica El Diviso;;;\n\nFecha;Hora;Temperatura del aire (ºC);Temp. suelo (ºC);HR (%);"
        "Radiación solar (W/m²);Vel. viento (km/h);Dirección del viento;Presión\n"
        + body.replace("AM", "a. m.").replace("PM", "p. m.")
    )


def mexican_service():
    frame = (
        rows(10).eval("wind = wind * 3.6").assign(utc=lambda f: f.index + pd.Timedelta(hours=5)).iloc[::-1]
    )
    return (
        "Servicio de ejemplo\nEstación:,EL DIVISO\nLatitud:,6°59'24\" N\nLongitud:,73°03'00\" "
        "O\nAltitud:,1005\n\n"
        "Fecha Local,Fecha UTC,Dirección del Viento (grados),Rapidez de viento (km/h),Rapidez de "
        "ráfaga (km/h),"
        "Temperatura del Aire (°C),Humedad relativa (%),Presión Atmosférica (hpa),Radiación Solar (W/m²)\n"
    ) + lines(frame, "{t},{utc},120,{wind:.1f},30,{temp:.1f},{rh:.0f},902,{ghi:.0f}")


def brazilian_service():
    frame = rows(clock_h=0, air="instant").eval("ghi = ghi * 3.6")
    body = lines(
        frame, "{t:%Y/%m/%d};{t:%H%M} UTC;902;905;{ghi:.1f};{temp:.1f};{dew:.1f};33;99;{rh:.0f};8;{wind:.1f};"
    )
    return (
        "ESTACAO:;EXEMPLO\nLATITUDE:;6,99\nLONGITUDE:;-73,05\nALTITUDE:;1005\nDATA DE FUNDACAO:;26/09/06\n"
        "Data;Hora UTC;PRESSAO ATMOSFERICA AO NIVEL DA ESTACAO, HORARIA (mB);PRESSÃO ATMOSFERICA "
        "MAX.NA HORA ANT. (AUT) (mB);"
        "RADIACAO GLOBAL (Kj/m²);TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);TEMPERATURA DO PONTO "
        "DE ORVALHO (°C);"
        "TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);UMIDADE REL. MAX. NA HORA ANT. (AUT) (%);"
        "UMIDADE RELATIVA DO AR, HORARIA (%);VENTO, RAJADA MAXIMA (m/s);VENTO, VELOCIDADE HORARIA (m/s);\n"
    ) + _commas(body).replace(";0,0;", ";;")


def two_row_logger():
    return (
        "\t\tTemp\tHi\tLow\tOut\tDew\tWind\tWind\tHi\t\tSolar\tSolar\tHi Solar\tIn \tIn\n"
        "Date\tTime\tOut\tTemp\tTemp\tHum\tPt.\tSpeed\tDir\tSpeed\tBar  \tRad.\tEnergy\tRad. \tTemp\tHum\n"
    ) + lines(
        rows(30),
        "{t.month}/{t.day}/{t:%y}\t{t:%I:%M %p}\t{temp:.1f}\t35\t5\t{rh:.0f}\t---\t{wind:.1f}"
        "\tNNE\t9\t676.6\t"
        "{ghi:.0f}\t3\t1100\t30\t20",
    ).replace(" AM", " a").replace(" PM", " p")


def pocket_logger():
    return (
        '"Plot Title: secador"\n"#","Date Time, GMT-05:00","Temp, °C (LGR S/N: 101, SEN S/N: 7)",'
        '"RH, % (LGR S/N: 101, SEN S/N: 7)","Solar Radiation, W/m² (LGR S/N: 101, SEN S/N: 8)",'
        '"Wind Speed, m/s (LGR S/N: 101, SEN S/N: 9)"\n'
    ) + lines(rows(5), "7,{t:%m/%d/%y %I:%M:%S %p},{temp:.3f},{rh:.1f},{ghi:.1f},{wind:.2f}")


def day_of_year_logger():
    frame = rows(20).eval("temp = temp + 273.15").eval("rh = rh / 100")
    return "Year DOY HHMM Rs Tair RH WS\n" + lines(
        frame, "{t.year}  {t.day_of_year} {t.hour}{t.minute:02}  {ghi:6.1f} {temp:.2f} {rh:.3f} {wind:.1f}"
    )


def epw(frame=None, per_hour=1):
    frame = rows(60 // per_hour, "start") if frame is None else frame
    if per_hour == 1 and frame.index[0] == pd.Timestamp(FIRST_DAY):
        frame = rows(air="instant").shift(-1, freq="h")
    frame = frame.assign(hour=frame.index.hour + 1, minute=frame.index.minute + 60 // per_hour)
    return (
        'LOCATION,"Piedecuesta, Santander",SAN,COL,Custom,0,6.99,-73.05,-5.0,1005.0\nDESIGN CONDITIONS,0\n'
        "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,\n"
        f"COMMENTS 2,\nDATA PERIODS,1,{per_hour},Data,Sunday,1/ 1,12/31\n"
    ) + lines(
        frame,
        "{t.year},{t.month},{t.day},{hour},{minute},?9?9,{temp:.1f},{dew:.1f},{rh:.0f},"
        "{pressure:.0f},9999,9999,9999,"
        "{ghi:.0f},9999,9999,0,0,0,0,180,{wind:.1f},99,99,9999,99999,9,999999999,999,.999,999,99,999,999,99",
    )


def epw_quarter_hours():
    return epw(per_hour=4)


@cache
def beginning(write):
    return "\n".join(write().split("\n")[:60])


# Each writer, the format that it should be recognised as, and whether it gives its own site.
WRITERS = {
    nasa_power_lst: ("nasa-power", True),
    nasa_power_json: ("nasa-power", True),
    pvgis: ("pvgis", True),
    nsrdb_utc: ("nsrdb", True),
    open_meteo: ("open-meteo", True),
    open_meteo_json: ("open-meteo", True),
    toa5: ("toa5", False),
    spanish_spreadsheet: ("station", False),
    mexican_service: ("station", True),
    brazilian_service: ("station", True),
    two_row_logger: ("station", False),
    pocket_logger: ("station", False),
    day_of_year_logger: ("station", False),
    station: ("station", False),
    epw: ("epw", True),
    epw_quarter_hours: ("epw", True),
}
