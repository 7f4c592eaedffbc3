"""Employment, hours, output and wages in US manufacturing, from FRED-MD."""

import pandas as pd
from data.rebuild.packages import fred_md

SERIES = {
    "MANEMP": "employment",
    "AWHMAN": "weekly_hours",
    "IPMANSICS": "output",
    "CES3000000008": "hourly_earnings",
    "WPSFD49207": "producer_prices",
}


def build() -> pd.DataFrame:
    return fred_md()[list(SERIES)].rename(columns=SERIES)
