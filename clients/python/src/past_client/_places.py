"""Reading the columns of locations that the answers about traffic have."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from past_client._decoding import reals, texts
from past_client._v1 import traffic_pb2 as traffic

type Links = Sequence[traffic.TrafficLinksResponse | traffic.TrafficJamsResponse | traffic.TrafficForecastResponse]


def keys(places: Sequence[traffic.Places]) -> pd.Series:
    return texts(part.locations for part in places)


def positions(places: Sequence[traffic.Places], prefix: str = "") -> dict[str, NDArray[np.float64]]:
    return {
        f"{prefix}lat": reals(part.lats for part in places),
        f"{prefix}lon": reals(part.lons for part in places),
    }


def ends(parts: Links) -> tuple[list[traffic.Places], list[traffic.Places]]:
    return [getattr(part, "from") for part in parts], [part.to for part in parts]
