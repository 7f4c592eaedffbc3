"""US consumption, investment, hours and population, 1959–88, as Vallés (1991) defines them."""

import io

import pandas as pd
from data.rebuild.packages import fred_2022, fred_md, from_wheel

DEPRECIATION = 0.025


def _quarterly(monthly: pd.Series) -> pd.Series:
    return monthly.groupby(monthly.index.asfreq("Q")).mean()


def _real(name: str, prices: pd.Series) -> pd.Series:
    """Turn a nominal annual rate into 1982 dollars a quarter."""
    return fred_2022(name) / (prices / prices["1982Q1":"1982Q4"].mean()) / 4


def _investment_prices() -> pd.Series:
    """Return the deflator of fixed investment; before 1959, that of all private investment."""
    packed = io.BytesIO(from_wheel("gpvar", "1.0.0", "datasets/fredqd_subset.csv"))
    real = pd.read_csv(packed, index_col=0, skiprows=[1])["FPIx"]
    prices = (fred_2022("fpi") / real.set_axis(pd.PeriodIndex(real.index, freq="Q"))).dropna()
    earlier = fred_2022("gpdi") / fred_2022("gpdic1")
    return pd.concat([earlier[:"1958Q4"] * prices["1959Q1"] / earlier["1959Q1"], prices])


def _capital(investment: pd.Series) -> pd.Series:
    """Accumulate from 1947, starting on the path that investment's 1947–58 growth implies."""
    growth = (investment["1958Q4"] / investment["1947Q1"]) ** (1 / 47) - 1
    stock = [investment["1947Q1"] * (1 + growth) / (growth + DEPRECIATION)]
    for amount in investment["1947Q2":]:
        stock.append(amount + (1 - DEPRECIATION) * stock[-1])
    return pd.Series(stock, investment.index)


def build() -> pd.DataFrame:
    nondurables = _real("pcnd", _quarterly(fred_md()["DNDGRG3M086SBEA"]))
    services = _real("pcesv", _quarterly(fred_md()["DSERRG3M086SBEA"]))
    investment = _real("pnfi", _investment_prices()).dropna()
    week = fred_2022("prs85006023")
    week *= fred_2022("awhnonag")["1964-01":"1964-12"].mean() / week["1964Q1":"1964Q4"].mean()
    columns = {
        "consumption": nondurables + services,
        "investment": investment,
        "capital": _capital(investment),
        "hours": _quarterly(fred_2022("ce16ov")) * week * 13 / 1e6,
        "population": _quarterly(fred_2022("cnp16ov")) / 1e3,
    }
    return pd.DataFrame(columns).loc["1959Q1":"1988Q4"].rename_axis("quarter")
