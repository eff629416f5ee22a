"""Which number plates are cloned? One car cannot pass two cameras faster than it can drive between them."""

import pandas as pd

from past_client import Client

cameras = pd.DataFrame(
    [("Munich", 48.137, 11.575), ("Ingolstadt", 48.766, 11.425), ("Nuremberg", 49.452, 11.077)],
    columns=["location", "lat", "lon"],
)
reads = pd.DataFrame(
    [
        ("M-AB 123", "2024-05-01 08:00", "Munich", 0.98),
        ("M-AB 123", "2024-05-01 08:20", "Nuremberg", 0.97),
        ("IN-C 45", "2024-05-01 08:00", "Munich", 0.99),
        ("IN-C 45", "2024-05-01 08:05", "Nuremberg", 0.41),  # A misread.
        ("IN-C 45", "2024-05-01 08:45", "Ingolstadt", 0.95),
    ],
    columns=["object", "time", "location", "confidence"],
)
reads["time"] = pd.to_datetime(reads["time"])

with Client(graph="plates") as past:  # The server is in $PAST_SERVER.
    past.write_locations(cameras)
    past.write(reads, tz="Europe/Berlin", keep="confidence")
    clones = past.clones(speed_kmh=250, where="confidence>=0.9")

for clone in clones.to_dict("records"):
    print(
        f"{clone['object']}: at {clone['from_location']} and, {clone['seconds'] / 60:.0f} minutes later, "
        f"{clone['distance_m'] / 1000:.0f} km away at {clone['to_location']}"
    )
