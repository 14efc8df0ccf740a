"""What the user can say about a weather file that the file does not say itself."""

from dataclasses import dataclass

from secador_sim.weather.site import Site


@dataclass(frozen=True)
class WeatherOptions:
    """Each field is the command-line option of the same name. None leaves the matter to the file."""

    site: Site | None = None
