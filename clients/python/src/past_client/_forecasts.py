"""The `traffic` commands that train a model on a graph's series, and ask it."""

import pandas as pd

from past_client import _asking, _units
from past_client._asking import Keys, Moment
from past_client._connection import Connection
from past_client._decoding import integers, reals, texts, times
from past_client._places import ends, keys, positions
from past_client._units import Duration
from past_client._v1 import traffic_pb2 as traffic
from past_client._zones import Zone, takes_local_time


class Forecasts:
    graph: str
    _connection: Connection

    @takes_local_time
    def traffic_train(
        self,
        *,
        end: Moment | None = None,
        horizon: Duration | None = None,
        model: str = "auto",
        tz: Zone = "UTC",
        local_time: bool = False,
    ) -> pd.DataFrame:
        """Learns from the intervals that begin before `end` to forecast speeds up to `horizon` (1 h) ahead.

        The model is stored with the series. There is a row for each part of it: part, segments, predictor.
        """
        request = traffic.TrainTrafficRequest(
            graph=self.graph,
            to=None if end is None else _asking.timestamp(end, tz),
            horizon=_units.span("horizon", horizon),
            model=model,
        )
        parts = self._connection.collect("TrainTraffic", request, traffic.TrainTrafficResponse)
        return pd.DataFrame(
            {
                "part": integers(part.parts for part in parts),
                "segments": integers(part.segments for part in parts),
                "predictor": texts(part.predictors for part in parts),
            }
        )

    @takes_local_time
    def traffic_forecast(
        self,
        *,
        at: Moment | None = None,
        locations: Keys = (),
        limit: int = 0,
        tz: Zone = "UTC",
        local_time: bool = False,
    ) -> pd.DataFrame:
        """What to expect of each link or sensor in each interval from `at`, by default the series' end, to the horizon.

        It reads only the intervals that begin before `at`. `locations` keeps the links that begin or end at one.
        """
        request = traffic.TrafficForecastRequest(
            graph=self.graph,
            at=None if at is None else _asking.timestamp(at, tz),
            locations=_asking.keys(locations),
            limit=limit,
        )
        parts = self._connection.collect("TrafficForecast", request, traffic.TrafficForecastResponse)
        tails, heads = ends(parts)
        return pd.DataFrame(
            {
                "from": keys(tails),
                "to": keys(heads),
                "time": times(part.times_us for part in parts),
                "speed_kmh": reals(part.speeds_kmh for part in parts),
                "travel_s": reals(part.travels_s for part in parts),
                "density_per_km": reals(part.densities_per_km for part in parts),
                **positions(tails, "from_"),
                **positions(heads, "to_"),
            }
        )

    @takes_local_time
    def traffic_backtest(self, *, start: Moment, tz: Zone = "UTC", local_time: bool = False) -> pd.DataFrame:
        """Errors of the model and two simple rules from `start` on: horizon_s, model, mae_kmh, rmse_kmh, count."""
        request = traffic.TrafficBacktestRequest(graph=self.graph)
        getattr(request, "from").CopyFrom(_asking.timestamp(start, tz))
        parts = self._connection.collect("TrafficBacktest", request, traffic.TrafficBacktestResponse)
        return pd.DataFrame(
            {
                "horizon_s": reals(part.horizons_s for part in parts),
                "model": texts(part.models for part in parts),
                "mae_kmh": reals(part.maes_kmh for part in parts),
                "rmse_kmh": reals(part.rmses_kmh for part in parts),
                "count": integers(part.counts for part in parts),
            }
        )
