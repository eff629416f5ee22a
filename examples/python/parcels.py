"""Where is a lost parcel? Most likely where the parcels went that were scanned beside it last."""

from datetime import timedelta

import pandas as pd

from past_client import Client

depots = pd.DataFrame(
    [("Munich depot", 48.14, 11.58), ("Leipzig hub", 51.42, 12.23), ("Berlin depot", 52.52, 13.40)],
    columns=["location", "lat", "lon"],
)
scans = pd.DataFrame(
    [
        ("P-3", "2024-05-01 08:00", "Munich depot"),
        ("P-1", "2024-05-01 21:00", "Leipzig hub"),
        ("P-3", "2024-05-01 21:01", "Leipzig hub"),
        ("P-2", "2024-05-01 21:02", "Leipzig hub"),
        ("P-4", "2024-05-01 23:30", "Leipzig hub"),
        ("P-1", "2024-05-02 05:00", "Berlin depot"),
        ("P-2", "2024-05-02 05:01", "Berlin depot"),
        ("P-4", "2024-05-02 07:00", "Munich depot"),
    ],
    columns=["object", "time", "location"],
)
scans["time"] = pd.to_datetime(scans["time"])

with Client(graph="parcels") as past:  # The server is in $PAST_SERVER.
    past.write_locations(depots)
    past.write(scans)

    last = past.latest("P-3").iloc[0]
    window = timedelta(minutes=5)
    beside = past.similar("P-3", within_time=window, start=last["time"] - window)["object"]
    print(f"P-3 was last seen at {last['location']} on {last['time']:%Y-%m-%d}, beside {', '.join(beside)}")
    print(f"they went on to {past.latest(beside)['location'].mode().item()}")
