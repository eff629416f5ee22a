"""Who shops together? Two cards that keep paying at one till within minutes are likely to be one household."""

from datetime import timedelta

import numpy as np
import pandas as pd

from past_client import Client

# A month of payments by 500 cards in 30 shops. Card 42 pays just after card 7 on twelve days.
dice = np.random.default_rng(1)
month = pd.Timestamp("2024-05-01")
shops = pd.DataFrame({"location": range(30), "lat": 48.1 + np.arange(30) / 100, "lon": 11.5})
crowd = pd.DataFrame(
    {
        "object": [f"card-{number}" for number in dice.integers(100, 600, 20_000)],
        "time": month + pd.to_timedelta(dice.integers(0, 30 * 86_400, 20_000), unit="s"),
        "location": dice.integers(0, 30, 20_000),
    }
)
first = pd.DataFrame({"object": "card-7", "time": pd.date_range(month, periods=12, freq="50h"), "location": range(12)})
second = first.assign(object="card-42", time=first["time"] + timedelta(minutes=1))

with Client(graph="shoppers") as past:  # The server is in $PAST_SERVER.
    past.write_locations(shops)
    past.write(pd.concat([crowd, first, second]))
    # Strangers meet once; companions meet in many places.
    companions = past.similar("card-7", within_time=timedelta(minutes=5), min_places=3)

for card in companions.itertuples():
    print(f"card-7 shops with {card.object}: {card.similarity} times, in {card.places} shops, on {card.days} days")
