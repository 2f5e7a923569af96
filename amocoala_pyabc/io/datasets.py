"""The named data sets: three synthetic ones that ship here, and the four of the article."""

import hashlib
import os
from pathlib import Path

from ..core.errors import InputError
from .text import open_file

_URL = (
    "https://raw.githubusercontent.com/sinaimeri/AmoCoala/"
    "419cdb705a97ec9608087f0aaed8a4d60b24108e/Datasets/"
)
_SHA256 = {
    "AP": "bd06b94358a6175729000a303ec05b35146bf7c40aaa227f60aa326d548a903a",
    "MP": "d581a07a4b43df514666b9e61960da30b715415846f55777a3f475ae99ed3d89",
    "SBL": "29fdc9eb389196fe5812d5a2f2f7ff1f77c44907ee6c07be40967ff424265970",
    "SFC": "a655c1ffa75008294d021bb530fcf4acbac56ee0936864be1754d02a8d1b5d54",
}
_DEMOS = ("demo", "demo-dated", "demo-regions")
_SUBFOLDERS = (".", "article", "data/article")
_TIMEOUT_SECONDS = 15


def locate(source: str | os.PathLike[str]) -> tuple[str | os.PathLike[str], str]:
    """The file of "dataset:NAME", fetched if need be, and its name. A path stays as it is."""
    if not (isinstance(source, str) and source.startswith("dataset:")):
        return source, ""
    name = source.removeprefix("dataset:")
    if (demo := name.lower()) in _DEMOS:
        return Path(__file__).with_name(f"{demo}.nex"), f"{demo} (synthetic)"
    if name.upper() not in _SHA256:
        names = ", ".join([*_DEMOS, *_SHA256])
        raise InputError(f"There is no data set {name!r}. Choose {names}.")
    name = name.upper()
    return _in_data_folder(name) or _downloaded(name), name


def locate_traits(source: str | os.PathLike[str]) -> str | os.PathLike[str]:
    """The table of host traits of "dataset:NAME". A path stays as it is."""
    if not (isinstance(source, str) and source.startswith("dataset:")):
        return source
    if source.lower() != "dataset:demo-regions":
        raise InputError(f"{source} has no host traits. Only dataset:demo-regions has them.")
    return Path(__file__).with_name("demo-regions.csv")


def _in_data_folder(name: str) -> Path | None:
    folder = os.environ.get("AMOCOALA_DATA")
    for subfolder in _SUBFOLDERS if folder else ():
        path = Path(os.path.expanduser(folder or ""), subfolder, f"{name}.nex")
        if os.path.isfile(path):
            _check_is_original(path, name)
            return path
    return None


def _check_is_original(path: Path, name: str) -> None:
    """Other programs ship other data under the same file names."""
    content = open_file(path).content
    # Git on Windows may have changed the line ends.
    versions = (content, content.replace(b"\r\n", b"\n"))
    if all(hashlib.sha256(version).hexdigest() != _SHA256[name] for version in versions):
        raise InputError(
            f"{path} differs from the article's {name}. Replace it with {_URL}{name}.nex, or "
            f"give its path in place of dataset:{name} to use it as it is."
        )


def _downloaded(name: str) -> Path:
    import pooch

    file_name, cache = f"{name}.nex", pooch.os_cache("amocoala-pyabc")
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        return Path(
            pooch.retrieve(
                _URL + file_name,
                known_hash=f"sha256:{_SHA256[name]}",
                fname=file_name,
                path=cache,
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
            )
        )
    except (OSError, ValueError) as error:
        cause = "the checksum differs" if "SHA256" in str(error) else type(error).__name__
        raise InputError(
            f"Cannot download the data set {name} ({cause}). Fetch {_URL}{file_name} another way "
            f"and put it in {cache}, or in a folder that the environment variable AMOCOALA_DATA "
            "names. dataset:demo needs no network."
        ) from error
    finally:
        logger.setLevel(level)
